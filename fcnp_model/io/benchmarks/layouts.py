"""Tells apart the formats that are nothing but numbers, and begin with two sizes.

How many numbers there are, and where the lines break, nearly always leaves one format. The values
can only cast doubt on it: no file is read in one way because it would be infeasible in another.
"""

import math
import re
from collections.abc import Iterable
from functools import cached_property
from itertools import chain

import numpy as np

from fcnp_model.core import limits
from fcnp_model.core.columns import Floats
from fcnp_model.core.errors import InputError
from fcnp_model.io.benchmarks.cursor import Cursor, filled_lines
from fcnp_model.io.numbers import is_number, to_count


def is_numbers(text: str) -> bool:
    return bool(re.match(r"\s*+\d+\.?\d*\s+\d", text))


class _Shape:
    """A file with the sizes `m` and `n`, which `count` words follow. `widths` is by line."""

    def __init__(self, text: str) -> None:
        self._text, cursor = text, Cursor(text)
        self.m, self.n = (to_count(cursor.word("the sizes"), "A size at the top") for _ in "mn")
        self.widths = [len(words) for _, words in filled_lines(text)]
        self._ends = np.cumsum(self.widths) - 2
        self.count = int(self._ends[-1])

    def opens_with(self, widths: Iterable[int]) -> bool:
        found = iter(self.widths)
        return all(width == next(found, None) for width in widths)

    def breaks_after(self, start: int, step: int, times: int) -> bool:
        """Whether lines end after each of so many runs of `step` words."""
        if times > len(self.widths):
            return False
        return bool(np.isin(start + step * np.arange(1, times + 1), self._ends).all())

    @property
    def has_pairs(self) -> bool:
        return self.m < len(self.widths) and self.opens_with([2] * (1 + self.m))

    @cached_property
    def values(self) -> Floats:
        """After the sizes. What is no number is NaN here, and for the reader to refuse."""
        words = chain.from_iterable(words for _, words in filled_lines(self._text))
        return np.array([float(word) if is_number(word) else math.nan for word in words])[2:]


def format_of_numbers(text: str) -> str:
    """A damaged file gets the format that it begins like, whose reader then names the fault."""
    shape = _Shape(text)
    m, n, count = shape.m, shape.n, shape.count
    location, matrices, arcs = 2 * m + n + m * n, m + n + 2 * m * n, m + n + 4 * m * n
    if shape.opens_with([2, 1, 1, 4]) and (count != location or shape.breaks_after(2, 4, m)):
        return "trigeiro"
    if shape.widths[2 + m + n :][:1] == [4] and shape.opens_with([1] * (2 + m + n)):
        return "roberti"
    if count == location == matrices and shape.opens_with([2, m, n]):
        raise _doubt("orlib", "sun", "the numbers and the lines fit both")
    ends_with_optimum = count == location + 1 and shape.has_pairs and shape.widths[-1] == 1
    if count == location or ends_with_optimum:
        return _order_of_location(shape)
    opens_like_matrices = shape.opens_with([2, m, n, n])
    if count == matrices and (opens_like_matrices or not shape.has_pairs):
        return _order_of_matrices(shape)
    if shape.widths[0] == 3 and count == 1 + m * (n + 2):
        return "ufllib"
    if count == arcs and not shape.has_pairs:
        return "roberti"
    if shape.has_pairs:
        is_by_site = shape.breaks_after(2 * m, n, 2) and shape.widths[1 + m] not in (1, 1 + m)
        return "holmberg" if is_by_site else "orlib"
    if opens_like_matrices:
        return "sun"
    limits.check_count("arcs", m * n)
    raise InputError(
        f"The sizes {m:,} and {n:,} are followed by {count:,} numbers, which fits no format: orlib "
        f"and holmberg take {location:,}, sun and agarwal {matrices:,}, and roberti {arcs:,}. "
        "Check that the file is complete, or name the format to see what is wrong."
    )


def _order_of_location(shape: _Shape) -> str:
    """OR-Library lists customer by customer. Holmberg lists all demands, and then site by site."""
    m, n = shape.m, shape.n
    by_customer, by_site = shape.breaks_after(2 * m, m + 1, n), shape.breaks_after(2 * m, n, m + 1)
    is_one_column = shape.breaks_after(2 * m, 1, n * (m + 1))
    has_lone_demands = by_customer and shape.breaks_after(m, m + 1, n)
    if n <= 1 or m == 0 or (has_lone_demands and not is_one_column):
        return "orlib"
    if by_customer and not by_site:
        return "orlib"
    if by_site and shape.has_pairs and not by_customer:
        likely, other = "holmberg", "orlib"
    elif not by_site or (is_one_column and (m == 1 or not shape.has_pairs)):
        likely, other = "orlib", "holmberg"  # Its lines may break anywhere.
    else:
        how = "both" if by_customer else "neither"
        raise _doubt("orlib", "holmberg", f"the numbers fit both, and the lines {how}")
    if _values_speak_for(other, likely, shape):
        raise _doubt("orlib", "holmberg", f"its lines suggest {likely}, but its values {other}")
    return likely


def _values_speak_for(other: str, likely: str, shape: _Shape) -> bool:
    """The wrong order takes costs for demands. Then too much is demanded, or the two look alike."""
    m, n = shape.m, shape.n
    capacity, rest = shape.values[: 2 * m : 2].sum(), shape.values[2 * m :][: n * (m + 1)]
    places, sizes = np.arange(len(rest)), np.log1p(abs(rest))
    is_demand = {"orlib": places % (m + 1) == 0, "holmberg": places < n}
    total = {order: rest[mask].sum() for order, mask in is_demand.items()}
    contrast = {
        order: abs(sizes[mask].mean() - sizes[~mask].mean()) for order, mask in is_demand.items()
    }
    is_only_feasible = total[other] <= capacity < total[likely]
    return bool(is_only_feasible or contrast[other] > contrast[likely] + 0.5)


def _order_of_matrices(shape: _Shape) -> str:
    """Both collections have fixed costs far above unit costs, and nothing else sets them apart."""
    first, second = shape.values[shape.m + shape.n :].reshape(2, -1).sum(axis=1)
    if first >= second:
        why = "sun has the unit costs first, agarwal the fixed costs, and here the first are larger"
        raise _doubt("sun", "agarwal", why)
    return "sun"


def _doubt(first: str, second: str, why: str) -> InputError:
    return InputError(
        f"This file could be in two formats: {why}. Name it with --format {first} or "
        f"--format {second} (in Python or a study file, format=...)."
    )
