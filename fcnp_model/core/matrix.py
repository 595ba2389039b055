"""A linear model as arrays."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fcnp_model.core.columns import Floats, Indices


class Matrix(NamedTuple):
    """Minimise `offset + cost @ v` with `row_lower <= A @ v <= row_upper`, `lower <= v <= upper`.

    A is given by its nonzero entries, ordered by row. With `maximize`, the model's own objective
    is minus this one.
    """

    cost: Floats
    lower: Floats
    upper: Floats
    integer: NDArray[np.bool_]
    row_lower: Floats
    row_upper: Floats
    entry_row: Indices
    entry_column: Indices
    entry_value: Floats
    offset: float = 0.0
    maximize: bool = False

    def row_start(self) -> Indices:
        return np.searchsorted(self.entry_row, np.arange(len(self.row_lower) + 1))

    def row_sums(self, by_entry: NDArray[np.generic]) -> Floats:
        sums = np.bincount(self.entry_row, by_entry.astype(np.float64), len(self.row_lower))
        return sums.astype(np.float64, copy=False)

    def row_maxima(self, by_entry: Floats) -> Floats:
        """By row, the largest of its entries' values, or 0."""
        largest = np.zeros(len(self.row_lower))
        np.maximum.at(largest, self.entry_row, by_entry)
        return largest

    def extreme_terms(self) -> tuple[Floats, Floats]:
        """By entry, the least and the most that it can add to its row."""
        value, column = self.entry_value, self.entry_column
        ends = value * self.lower[column], value * self.upper[column]
        return np.minimum(*ends), np.maximum(*ends)

    def keeping(self, entries: NDArray[np.bool_]) -> "Matrix":
        return self._replace(
            entry_row=self.entry_row[entries],
            entry_column=self.entry_column[entries],
            entry_value=self.entry_value[entries],
        )


class Label(NamedTuple):
    """How a row or column is known: by its Pyomo component and index, or by a name in a file."""

    component: str
    key: Hashable

    @property
    def full_name(self) -> Hashable:
        if not self.component or self.key is None:
            return self.component or self.key
        parts = self.key if isinstance(self.key, tuple) else (self.key,)
        return f"{self.component}[{','.join(map(str, parts))}]"


def ids_for(labels: Sequence[Label]) -> list[Hashable]:
    """The indices, if all belong to one component, and otherwise full names. All are distinct."""
    if len({label.component for label in labels}) == 1 and labels[0].key is not None:
        return distinct([label.key for label in labels])
    return distinct([label.full_name for label in labels])


def distinct(ids: list[Hashable]) -> list[Hashable]:
    """The same ids, with a mark added to each that repeats an earlier one."""
    taken = set(ids)
    if len(taken) == len(ids):
        return ids
    seen: set[Hashable] = set()
    renamed = []
    for each in ids:
        if each in seen:
            while each in taken:
                each = f"{each}'"
            taken.add(each)
        seen.add(each)
        renamed.append(each)
    return renamed
