"""Lifts a subproblem's bound by moving the charges between rows, and at the root by adding rows."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fcnp_model.bnb.parts import FREE, Fixings
from fcnp_model.bnb.relaxations import cut_pool
from fcnp_model.bnb.relaxations.priced_network import PricedNetwork, WarmStart
from fcnp_model.bnb.relaxations.reach_cuts import Point
from fcnp_model.bnb.search import Search
from fcnp_model.problem import Floats
from fcnp_model.result import Plan


class Effort(NamedTuple):
    """How hard a bound is worked on."""

    solves: int
    # The first step's length, and the factor for each further one.
    step: float
    shrink: float
    # It ends early when `window` solves bring less than this share of what all have brought.
    window: int = 10
    progress: float = 0.0
    # Cuts are sought while so many families are fractional, and earlier cuts carry this share of
    # their charges.
    fractional: float = math.inf
    cut_share: float = 0.0


SINGLE = Effort(solves=1, step=0, shrink=0)
BELOW_ROOT = Effort(solves=3, step=0.08, shrink=0.7)
# Most searches are short, and a thorough root would cost them more than it saves.
QUICK_ROOT = Effort(solves=60, step=0.5, shrink=0.88, progress=0.03, fractional=8, cut_share=0.2)
THOROUGH_ROOT = Effort(solves=250, step=0.25, shrink=0.985, fractional=2)

_CUT_EVERY = 5
# The share of the newest flow in the direction of a step, and in the point that is cut off.
_NOVELTY, _POINT_NOVELTY = 0.3, 0.1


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
        self.cut_work = 0
        self._network, self._search, self._plan_of = network, search, plan_of
        self._history: list[float] = []
        self._rounds = 0

    def run(self, fixed: Fixings, effort: Effort) -> None:
        network, history = self._network, self._history
        cutting = effort.fractional < math.inf
        point = np.zeros(len(network.solver.flow) if cutting else 0)
        while self._solve() and len(history) < effort.solves and not self._has_stalled(effort):
            moved = network.step(effort.step * effort.shrink ** (len(history) - 1))
            if cutting:
                point += max(_POINT_NOVELTY, 1 / len(history)) * (network.solver.flow - point)
                if not (moved and len(history) % _CUT_EVERY):
                    cutting = self._cut(fixed, point, effort)
            if not (moved or cutting):
                break
        if self.start is not None and self._rounds:
            self._drop_idle_cuts(network.rows._replace(weights=self.start.weights))

    def _solve(self) -> bool:
        """Solve for the present weights. Returns whether the subproblem is still open."""
        network, search, monitor = self._network, self._search, self._search.monitor
        monitor.check_time()
        value = network.solve(search.cutoff)
        if value > search.cutoff or value == math.inf:
            self.bound, self.start = value, None
            return False
        if network.measure(max(_NOVELTY, 1 / (1 + len(self._history)))) <= monitor.cutoff:
            search.offer(self._plan_of(network.solver.flow))
        if value > self.bound:
            self.bound, self.start = value, network.save()
            search.raise_bound(value)
        self._history.append(self.bound)
        return self.bound <= search.cutoff

    def _has_stalled(self, effort: Effort) -> bool:
        history = self._history
        if len(history) <= effort.window:
            return False
        return self.bound - history[-1 - effort.window] < effort.progress * (
            self.bound - history[0]
        )

    def _cut(self, fixed: Fixings, point: Floats, effort: Effort) -> bool:
        """One round of cuts. Returns whether another is worth trying."""
        network, charges = self._network, self._network.charges
        opening = network.peaks(cut_pool.row_values(charges, point))
        fractional = (fixed == FREE) & (opening > 0.01) & (opening < 0.99) & (charges.charge > 0)
        if np.count_nonzero(fractional) < effort.fractional:
            return False
        if (
            self._rounds
            and cut_pool.weight_on_cuts(network.rows)[fractional].mean() < effort.cut_share
        ):
            return False
        self._rounds += 1
        if not self._rounds % 4:
            self._drop_idle_cuts(network.rows)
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

    def _drop_idle_cuts(self, rows: cut_pool.Rows) -> None:
        assert self.start is not None
        self._change_rows(cut_pool.without_idle_cuts(rows, self.start.weights))

    def _change_rows(self, changed: cut_pool.Change) -> None:
        assert self.start is not None
        self._network.rows = changed.rows
        self.start = self.start._replace(weights=changed.carry(self.start.weights))
