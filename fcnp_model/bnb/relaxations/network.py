"""The relaxation (6)-(9): a pure network whose costs carry the charges of the free families."""

import math

import numpy as np
from numpy.typing import NDArray

from fcnp_model import limits
from fcnp_model.bnb.parts import CLOSED, FREE, OPEN, Fixing, Fixings, Penalties, Relaxed, Subproblem
from fcnp_model.bnb.relaxations import ascent as efforts
from fcnp_model.bnb.relaxations.ascent import Ascent
from fcnp_model.bnb.relaxations.charges import paper_charges, strong_charges
from fcnp_model.bnb.relaxations.penalties import Solution, penalize_closing, penalize_opening
from fcnp_model.bnb.relaxations.presolve import implied_members
from fcnp_model.bnb.relaxations.priced_network import PricedNetwork, WarmStart
from fcnp_model.bnb.search import Search
from fcnp_model.errors import InputError
from fcnp_model.exact.whole_network import Integers, WholeNetwork
from fcnp_model.monitor import Monitor
from fcnp_model.network.simplex import WORK_PER_TURN, Simplex, make_network
from fcnp_model.problem import Floats, Indices
from fcnp_model.result import Plan

# The tuned search looks for a member's detour only across cuts of at most so many nodes.
_WIDEST_CUT = 20


class NetworkRelaxation:
    """With `tuned`, it has presolve, an optimised allocation of the charges, and reach cuts."""

    def __init__(
        self, whole: WholeNetwork, solver_class: type[Simplex], monitor: Monitor, tuned: bool
    ) -> None:
        self._whole, self._monitor, self._tuned = whole, monitor, tuned
        capacity = whole.tight_capacity if tuned else whole.capacity
        network = make_network(whole.tail, whole.head, capacity, whole.demand)
        monitor.check_time()
        if tuned:
            charges = strong_charges(whole, monitor.costs, implied_members(whole, network))
        else:
            charges = paper_charges(whole, monitor.costs)
        solver = solver_class(network, monitor.check_time)
        self._network = PricedNetwork(solver, *charges)
        scratch = np.zeros(len(network.tail), np.int64), np.zeros(len(network.demand), np.int64)
        self._solution = Solution(network, solver.tree, solver.flow, *scratch)
        self._cut_work = 0
        self._root: WarmStart | None = None
        # Choices of families are tried from the best one so far, or else from the latest root.
        self._plan_start: WarmStart | None = None
        self._plan_cost = math.inf

    @property
    def work(self) -> float:
        return self._network.solver.work + self._cut_work

    def solve(self, subproblem: Subproblem, search: Search) -> Relaxed | None:
        network, fixed, parent = self._network, subproblem.fixed, subproblem.parent
        network.fix(fixed, self._root if parent is None else parent.warm_start)
        ascent = Ascent(network, search, self._plan)
        ascent.run(fixed, self._effort(is_root=parent is None))
        self._cut_work += ascent.cut_work
        if parent is None:
            self._root = self._plan_start = ascent.start
            self._plan_cost = math.inf
        value, start = ascent.bound, ascent.start
        if search.fathoms(value) or start is None:
            return None
        network.stand_at(start)
        # One flow fills or empties most rows. Their average is close to the strong LP's y.
        opening = network.peaks(network.usage.trend) if self._tuned else network.usage.family
        candidates = self._candidates(fixed, opening, value)
        opening = np.where(fixed == FREE, np.minimum(opening, 1), fixed)
        plan = None if len(candidates) else self._proved_plan()
        size = start.basis.nbytes + start.weights.nbytes + 17 * len(fixed)
        return Relaxed(fixed, value, opening, candidates, plan, start, size)

    def penalties(self, relaxed: Relaxed) -> Penalties:
        network, solution, fixed = self._network, self._solution, relaxed.fixed
        network.stand_at(relaxed.warm_start)
        charges, penalties, full = network.charges, np.zeros((2, len(fixed))), np.zeros(len(fixed))
        down, up = penalties[CLOSED], penalties[OPEN]
        widest = _WIDEST_CUT if self._tuned else len(solution.path_share)
        # Each member or family may take a pass over the network, so they go in batches.
        batch = 1 + (100_000 if self._tuned else 4 * WORK_PER_TURN // (1 + len(solution.flow)))
        for first in range(0, len(charges.member), batch):
            members = first, min(first + batch, len(charges.member))
            penalize_closing(charges, solution, fixed, members, down, full, widest)
            self._monitor.check_time()
        if self._tuned:
            np.maximum(down, full, out=down)
        families = (fixed == FREE).nonzero()[0] if self._tuned else relaxed.candidates
        for first in range(0, len(families), batch):
            some = families[first : first + batch].copy()
            penalize_opening(charges, solution, network.weights, some, up, not self._tuned)
            self._monitor.check_time()
        return penalties * network.scaling.unit

    def probe(self, relaxed: Relaxed, fixing: Fixing, search: Search) -> float:
        fixed = relaxed.fixed.copy()
        fixed[fixing.family] = fixing.state
        self._monitor.check_time()
        self._network.fix(fixed, relaxed.warm_start)
        return self._network.solve(search.cutoff)

    def best_plan(self, is_open: NDArray[np.bool_]) -> Plan | None:
        network = self._network
        self._monitor.check_time()
        network.fix((is_open | self._whole.forced_open).view(np.int8), self._plan_start)
        if network.solve() == math.inf:
            return None
        plan = self._plan(network.solver.flow)
        if plan.cost < self._plan_cost:
            self._plan_start, self._plan_cost = network.save(), plan.cost
        return plan

    def _effort(self, is_root: bool) -> efforts.Effort:
        if not self._tuned:
            return efforts.SINGLE
        if not is_root:
            return efforts.BELOW_ROOT
        return efforts.QUICK_ROOT if self._root is None else efforts.THOROUGH_ROOT

    def _candidates(self, fixed: Fixings, opening: Floats, value: float) -> Indices:
        network = self._network
        free = (fixed == FREE) & (network.charges.charge > 0)
        fractional = opening > 0.01 if self._tuned else (opening > 0) & (opening < 1 - 1e-12)
        candidates: Indices = (free & fractional).nonzero()[0]
        if len(candidates) or value > self._monitor.cutoff:
            return candidates
        # The bound does not prove the plan, so go on until no free family can change a cost
        # that the flow pays. A cut can do that even if its family has no flow.
        has_cuts = self._tuned and len(network.weights) > len(network.charges.member)
        return np.flatnonzero(free & ((network.usage.family > 0) | has_cuts))

    def _plan(self, flow: Integers) -> Plan:
        return self._monitor.costs.plan(self._whole.flows(flow))

    def _proved_plan(self) -> Plan:
        """The plan of an all-integer relaxation, unless rounded costs may have hidden a better."""
        flow, shortfall = self._network.solver.flow, self._network.scaling.shortfall
        plan = self._plan(flow)
        if shortfall is not None:
            lost = shortfall @ flow[: len(shortfall)]
            if lost > 10 * limits.COST_TOLERANCE * self._monitor.costs.magnitude(plan):
                raise InputError(
                    "The costs span more digits than the limit of precision. "
                    "Round them to fewer decimals, or lower the largest."
                )
        return plan
