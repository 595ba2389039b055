"""Lifts a subproblem's bound by moving the charges between rows, and at the root by adding rows."""

import math
from collections.abc import Callable

import numpy as np

from fcnp_model.bnb.parts import FREE, Fixings
from fcnp_model.bnb.relaxations import cut_pool
from fcnp_model.bnb.relaxations.priced_network import PricedNetwork, WarmStart
from fcnp_model.bnb.relaxations.reach_cuts import Point
from fcnp_model.bnb.search import Search
from fcnp_model.problem import Floats
from fcnp_model.result import Plan

# A step is a share of the way to the incumbent. It shrinks after each second one that fails.
_ROOT_STEP, _STEP, _SHRINK = 0.1, 0.25, 0.6
# The share of the newest flow in the direction of a step, and in the point that is cut off.
_NOVELTY, _POINT_NOVELTY = 0.3, 0.15
_SOLVES_BELOW_ROOT, _MOST_SOLVES = 3, 300
# The root ends when so many solves bring less than this share of what all have brought.
_WINDOW, _PROGRESS = 10, 0.02
# Cuts are sought after every so many solves, while so many families are fractional and earlier
# cuts carry this share of their charges. Otherwise they cost more than they save.
_CUT_EVERY, _FRACTIONAL, _CUT_SHARE = 5, 6, 0.2


class Ascent:
    """The best bound that one subproblem has shown so far.

    Attributes:
        start: Where that was, or None if the bound is infinite or above the cutoff.
    """

    def __init__(
        self, network: PricedNetwork, search: Search, plan_of: Callable[..., Plan]
    ) -> None:
        self.bound = -math.inf
        self.start: WarmStart | None = None
        self.cut_work = self._rounds = 0
        self._network, self._search, self._plan_of = network, search, plan_of
        self._value, self._solves, self._misses = 0.0, 0, 0

    def solve(self) -> bool:
        """Solve for the present weights. Returns whether the subproblem is still open."""
        network, search, monitor = self._network, self._search, self._search.monitor
        monitor.check_time()
        self._value = value = network.solve(search.cutoff)
        if value > search.cutoff or value == math.inf:
            self.bound, self.start = value, None
            return False
        self._solves += 1
        if network.measure(max(_NOVELTY, 1 / self._solves)) <= monitor.cutoff:
            search.offer(self._plan_of(network.solver.flow))
        if value > self.bound:
            self.bound, self.start = value, network.save()
            search.raise_bound(value)
        else:
            self._misses += 1
        return self.bound <= search.cutoff

    def below_root(self) -> None:
        while self.solve() and self._solves < _SOLVES_BELOW_ROOT and self._step(_STEP):
            pass

    def at_root(self, fixed: Fixings) -> None:
        network, history, cutting = self._network, [], True
        point = np.zeros(len(network.solver.flow))
        while self.solve():
            history.append(self.bound)
            recent = self.bound - history[-1 - _WINDOW] if len(history) > _WINDOW else math.inf
            if len(history) == _MOST_SOLVES or recent <= _PROGRESS * (self.bound - history[0]):
                break
            if cutting:
                point += max(_POINT_NOVELTY, 1 / self._solves) * (network.solver.flow - point)
            is_stuck = not self._step(_ROOT_STEP)
            if cutting and (is_stuck or not self._solves % _CUT_EVERY):
                cutting = self._cut(fixed, point)
            if is_stuck and not cutting:
                break
        if self.start is not None and len(network.weights) > len(network.charges.member):
            rows = network.rows._replace(weights=self.start.weights)
            self._change_rows(cut_pool.without_idle_cuts(rows))

    def _step(self, length: float) -> bool:
        incumbent = self._search.monitor.plan
        assert incumbent is not None
        length *= _SHRINK ** (self._misses // 2)
        return self._network.step(length * (incumbent.cost - self._value))

    def _cut(self, fixed: Fixings, point: Floats) -> bool:
        network, charges = self._network, self._network.charges
        opening = network.peaks(cut_pool.row_values(charges, point))
        fractional = (fixed == FREE) & (opening > 0.01) & (opening < 0.99) & (charges.charge > 0)
        if np.count_nonzero(fractional) < _FRACTIONAL:
            return False
        self._rounds += 1
        if (
            self._rounds > 1
            and cut_pool.weight_on_cuts(network.rows)[fractional].mean() < _CUT_SHARE
        ):
            return False
        cuts, work = cut_pool.find_cuts(
            network.solver.network,
            charges,
            Point(point, opening),
            np.flatnonzero(fractional),
            self._search.monitor.check_time,
        )
        self.cut_work += work
        before = len(network.weights)
        self._change_rows(cut_pool.with_cuts(network.rows, cuts, network.scaling.cut_ceiling))
        return len(network.weights) > before

    def _change_rows(self, changed: cut_pool.Change) -> None:
        assert self.start is not None
        self._network.rows = changed.rows
        self.start = self.start._replace(weights=changed.carry(self.start.weights))
