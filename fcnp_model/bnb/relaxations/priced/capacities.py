"""Prices family capacities into the network, so that only the leaves of the tree need an LP."""

import math
from dataclasses import replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from fcnp_model.analysis.whole_network import WholeNetwork
from fcnp_model.bnb.parts import Penalties, Relaxed, Subproblem
from fcnp_model.bnb.relaxations.lp.relaxation import LpRelaxation
from fcnp_model.bnb.relaxations.priced import effort
from fcnp_model.bnb.relaxations.priced.relaxation import PricedRelaxation, WarmStart
from fcnp_model.bnb.search import Search
from fcnp_model.core.monitor import Monitor
from fcnp_model.core.plan import CLOSED, FREE, Plan
from fcnp_model.network.simplex import Simplex

# A pivot of the LP takes about as long as this much work in the network.
_PIVOT = 10_000
_MOST_RATIONINGS = 8
# A ration follows the network's own flow only where the relaxation has none.
_OWN_FLOW = 0.01


class CapacityRelaxation(PricedRelaxation):
    """A family's capacity is one more of its rows, and the only one that stays when it is open.

    Rates cannot prove a subproblem infeasible, only dearer than a plan. So the search gives way to
    the LP path if it has no plan after the root.
    """

    def __init__(
        self, whole: WholeNetwork, lp: LpRelaxation, monitor: Monitor, without: frozenset[str]
    ) -> None:
        super().__init__(whole, Simplex, monitor, without)
        self._lp = lp

    def fork(self) -> Self | None:
        if (twin := super().fork()) is not None:
            twin._lp = self._lp.fork()
        return twin

    @property
    def work(self) -> float:
        return super().work + _PIVOT * self._lp.work

    def solve(self, subproblem: Subproblem, search: Search) -> Relaxed | None:
        fixed, parent = subproblem.fixed, subproblem.parent
        if parent is None:
            return super().solve(subproblem, search)
        if not isinstance(parent.warm_start, WarmStart):
            return self._lp.solve(subproblem, search)
        if FREE in fixed:
            return super().solve(subproblem, search)
        allocation = self._turn_to(fixed, parent.warm_start)
        effort.improve_child(allocation, search, cutting=False)
        if search.fathoms(allocation.bound):
            return None
        return self._lp.solve(replace(subproblem, parent=None), search)

    def penalties(self, relaxed: Relaxed) -> Penalties:
        if isinstance(relaxed.warm_start, WarmStart):
            return super().penalties(relaxed)
        return np.zeros((2, len(relaxed.fixed)))

    def best_plan(self, is_open: NDArray[np.bool_]) -> Plan | None:
        # Without the capacities it is quickly seen to be too dear, or happens to keep them.
        plan = super().best_plan(is_open)
        if plan is None or self._even.keeps_capacities(plan):
            return plan
        # The LP's plans are better, but it can fail to make the flows whole.
        return self._lp.best_plan(is_open) or self._rationed_plan()

    def _rationed_plan(self) -> Plan | None:
        for _ in range(_MOST_RATIONINGS):
            if not self._even.network.solve_within(self._rations()):
                break
            if self._even.keeps_capacities(plan := self._even.last_plan()):
                return plan
        return None

    def _rations(self) -> NDArray[np.int64]:
        """Capacities that split each overfull family's own as the relaxation's flows do."""
        network = self._even.network
        arc, family, flow = (
            network.charges.member,
            network.charges.member_family,
            network.solver.flow,
        )
        is_over = np.bincount(family, flow[arc], len(self._limit)) > self._limit
        arc, family = arc[is_over[family]], family[is_over[family]]
        wanted = _OWN_FLOW * flow[arc]
        if self._allocation is not None:
            wanted += self._allocation.flow[arc]
        share = wanted / np.bincount(family, wanted)[family]
        most = network.charges.capacity.copy()
        np.minimum.at(most, arc, (share * self._limit[family]).astype(np.int64))
        return most

    def _solve_root(self, root: Subproblem, search: Search) -> Relaxed | None:
        if FREE not in root.fixed:
            return self._lp.solve(root, search)
        value = self._even.network.solve(root.fixed, None)
        if value < math.inf:
            self._even.offer_flow(search)
            search.raise_bound(value)
        if search.fathoms(value):
            return None
        relaxed = self._optimise_root(root.fixed, search)
        if relaxed is None:
            return None
        for is_open in (relaxed.opening > 0.01, root.fixed != CLOSED):
            if self._monitor.plan is None:
                self._try(is_open, search)
        return relaxed
