"""What plans cost, and when one cost counts as lower than another."""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from fcnp_model.core import limits
from fcnp_model.core.columns import Floats
from fcnp_model.core.decimals import as_decimal, common_decimals
from fcnp_model.core.plan import Plan
from fcnp_model.core.problem import Problem

_NONE = np.zeros(0)


class Costs:
    """Prices a problem's plans.

    `flow_scale` says that some optimal plan has flows that are multiples of its inverse; it is
    None where that is not known. If the costs are decimals too, the optimum is a multiple of
    `step`, and a bound within one step of a plan proves it. Otherwise `step` is 0.
    """

    def __init__(self, problem: Problem, flow_scale: float | None) -> None:
        self.problem = problem
        room = limits.MAX_PATH_COST / max(len(problem.node_ids), 100)
        self.decimals = common_decimals(problem.cost, room)
        lump_sums = np.concatenate([problem.fixed_cost, problem.variable_cost])
        fixed_decimals = common_decimals(lump_sums, limits.MAX_FIXED_COST)
        if any(variable.cost and not variable.integer for variable in problem.variables):
            fixed_decimals = None
        self._nothing_cancels = not problem.variables and problem.cost.min(initial=0) >= 0
        self.step = 0.0
        if self.decimals is not None and fixed_decimals is not None and flow_scale is not None:
            self._places = max(self.decimals + round(math.log10(flow_scale)), fixed_decimals)
            self.step = 10.0**-self._places

    def plan(
        self, flows: Floats, is_open: NDArray[np.bool_] | None = None, values: Floats = _NONE
    ) -> Plan:
        """Price flows. Unless told otherwise, the families that carry flow are the open ones."""
        if is_open is None:
            is_open = self.problem.family_totals(flows) > 0
        cost = (self.problem.cost * flows).sum() + self.problem.fixed_cost[is_open].sum()
        return Plan(flows, is_open, float(cost + self.problem.variable_cost @ values), values)

    def split(self, plan: Plan) -> tuple[float, float, float]:
        """A plan's cost, fixed charges and flow costs, free of floating-point noise."""
        used = np.flatnonzero(plan.flows)
        fixed = math.fsum(self.problem.fixed_cost[plan.is_open].tolist())
        flow = math.fsum((self.problem.cost[used] * plan.flows[used]).tolist())
        total = fixed + flow + math.fsum((self.problem.variable_cost * plan.values).tolist())
        if not self.step:
            return total, fixed, flow
        if self.noise(plan) > self.step / 4:
            total = float(self._exactly(plan))
        noise = self.noise(plan)
        return self._tidy(total, noise), self._tidy(fixed, noise), self._tidy(flow, noise)

    def noise(self, plan: Plan) -> float:
        """The most by which rounding can have changed a plan's cost."""
        return 32 * limits.EPSILON * self.magnitude(plan)

    def magnitude(self, plan: Plan) -> float:
        """The sum of the sizes of the cost's terms."""
        if self._nothing_cancels:
            return plan.cost
        fixed = self.problem.fixed_cost[plan.is_open].sum()
        further = np.abs(self.problem.variable_cost * plan.values).sum()
        return float((np.abs(self.problem.cost) * plan.flows).sum() + fixed + further)

    def cutoff(self, plan: Plan) -> float:
        """Every plan that counts as better than this one costs at most this."""
        if self.step:
            # Only the optimum is sure to be a multiple of the step: an LP's plan may lie between.
            noise, below = self.noise(plan), plan.cost % self.step
            drop = below if below > 2 * (noise + 1e-6 * self.step) else self.step
            return plan.cost - drop + 1e-6 * self.step + noise
        return math.nextafter(plan.cost - limits.COST_TOLERANCE * self.magnitude(plan), -math.inf)

    def is_cheaper(self, plan: Plan, other: Plan) -> bool:
        noise = self.noise(plan) + self.noise(other)
        if abs(plan.cost - other.cost) > noise:
            return plan.cost < other.cost
        return 0 < self.step < 2 * noise and self._exactly(plan) < self._exactly(other)

    def round_bound(self, bound: float) -> float:
        """The least cost of a plan that a bound allows."""
        if not (self.step and abs(bound) < 1e12 * self.step):
            return bound
        return self._on_grid(math.ceil(bound / self.step - 1e-2) * self.step)

    def _tidy(self, value: float, noise: float) -> float:
        return on_grid if abs((on_grid := self._on_grid(value)) - value) <= noise else value

    def _on_grid(self, value: float) -> float:
        return round(value, self._places) + 0.0

    def _exactly(self, plan: Plan) -> Fraction:
        used = np.flatnonzero(plan.flows)
        costs = [*self.problem.cost[used].tolist(), *self.problem.variable_cost.tolist()]
        pairs = zip(costs, [*plan.flows[used].tolist(), *plan.values.tolist()], strict=True)
        fixed = self.problem.fixed_cost[plan.is_open].tolist()
        total = sum(as_decimal(cost) * as_decimal(flow) for cost, flow in pairs)
        return Fraction(total + sum(map(as_decimal, fixed)))
