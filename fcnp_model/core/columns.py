"""Turns what callers pass for a column into a read-only array, or says what is wrong with it."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from numbers import Number
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from fcnp_model.core import limits
from fcnp_model.core.errors import InputError, quote, suggest

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
_Array = TypeVar("_Array", bound=NDArray[Any])


def frozen(array: _Array) -> _Array:
    array.flags.writeable = False
    return array


def id_column(kind: str, ids: Iterable[Hashable] | None, count: int) -> Sequence[Hashable]:
    """Distinct ids for `count` items. Without ids they are the positions."""
    limits.check_count(kind, count)
    if ids is None or (isinstance(ids, range) and ids == range(count)):
        return range(count)
    column = tuple(ids.tolist() if isinstance(ids, np.ndarray) else ids)
    if len(column) != count:
        raise InputError(f"There are {count:,} {kind} but {len(column):,} ids. Give one id each.")
    check_distinct(kind, column)
    return column


def check_distinct(kind: str, ids: Sequence[Hashable]) -> None:
    try:
        if len(set(ids)) == len(ids):
            return
    except TypeError as error:
        raise InputError(f"Ids of {kind} must be hashable, such as text: {error}.") from None
    seen: set[Hashable] = set()
    for each in ids:
        if each in seen:
            raise InputError(f"Two {kind} have the id {quote(each)}. Rename or remove one.")
        seen.add(each)


def positions_of(
    wanted: Iterable[Hashable], ids: Sequence[Hashable], kind: str, user: str
) -> list[int]:
    """Where each wanted id stands. `user` names who asks, for the message."""
    if isinstance(wanted, str):
        raise InputError(f"{user} takes a list of ids: [{quote(wanted)}].")
    position, found = {each: place for place, each in enumerate(ids)}, []
    for each in wanted:
        if not isinstance(each, Hashable) or each not in position:
            raise InputError(
                f"{user} names the {kind} {quote(each)}, which does not exist."
                f"{suggest(each, position)}"
            )
        found.append(position[each])
    return found


def number_column(
    name: str, values: Any, kind: str, ids: Sequence[Hashable]
) -> NDArray[np.float64]:
    """One number for each id. A single number stands for all of them."""
    array = _as_array(name, values)
    if array.ndim == 0:
        array, values = np.broadcast_to(array, len(ids)), [values]
    _check_shape(name, array, len(ids))
    if array.dtype.kind not in "iuf":
        for item, value in zip(ids, values, strict=False):
            if not _fits_a_float(value):
                raise InputError(
                    f"The {name} of {kind} {quote(item)} is {quote(value)}. "
                    "Give a number within the limits."
                )
    return frozen(array.astype(np.float64))


def point_column(points: Any, nodes: Sequence[Hashable]) -> NDArray[np.float64] | None:
    """An x and a y for each node, or None if no node has any."""
    if points is None or not len(nodes):
        return None
    array = _as_array("coordinates", points)
    if array.shape != (len(nodes), 2):
        raise InputError(f"coordinates has the shape {array.shape}. Give an x and a y per node.")
    both = np.column_stack([number_column("xy"[i], array[:, i], "node", nodes) for i in (0, 1)])
    wrong = np.isinf(both).any(axis=1) | (np.isnan(both).sum(axis=1) == 1)
    if wrong.any():
        node = quote(nodes[int(wrong.argmax())])
        raise InputError(f"Give node {node} a finite x and a finite y, or neither.")
    return None if np.isnan(both).all() else frozen(both)


def index_column(
    name: str, values: Any, targets: int, count: int, owner: Callable[[int], tuple[str, Hashable]]
) -> NDArray[np.intp]:
    """`count` positions below `targets`. `owner` names the item that an entry belongs to."""
    array = _as_array(name, values)
    _check_shape(name, array, count)
    if count and array.dtype.kind not in "iuf":
        raise InputError(f"Each {name} must be a position. To use ids, use ProblemBuilder.")
    valid = (array >= 0) & (array < targets) & (array == np.floor(array))
    if not valid.all():
        entry = int(valid.argmin())
        kind, item = owner(entry)
        raise InputError(
            f"The {name} {array[entry]} of {kind} {quote(item)} does not exist. "
            f"Give a position from 0 to {targets - 1}."
        )
    return frozen(array.astype(np.intp))


def _as_array(name: str, values: Any) -> NDArray[Any]:
    try:
        return np.asarray(values)
    except ValueError:
        raise InputError(f"{name} must be a flat list of numbers.") from None


def _check_shape(name: str, array: NDArray[Any], count: int) -> None:
    if array.shape != (count,):
        raise InputError(f"{name} has the shape {array.shape}. Give a flat list of {count:,}.")


def _fits_a_float(value: Any) -> bool:
    try:
        float(value)
    except (TypeError, ValueError, OverflowError):
        return False
    return isinstance(value, Number) and not isinstance(value, bool)
