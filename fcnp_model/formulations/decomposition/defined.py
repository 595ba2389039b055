"""Substitutes a free variable that an equation defines, as in `net == held - owed`.

An arc stands in two rows at most. So such a variable hides the network if it stands in more, while
those that define it may well be arcs.
"""

import math
from collections.abc import Callable

import numpy as np

from fcnp_model.core.columns import Floats, Indices
from fcnp_model.core.limits import EPSILON
from fcnp_model.core.matrix import Matrix

# Longer definitions, or terms further apart, would fill and blur the other rows.
_MOST_TERMS, _WIDEST = 50, 1e4


def substitute_defined(matrix: Matrix) -> tuple[Matrix, Callable[[Floats], Floats]]:
    """A matrix in which those columns are fixed at 0, and a function that fills in their values."""
    entries = _defining_entries(matrix)
    if not len(entries):
        return matrix, lambda values: values
    row, column = matrix.entry_row[entries], matrix.entry_column[entries]

    def fill(values: Floats) -> Floats:
        rest = matrix.row_sums(matrix.entry_value * values[matrix.entry_column])[row]
        values[column] = (matrix.row_upper[row] - rest) / matrix.entry_value[entries]
        return values

    return _substitute(matrix, entries), fill


def _defining_entries(matrix: Matrix) -> Indices:
    """For each column, the equation whose other columns stand in the fewest rows.

    None of those is such a column itself, so all can be substituted at once.
    """
    row, column, size = matrix.entry_row, matrix.entry_column, np.abs(matrix.entry_value)
    count = np.bincount(column, minlength=len(matrix.cost))
    is_free = (
        ~matrix.integer & (matrix.lower == -math.inf) & (matrix.upper == math.inf) & (count > 2)
    )
    if not is_free.any():
        return np.zeros(0, np.intp)
    defines = (matrix.row_lower == matrix.row_upper) & (matrix.row_sums(is_free[column]) == 1)
    defines &= np.diff(matrix.row_start()) <= _MOST_TERMS
    defines &= matrix.row_maxima(size) * matrix.row_maxima(1 / size) <= _WIDEST
    entries = np.flatnonzero(defines[row] & is_free[column])
    spread = matrix.row_maxima(1.0 * count[column] * ~is_free[column])
    entries = entries[np.argsort(spread[row[entries]], kind="stable")]
    return entries[np.unique(column[entries], return_index=True)[1]]


def _substitute(matrix: Matrix, entries: Indices) -> Matrix:
    """Take a multiple of the defining equation from each row that has its column, itself too."""
    row, column, value = matrix.entry_row, matrix.entry_column, matrix.entry_value
    columns, start = len(matrix.cost), matrix.row_start()
    definition = np.full(columns, -1)
    definition[column[entries]] = entries
    uses = np.flatnonzero(definition[column] >= 0)
    pivot = definition[column[uses]]
    factor, length = value[uses] / value[pivot], np.diff(start)[row[pivot]]
    use = np.arange(len(uses)).repeat(length)
    term = start[row[pivot]][use] + np.arange(len(use)) - (length.cumsum() - length)[use]
    keys = np.r_[row, row[uses][use]] * columns + np.r_[column, column[term]]
    keys, place = np.unique(keys, return_inverse=True)
    sums = _clean_sums(place, np.r_[value, -factor[use] * value[term]], len(keys))

    def shifted(side: Floats) -> Floats:
        terms = np.r_[side, -factor * matrix.row_upper[row[pivot]]]
        return _clean_sums(np.r_[np.arange(len(side)), row[uses]], terms, len(side))

    rate = np.zeros(len(matrix.row_lower))
    rate[row[entries]] = matrix.cost[column[entries]] / value[entries]
    cost = _clean_sums(
        np.r_[np.arange(columns), column], np.r_[matrix.cost, -rate[row] * value], columns
    )
    is_defined = definition >= 0
    return matrix._replace(
        cost=np.where(is_defined, 0, cost),
        lower=np.where(is_defined, 0, matrix.lower),
        upper=np.where(is_defined, 0, matrix.upper),
        row_lower=shifted(matrix.row_lower),
        row_upper=shifted(matrix.row_upper),
        entry_row=keys // columns,
        entry_column=keys % columns,
        entry_value=sums,
        offset=matrix.offset + float(rate[row[entries]] @ matrix.row_upper[row[entries]]),
    ).keeping((sums != 0) & ~is_defined[keys % columns])


def _clean_sums(group: Indices, terms: Floats, groups: int) -> Floats:
    """What rounding leaves of terms that cancel is 0."""
    sums, sizes = (np.bincount(group, each, groups) for each in (terms, np.abs(terms)))
    return np.where(np.abs(sums) < 8 * EPSILON * sizes, 0.0, sums)
