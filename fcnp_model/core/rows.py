"""A list of cuts as arrays."""

from typing import NamedTuple

import numpy as np

from fcnp_model.core.columns import Floats, Indices


class Rows(NamedTuple):
    """Rows that are at least `lower`. Row r has the entries from `start[r]` up to `start[r + 1]`.

    No row is empty.
    """

    lower: Floats
    start: Indices
    column: Indices
    value: Floats

    @property
    def size(self) -> int:
        return len(self.lower)

    @property
    def nbytes(self) -> int:
        return 16 * len(self.lower) + 16 * len(self.value)

    def entry_row(self) -> Indices:
        return np.arange(self.size).repeat(self.start[1:] - self.start[:-1])

    def shortfall(self, values: Floats) -> Floats:
        """By how much each row is violated at the columns' values."""
        return self.lower - np.add.reduceat(self.value * values[self.column], self.start[:-1])

    def take(self, chosen: Indices) -> "Rows":
        first = self.start[chosen]
        length = self.start[chosen + 1] - first
        start = np.zeros(len(chosen) + 1, np.intp)
        length.cumsum(out=start[1:])
        entries = np.arange(start[-1]) + (first - start[:-1]).repeat(length)
        column, value = self.column[entries], self.value[entries]
        return Rows(self.lower[chosen], start, column, value)

    def join(self, other: "Rows") -> "Rows":
        if not (self.size and other.size):
            return self if self.size else other
        shifted = other._replace(start=other.start[1:] + self.start[-1])
        return Rows._make(map(np.concatenate, zip(self, shifted, strict=True)))


NO_ROWS = Rows(np.zeros(0), np.zeros(1, np.intp), np.zeros(0, np.intp), np.zeros(0))
