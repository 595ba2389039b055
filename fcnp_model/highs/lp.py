"""One HiGHS LP that is changed by bounds and restarted from a basis."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import highspy
import numpy as np

from fcnp_model.highs.loading import check, pass_matrix
from fcnp_model.highs.program import Program
from fcnp_model.highs.range import ToleranceError
from fcnp_model.problem import Floats

_Model = highspy.HighsModelStatus
_NOISE = 1e-9


class LpSolution(NamedTuple):
    """Arrays hold the columns and then the rows, each row's activity being one more variable.

    `bound` is worked out from the duals and holds whatever HiGHS's tolerances have done: infinite
    if the LP is infeasible, and minus that if it is unbounded. It is in the program's scale.
    """

    bound: float
    values: Floats = np.zeros(0)
    reduced_cost: Floats = np.zeros(0)


class Lp:
    """`pause` is called between pivots, and may raise."""

    def __init__(self, program: Program, pause: Callable[[], None]) -> None:
        self._matrix = matrix = program.matrix
        self._highs = pass_matrix(matrix._replace(integer=np.zeros_like(matrix.integer)))
        # Presolve would throw the basis away.
        for option in {"presolve": "off", "solver": "simplex"}.items():
            check(self._highs.setOptionValue(*option))
        self._highs.cbSimplexInterrupt.subscribe(self._on_pivot)
        self._pause = pause
        self._error: BaseException | None = None
        self._columns = len(matrix.cost)
        self._lower = np.concatenate([matrix.lower, matrix.row_lower])
        self._upper = np.concatenate([matrix.upper, matrix.row_upper])
        self.pivots = 0

    def basis(self) -> Any:
        return self._highs.getBasis()

    def solve(
        self, bounds: tuple[Floats, Floats], basis: Any = None, cutoff: float = math.inf
    ) -> LpSolution:
        """Solve from a basis, or from the last. A bound above `cutoff` need not be optimal."""
        lower, upper = bounds
        if (lower > upper).any():
            return LpSolution(math.inf)
        self._set_bounds(lower, upper)
        if not len(self._matrix.entry_value):
            return self._solve_without_rows()
        if basis is not None:
            check(self._highs.setBasis(basis))
        status = self._run(cutoff)
        if status == _Model.kObjectiveBound:
            solution = self._solution()
            if solution.bound > cutoff:
                return solution
            status = self._run(math.inf)
        if status not in (_Model.kOptimal, _Model.kInfeasible):
            # A restart can lose its way, so any other verdict must come from a cold start.
            self._highs.clearSolver()
            status = self._run(math.inf)
        if status == _Model.kInfeasible:
            return LpSolution(math.inf)
        if status in (_Model.kUnbounded, _Model.kUnboundedOrInfeasible):
            return LpSolution(-math.inf)
        if status != _Model.kOptimal:
            raise ToleranceError(f"an LP ended as {self._highs.modelStatusToString(status)!r}")
        return self._solution()

    def penalties(self, solution: LpSolution, columns: list[int]) -> Floats:
        """For binary columns of the last solve, the bound's rise at 0 and at 1.

        Each comes from one dual pivot on the column's row of the tableau.
        """
        reduced, rises = solution.reduced_cost, np.zeros((2, len(columns)))
        if not len(self._matrix.entry_value):
            return rises
        movable = self._lower < self._upper
        can_rise = movable & (solution.values < self._upper - _NOISE)
        can_fall = movable & (solution.values > self._lower + _NOISE)
        status, basic = self._highs.getBasicVariables()
        check(status)
        for place, column in enumerate(columns):
            self._pause()
            for row in np.flatnonzero(basic == column):
                status, multipliers = self._highs.getBasisInverseRow(int(row))
                check(status)
                tableau = self._weigh_rows(multipliers)
                for value, direction in ((0, tableau), (1, -tableau)):
                    blocks = (can_rise & (direction > _NOISE)) | (can_fall & (direction < -_NOISE))
                    blocks[column] = False
                    step = np.abs(reduced[blocks] / direction[blocks]).min(initial=1e12)
                    bound = self._dual_bound(reduced - step * direction, (column, value))
                    rises[value, place] = max(bound - solution.bound, 0)
        return rises

    def _set_bounds(self, lower: Floats, upper: Floats) -> None:
        own = slice(self._columns)
        changed = np.flatnonzero((lower != self._lower[own]) | (upper != self._upper[own]))
        check(self._highs.changeColsBounds(len(changed), changed, lower[changed], upper[changed]))
        self._lower[own], self._upper[own] = lower, upper

    def _run(self, cutoff: float) -> Any:
        check(self._highs.setOptionValue("objective_bound", cutoff))
        self._pause()
        self._highs.run()
        if self._error is not None:
            raise self._error
        self.pivots += 1 + max(self._highs.getInfo().simplex_iteration_count, 0)
        return self._highs.getModelStatus()

    def _on_pivot(self, event: Any) -> None:
        try:
            self._pause()
        except BaseException as error:  # It must not pass through HiGHS's own frames.
            self._error = error
            event.interrupt()

    def _solution(self) -> LpSolution:
        solution = self._highs.getSolution()
        reduced = -self._weigh_rows(np.array(solution.row_dual))
        reduced[: self._columns] += self._matrix.cost
        values = np.array(solution.col_value + solution.row_value)
        return LpSolution(self._dual_bound(reduced), values, reduced)

    def _solve_without_rows(self) -> LpSolution:
        if (self._matrix.row_lower > 0).any() or (self._matrix.row_upper < 0).any():
            return LpSolution(math.inf)
        reduced = np.concatenate([self._matrix.cost, np.zeros(len(self._matrix.row_lower))])
        wanted = np.select([reduced > 0, reduced < 0], [-math.inf, math.inf])
        return LpSolution(self._dual_bound(reduced), wanted.clip(self._lower, self._upper), reduced)

    def _weigh_rows(self, multipliers: Floats) -> Floats:
        """The sum of the equations `row - activity = 0`, each times its multiplier."""
        matrix = self._matrix
        terms = matrix.entry_value * multipliers[matrix.entry_row]
        return np.concatenate(
            [np.bincount(matrix.entry_column, terms, self._columns), -multipliers]
        )

    def _dual_bound(self, reduced: Floats, held: tuple[int, int] | None = None) -> float:
        """The least that the objective, restated with these reduced costs, can be within bounds."""
        side = np.where(reduced > 0, self._lower, self._upper)
        if held is not None:
            side[held[0]] = held[1]
        # Noise on a variable without that bound would otherwise cost the whole bound.
        side[np.isinf(side) & (np.abs(reduced) < 1e-7)] = 0
        terms = reduced * side
        return float(terms.sum() - 1e-14 * np.abs(terms).sum())
