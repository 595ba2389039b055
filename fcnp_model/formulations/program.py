"""A problem's formulation as HiGHS gets it, and the way from its values back to a plan."""

import math

import numpy as np
from numpy.typing import NDArray

from fcnp_model.analysis.facts import Facts
from fcnp_model.analysis.flow_limits import arc_bounds
from fcnp_model.core import limits
from fcnp_model.core.check import find_violation
from fcnp_model.core.columns import Floats
from fcnp_model.core.decimals import common_decimals
from fcnp_model.core.matrix import Matrix
from fcnp_model.core.plan import Plan
from fcnp_model.core.problem import Problem
from fcnp_model.formulations.model import build_matrix
from fcnp_model.formulations.rounding import round_flows


class Program:
    """The columns are x, y and the further variables.

    HiGHS's tolerances are absolute, so flows and costs are rescaled to a size that suits them:
    its flows are ours times `flow_scale`, and its objective ours times `cost_scale`.
    With a `cost_cap` on the arcs it is a relaxation, but plans are still priced in full.
    `as_written` scales nothing down, and accepts a plan within HiGHS's own tolerance.
    """

    def __init__(
        self, facts: Facts, formulation: str, cost_cap: float = math.inf, as_written: bool = False
    ) -> None:
        self.problem = problem = facts.problem
        self.limit, self.costs, self.arcs = facts.limit, facts.costs, len(problem.arc_ids)
        self.y = slice(self.arcs, self.arcs + len(problem.family_ids))
        self.leeway = limits.AS_WRITTEN_TOLERANCE if as_written else 0.0
        self._decimals = _flow_decimals(problem, self.limit)
        matrix = build_matrix(problem, formulation, self.limit, facts.clock.check)
        matrix.cost[: self.arcs] = np.minimum(problem.cost, cost_cap)
        matrix.upper[: self.arcs] = np.maximum(self.limit, matrix.lower[: self.arcs])
        self.flow_scale, self._scale = 1.0, np.where(matrix.integer, 1.0, _lift(matrix))
        if not problem.integer_flows:
            self.flow_scale = _lift(matrix) if as_written else self._flow_scale()
            self._scale[: self.arcs] = self.flow_scale
        self.cost_scale = _cost_scale(np.abs(matrix.cost) / self._scale, self.costs.step)
        self.matrix = self._rescale(_with_least_big_m(matrix), as_written)

    def _flow_scale(self) -> float:
        visible = 0.0 if self._decimals is None else 10.0 ** (self._decimals - 2)
        sizes = np.append(
            self.limit, self.problem.demand.clip(min=0).sum() * np.isinf(self.limit).any()
        )
        return max(min(max(_scale_to(1e2, sizes), 1.0), _scale_to(1e6, sizes)), visible)

    def _rescale(self, matrix: Matrix, as_written: bool) -> Matrix:
        column = self._scale
        value = matrix.entry_value / column[matrix.entry_column]
        # Rows get coefficients of about 1 on flows, or at least 1 on other continuous columns.
        on_flows = matrix.row_maxima(np.abs(value) * (matrix.entry_column < self.arcs))
        on_others = matrix.row_maxima(np.abs(value) * ~matrix.integer[matrix.entry_column])
        size = np.select([on_flows > 0, on_others > 0], [on_flows, on_others.clip(max=1)], 1)
        row = 2.0 ** -np.round(np.log2(size.clip(max=1) if as_written else size))
        integer = matrix.integer.copy()
        # A network has whole flows anyway, and HiGHS is much faster when it need not check them.
        integer[: self.arcs] &= not self.problem.is_pure_network
        return matrix._replace(
            cost=matrix.cost / column * self.cost_scale,
            lower=matrix.lower * column,
            upper=matrix.upper * column,
            integer=integer,
            row_lower=matrix.row_lower * row,
            row_upper=matrix.row_upper * row,
            entry_value=value * row[matrix.entry_row],
        )

    def bounds(self, closed: NDArray[np.bool_], opened: NDArray[np.bool_]) -> tuple[Floats, Floats]:
        """The columns' bounds with some families fixed. Closing one closes its members outright."""
        lower, upper = self.matrix.lower.copy(), self.matrix.upper.copy()
        lower[self.y][opened], upper[self.y][closed] = 1, 0
        upper[self.problem.member_arc[closed[self.problem.member_family]]] = 0
        return lower, upper

    def doubtful_families(self, values: Floats) -> Floats:
        """By family, how far y is from whole, or from 1 if the family has flow."""
        flows, opening = self.split(values)
        has_flow = self.problem.family_totals(flows) > 0
        doubt: Floats = np.abs(opening - (has_flow | (opening > 0.5)))
        return doubt

    def split(self, values: Floats) -> tuple[Floats, Floats]:
        """HiGHS's values as flows, with its noise around 0 removed, and y."""
        flows = values[: self.arcs] / self.flow_scale
        flows[flows * self.flow_scale < 1e-9] = 0
        return flows, values[self.y]

    def values(self, plan: Plan) -> Floats:
        """A plan as HiGHS's values."""
        return plan.columns() * self._scale

    def plan(self, values: Floats) -> Plan | None:
        """A verified plan near HiGHS's values, with every family that has flow open."""
        problem = self.problem
        flows, opening = self.split(values)
        attempts = [flows]
        if problem.integer_flows:
            attempts = [round_flows(problem, flows) if problem.is_pure_network else flows.round()]
        elif self._decimals is not None:
            short = flows.round(self._decimals)
            attempts.insert(
                0, np.where(np.abs(short - flows) * self.flow_scale < 1e-6, short, flows)
            )
        further, matrix = slice(self.y.stop, None), self.matrix
        z = np.where(matrix.integer[further], values[further].round(), values[further])
        z = z.clip(matrix.lower[further], matrix.upper[further]) / self._scale[further] + 0.0
        for attempt in attempts:
            flows = attempt.clip(*arc_bounds(problem))
            is_open = problem.family_totals(flows) > 0
            if problem.constraints:
                is_open |= opening > 0.5
            plan = self.costs.plan(flows, is_open, z)
            if find_violation(problem, plan, self.leeway) is None:
                return plan
        return None


def _with_least_big_m(matrix: Matrix) -> Matrix:
    """Cut an integer's coefficient in a `<=` row down to what makes the row idle at 1."""
    row, column, value = matrix.entry_row, matrix.entry_column, matrix.entry_value
    highest = matrix.row_sums(matrix.extreme_terms()[1])
    needed = (highest - matrix.row_upper.clip(max=1e300))[row]
    relieves = (
        matrix.integer[column] & (matrix.lower[column] == 0) & (matrix.row_lower[row] == -math.inf)
    )
    too_large = relieves & (needed > 0) & (-value > 2 * needed)
    return matrix._replace(entry_value=np.where(too_large, -needed, value))


def _flow_decimals(problem: Problem, limit: Floats) -> int | None:
    if problem.integer_flows:
        return 0
    binding = problem.capacity[problem.capacity <= 2 * limit]
    quantities = np.concatenate([problem.demand, problem.lower, binding[binding < math.inf]])
    return common_decimals(quantities, limits.MAX_QUANTITY)


def _lift(matrix: Matrix) -> float:
    """A factor for the continuous columns where all that is required of them is far below 1."""
    inexact = ~matrix.integer
    weight = matrix.row_maxima(np.abs(matrix.entry_value) * inexact[matrix.entry_column])
    by_rows = np.maximum(matrix.row_lower, -matrix.row_upper)[weight > 0] / weight[weight > 0]
    required = np.append(by_rows, np.maximum(matrix.lower, -matrix.upper)[inexact])
    return max(_scale_to(1, required.clip(min=0)), 1.0)


def _scale_to(size: float, values: Floats) -> float:
    """A power of two that brings the largest finite value near `size`."""
    largest = values[values < math.inf].max(initial=0)
    return float(2.0 ** np.clip(np.round(np.log2(size / largest)), -200, 200)) if largest else 1.0


def _cost_scale(sizes: Floats, step: float) -> float:
    """1 for ordinary costs, and more where differences that matter would be lost in tolerances."""
    most = _scale_to(1e9, sizes)
    wanted = 1e-2 / step if step else _scale_to(1e4, sizes)
    return max(min(2.0 ** math.ceil(math.log2(wanted)), most), 1.0)
