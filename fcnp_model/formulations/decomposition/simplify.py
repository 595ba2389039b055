"""Brings a matrix into the form that the other steps expect. Rows and columns keep their places.

Afterwards fixed columns are constants, a one-sided row is a `<=` row with two or more entries, and
no column has only negative values. A row that says nothing has no entries and no sides.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fcnp_model.core.columns import Floats
from fcnp_model.core.limits import EPSILON, MAX_QUANTITY
from fcnp_model.core.matrix import Matrix

# Each round can fix columns that let the next fix more. Stopping early only leaves more rows.
_ROUNDS = 8


@dataclass
class Simplified:
    """A column of the original is `shift + sign * column`.

    Attributes:
        contradictory: The columns whose bounds cross, which make the problem infeasible.
    """

    matrix: Matrix
    shift: Floats
    sign: Floats
    contradictory: NDArray[np.bool_]

    def substitute(self, shift: Floats, sign: Floats) -> None:
        """Replace each column by `shift + sign * column`."""
        matrix = self.matrix
        terms = matrix.entry_value * shift[matrix.entry_column]
        moved, noise = matrix.row_sums(terms), 16 * EPSILON * matrix.row_sums(np.abs(terms))
        sides = [side - moved for side in (matrix.row_lower, matrix.row_upper)]
        row_lower, row_upper = (np.where(np.abs(side) <= noise, 0.0, side) for side in sides)
        ends = sign * (matrix.lower - shift), sign * (matrix.upper - shift)
        self.matrix = matrix._replace(
            cost=matrix.cost * sign + 0.0,
            lower=np.minimum(*ends) + 0.0,
            upper=np.maximum(*ends) + 0.0,
            row_lower=row_lower,
            row_upper=row_upper,
            entry_value=matrix.entry_value * sign[matrix.entry_column],
            offset=math.fsum([matrix.offset, *(matrix.cost * shift)[shift != 0]]),
        )
        self.shift, self.sign = self.shift + self.sign * shift, self.sign * sign

    def narrow(self, lower: Floats, upper: Floats) -> None:
        """Tighten the bounds, and turn the columns that this fixes into constants."""
        matrix = self.matrix
        lower, upper = np.maximum(lower, matrix.lower), np.minimum(upper, matrix.upper)
        lower = np.where(matrix.integer, -round_down(-lower), lower)
        upper = np.where(matrix.integer, round_down(upper), upper)
        crossed = lower > upper
        self.contradictory[crossed] |= (lower - upper)[crossed] > 1e-12 * np.abs(lower[crossed])
        upper = np.maximum(lower, upper)
        self.matrix = matrix._replace(lower=lower, upper=upper)
        fixed = lower == upper
        self.substitute(np.where(fixed, lower, 0), np.where((upper <= 0) & ~fixed, -1.0, 1.0))
        self.matrix = self.matrix.keeping(~fixed[matrix.entry_column])


def unlimited_if_huge(upper: Floats) -> Floats:
    """People write 1e20 or the like for no limit."""
    return np.where(upper > MAX_QUANTITY, math.inf, upper)


def round_down(values: Floats) -> Floats:
    """The floor, but for noise. That is relative: the bound y >= 1e-9 does mean y >= 1."""
    noise = 1e-13 * np.sign(values) * (values != np.floor(values))
    rounded: Floats = np.floor(values * (1 + noise))
    return rounded


def is_binary(matrix: Matrix) -> NDArray[np.bool_]:
    binary: NDArray[np.bool_] = matrix.integer & (matrix.lower == 0) & (matrix.upper == 1)
    return binary


def simplify(matrix: Matrix) -> Simplified:
    columns = len(matrix.cost)
    state = Simplified(matrix, np.zeros(columns), np.ones(columns), np.zeros(columns, bool))
    state.narrow(matrix.lower, matrix.upper)
    for _ in range(_ROUNDS):
        entries = len(state.matrix.entry_value)
        state.matrix = _tidy_rows(state.matrix)
        _complement_switches(state)
        _single_entries_to_bounds(state)
        _fix_forced_columns(state)
        if len(state.matrix.entry_value) == entries:
            break
    state.matrix = _tidy_rows(state.matrix)
    _fix_columns_without_rows(state)
    return state


def _tidy_rows(matrix: Matrix) -> Matrix:
    """Turn `>=` rows round, and clear the rows that always hold."""
    turned = matrix.row_upper == math.inf
    lower = np.where(turned, -math.inf, matrix.row_lower)
    upper = np.where(turned, -matrix.row_lower, matrix.row_upper) + 0.0
    value = np.where(turned[matrix.entry_row], -matrix.entry_value, matrix.entry_value)
    matrix = matrix._replace(row_lower=lower, row_upper=upper, entry_value=value)
    empty = matrix.row_sums(np.ones_like(value)) == 0
    return _without_rows(matrix, (upper == math.inf) | (empty & (lower <= 0) & (upper >= 0)))


def _without_rows(matrix: Matrix, gone: NDArray[np.bool_]) -> Matrix:
    return matrix.keeping(~gone[matrix.entry_row])._replace(
        row_lower=np.where(gone, -math.inf, matrix.row_lower),
        row_upper=np.where(gone, math.inf, matrix.row_upper),
    )


def _complement_switches(state: Simplified) -> None:
    """Read `x <= M * (1 - closed)` as `x <= M * open`."""
    matrix = state.matrix
    row, column, value = matrix.entry_row, matrix.entry_column, matrix.entry_value
    binary = is_binary(matrix)[column]
    plain = (value > 0) & (matrix.lower[column] >= 0)
    shaped = (matrix.row_sums(~plain) == 0) & (matrix.row_sums(binary) == 1)
    shaped &= (matrix.row_sums(~binary) > 0) & (matrix.row_lower == -math.inf)
    closes = (
        binary & shaped[row] & np.isclose(value, matrix.row_upper[row], rtol=4 * EPSILON, atol=0)
    )
    turn = np.zeros(len(matrix.cost), bool)
    turn[column[closes]] = True
    # A binary in an equation is more likely a flow, and one that opens a row is right as it is.
    opens = (value < 0) & (matrix.row_upper[row] == 0) & (matrix.row_sums(~binary)[row] > 0)
    turn[column[opens | (matrix.row_lower[row] > -math.inf)]] = False
    if turn.any():
        state.substitute(turn.astype(float), np.where(turn, -1.0, 1.0))


def _single_entries_to_bounds(state: Simplified) -> None:
    """An equation with one entry stays, since it may be a leaf node, unless that is a binary."""
    matrix = state.matrix
    row, column, value = matrix.entry_row, matrix.entry_column, matrix.entry_value
    alone = matrix.row_sums(np.ones_like(value))[row] == 1
    alone &= (matrix.row_lower != matrix.row_upper)[row] | is_binary(matrix)[column]
    row, column, value = row[alone], column[alone], value[alone]
    least, most = matrix.row_lower[row] / value, matrix.row_upper[row] / value
    lower, upper = matrix.lower.copy(), matrix.upper.copy()
    np.maximum.at(lower, column, np.where(value > 0, least, most))
    np.minimum.at(upper, column, np.where(value > 0, most, least))
    state.matrix = _without_rows(matrix, np.isin(np.arange(len(matrix.row_lower)), row))
    state.narrow(-unlimited_if_huge(-lower), unlimited_if_huge(upper))


def _fix_forced_columns(state: Simplified) -> None:
    """What follows from fixed families and members, and from costs that no row opposes."""
    matrix = state.matrix
    row, column, value = matrix.entry_row, matrix.entry_column, matrix.entry_value
    lower, upper = matrix.lower.copy(), matrix.upper.copy()
    binary, one_sided = is_binary(matrix), matrix.row_lower == -math.inf
    can_lower_row = (value < 0) | (lower[column] < 0)
    lowering = matrix.row_sums(can_lower_row)
    upper[column[(one_sided & (lowering == 0) & (matrix.row_upper == 0))[row]]] = 0
    needs_its_binary = one_sided & (lowering == 1) & (matrix.row_upper < 0)
    lower[column[needs_its_binary[row] & can_lower_row & binary[column]]] = 1
    held_down = np.zeros(len(lower), bool)
    held_down[column[(value > 0) | ~one_sided[row]]] = True
    lower[binary & (matrix.cost < 0) & ~held_down] = 1
    held_up = np.zeros(len(lower), bool)
    held_up[column[(value < 0) | ~one_sided[row]]] = True
    useless = (matrix.cost >= 0) & ~held_up & (lower > -math.inf)
    upper[useless] = lower[useless]
    state.narrow(lower, upper)


def _fix_columns_without_rows(state: Simplified) -> None:
    matrix = state.matrix
    best = np.select([matrix.cost > 0, matrix.cost < 0], [-math.inf, math.inf])
    best = best.clip(matrix.lower, matrix.upper)
    idle = np.isfinite(best) & (np.bincount(matrix.entry_column, minlength=len(best)) == 0)
    state.narrow(np.where(idle, best, matrix.lower), np.where(idle, best, matrix.upper))
