"""The relaxation (6)-(9): a pure network whose costs carry the charges of the free families."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fcnp_model import limits
from fcnp_model.bnb.parts import CLOSED, FREE, OPEN, Fixing, Fixings, Penalties, Relaxed, Subproblem
from fcnp_model.bnb.relaxations import allocation
from fcnp_model.bnb.relaxations.charges import make_charges
from fcnp_model.bnb.relaxations.penalties import Solution, penalize_closing, penalize_opening
from fcnp_model.bnb.search import Search
from fcnp_model.errors import InputError
from fcnp_model.exact.whole_network import WholeNetwork
from fcnp_model.monitor import Monitor
from fcnp_model.network.simplex import WORK_PER_TURN, Simplex, make_network
from fcnp_model.problem import Floats, Indices
from fcnp_model.result import Plan


class Ascent(NamedTuple):
    """The most networks to solve, and the first step as a share of the way to the incumbent."""

    solves: int
    length: float


_SINGLE, _AT_ROOT, _BELOW_ROOT = Ascent(1, 0.0), Ascent(100, 1.0), Ascent(3, 0.25)
# The step is halved after this many that have not helped, and the ascent ends when it is tiny.
_PATIENCE, _SHORTEST = 2, 0.02


class WarmStart(NamedTuple):
    basis: NDArray[np.int8]
    weights: Floats


class NetworkRelaxation:
    """With `tuned`, capacities are tightened and the allocation of the charges is optimised."""

    def __init__(
        self, whole: WholeNetwork, solver_class: type[Simplex], monitor: Monitor, tuned: bool
    ) -> None:
        self._whole, self._monitor, self._tuned = whole, monitor, tuned
        self._charges, self._scaling, self._weights = make_charges(whole, monitor.costs, tuned)
        monitor.check_time()
        network = make_network(whole.tail, whole.head, self._charges.capacity, whole.demand)
        self._solver = solver_class(network, monitor.check_time)
        self._usage = allocation.Usage(np.zeros_like(self._weights), self._charges.charge * 0)
        scratch = np.zeros(len(network.tail), np.int64), np.zeros(len(network.demand), np.int64)
        self._solution = Solution(network, self._solver.tree, self._solver.flow, *scratch)
        # The warm start at which the solver stands, solved.
        self._standing: WarmStart | None = None
        self._plan_basis: NDArray[np.int8] | None = None
        self._plan_cost = math.inf

    @property
    def work(self) -> float:
        return self._solver.work

    def solve(self, subproblem: Subproblem, search: Search) -> Relaxed | None:
        fixed, parent = subproblem.fixed, subproblem.parent
        ascent = _SINGLE if not self._tuned else _BELOW_ROOT if parent else _AT_ROOT
        value, warm_start = self._ascend(fixed, parent, ascent, search, is_probe=False)
        if search.fathoms(value) or warm_start is None:
            return None
        self._stand_at(fixed, warm_start)
        opening = self._usage.family.copy()
        if self._tuned:
            # One flow fills or empties most rows. Their average is close to the strong LP's y.
            allocation.peak_by_family(self._charges, self._usage.trend, opening)
        candidates = self._candidates(fixed, opening, value)
        opening = np.where(fixed == FREE, opening, fixed)
        plan = None if len(candidates) else self._proved_plan()
        size = sum(each.nbytes for each in (*warm_start, opening, candidates, fixed))
        return Relaxed(fixed, value, opening, candidates, plan, warm_start, size)

    def penalties(self, relaxed: Relaxed) -> Penalties:
        charges, solution, fixed = self._charges, self._solution, relaxed.fixed
        self._stand_at(fixed, relaxed.warm_start)
        penalties, full = np.zeros((2, len(fixed))), np.zeros(len(fixed))
        down, up = penalties[CLOSED], penalties[OPEN]
        # Each member or family may take a pass over the network, so they go in batches.
        batch = 1 + 4 * WORK_PER_TURN // (1 + len(solution.flow))
        for first in range(0, len(charges.member), batch):
            members = first, min(first + batch, len(charges.member))
            penalize_closing(charges, solution, fixed, members, down, full)
            self._monitor.check_time()
        if self._tuned:
            np.maximum(down, full, out=down)
        families = np.flatnonzero(fixed == FREE) if self._tuned else relaxed.candidates
        for first in range(0, len(families), batch):
            some = families[first : first + batch]
            penalize_opening(charges, solution, self._weights, some, up, not self._tuned)
            self._monitor.check_time()
        return penalties * self._scaling.unit

    def probe(self, relaxed: Relaxed, fixing: Fixing, search: Search) -> float:
        fixed = relaxed.fixed.copy()
        fixed[fixing.family] = fixing.state
        return self._ascend(fixed, relaxed, _SINGLE, search, is_probe=True)[0]

    def best_plan(self, is_open: NDArray[np.bool_]) -> Plan | None:
        solver, fixed = self._solver, (is_open | self._whole.forced_open).view(np.int8)
        self._monitor.check_time()
        self._standing = None
        if self._plan_basis is not None:
            solver.restore(self._plan_basis)
        allocation.restrict(self._charges, fixed, solver.network.capacity)
        solver.network.cost[:] = self._charges.cost
        if solver.solve() == math.inf:
            return None
        plan = self._plan()
        if plan.cost < self._plan_cost:
            self._plan_basis, self._plan_cost = solver.save(), plan.cost
        return plan

    def _ascend(
        self, fixed: Fixings, parent: Relaxed | None, ascent: Ascent, search: Search, is_probe: bool
    ) -> tuple[float, WarmStart | None]:
        """The best bound that some subgradient steps find, and where: None if it fathoms."""
        charges, solver, weights, usage = self._charges, self._solver, self._weights, self._usage
        unit = self._scaling.unit
        if parent is not None:
            self._load(parent.warm_start)
        paid = allocation.restrict(charges, fixed, solver.network.capacity)
        constant = _sum_below(paid * unit, self._scaling.offset)
        best, best_start, length, misses = -math.inf, None, ascent.length, 0
        for step in range(ascent.solves):
            self._monitor.check_time()
            self._standing = None
            allocation.price(charges, fixed, weights, solver.network.cost)
            # The margin makes sure that a solve which is cut off does fathom.
            headroom = search.cutoff - constant + 1e-14 * (abs(search.cutoff) + abs(constant))
            value = solver.solve(headroom / unit, only_costs_changed=step > 0)
            value = _sum_below(value * unit, constant)
            if value > search.cutoff or value == math.inf:
                return value, None
            rounded = allocation.measure(charges, solver.flow, usage, 0.5 if step else 1.0)
            rounded = _sum_below(rounded * unit, self._scaling.offset)
            if rounded <= self._monitor.cutoff:
                search.offer(self._plan())
            if value > best:
                best, misses = value, 0
                best_start = self._standing = WarmStart(solver.save(), weights.copy())
                if not is_probe:
                    search.raise_bound(value)
            elif (misses := misses + 1) == _PATIENCE:
                length, misses = length / 2, 0
            if step + 1 == ascent.solves or best > search.cutoff or length < _SHORTEST:
                break
            assert self._monitor.plan is not None
            rise = length * max(self._monitor.plan.cost - value, 0) / unit
            if not allocation.ascend(charges, fixed, weights, usage.trend, rise):
                break
        return best, best_start

    def _load(self, warm_start: WarmStart) -> None:
        self._solver.restore(warm_start.basis)
        self._weights[:] = warm_start.weights

    def _stand_at(self, fixed: Fixings, warm_start: WarmStart) -> None:
        if self._standing is not warm_start:
            solver = self._solver
            self._load(warm_start)
            allocation.restrict(self._charges, fixed, solver.network.capacity)
            allocation.price(self._charges, fixed, self._weights, solver.network.cost)
            solver.solve()
            allocation.measure(self._charges, solver.flow, self._usage, 0.0)
            self._standing = warm_start

    def _candidates(self, fixed: Fixings, opening: Floats, value: float) -> Indices:
        free = (fixed == FREE) & (self._charges.charge > 0)
        fractional = opening > 0.01 if self._tuned else (opening > 0) & (opening < 1 - 1e-12)
        candidates = np.flatnonzero(free & fractional)
        if len(candidates) or value > self._monitor.cutoff:
            return candidates
        # The bound does not prove the plan, so go on until no free family has flow at all.
        return np.flatnonzero(free & (self._usage.family > 0))

    def _plan(self) -> Plan:
        return self._monitor.costs.plan(self._whole.flows(self._solver.flow))

    def _proved_plan(self) -> Plan:
        """The plan of an all-integer relaxation, unless rounded costs may have hidden a better."""
        plan, shortfall = self._plan(), self._scaling.shortfall
        if shortfall is not None:
            lost = shortfall @ self._solver.flow[: len(shortfall)]
            if lost > 10 * limits.COST_TOLERANCE * self._monitor.costs.magnitude(plan):
                raise InputError(
                    "The costs span more digits than the limit of precision. "
                    "Round them to fewer decimals, or lower the largest."
                )
        return plan


def _sum_below(first: float, second: float) -> float:
    """A sum of two rounded numbers that is not above the true one."""
    if first == math.inf:
        return first
    return first + second - 4 * limits.EPSILON * (abs(first) + abs(second))
