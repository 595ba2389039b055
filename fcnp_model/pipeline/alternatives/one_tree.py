"""Ranks the plans of a pure network in one search, whose cutoff is the last plan wanted."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from fcnp_model.analysis.facts import Facts
from fcnp_model.bnb import loop, strategies
from fcnp_model.bnb.parts import Fixing, Penalties, Relaxed, Subproblem
from fcnp_model.bnb.relaxations.paper.relaxation import PaperRelaxation
from fcnp_model.bnb.relaxations.priced.relaxation import PricedRelaxation
from fcnp_model.bnb.search import Search
from fcnp_model.core.check import find_violation
from fcnp_model.core.clock import Stopped
from fcnp_model.core.errors import ToleranceError
from fcnp_model.core.monitor import Monitor
from fcnp_model.core.plan import CLOSED, FREE, Plan, Status
from fcnp_model.network.simplex import Simplex
from fcnp_model.pipeline.alternatives.ranking import Ranking
from fcnp_model.pipeline.libraries import load
from fcnp_model.pipeline.route import Leg
from fcnp_model.pipeline.run import Solve

# What it costs to set up a solve, counted in subproblems.
_SET_UP = 10


def rank_in_one_tree(ranking: Ranking, solve: Solve) -> bool:
    """False once it has taken as many subproblems as a solve for each region would."""
    facts, outer, first = solve.restated.tidied, solve.monitor, ranking.best()[0]
    load(Leg("bnb", "compiled"), True, facts.clock)
    regions = ranking.wanted * (1 + int(first.is_open.sum()))
    most = int(min(regions * (outer.subproblems + _SET_UP), outer.subproblems_left))
    monitor = _Collector(facts, ranking, most)
    try:
        # A plan can push several others out of the ranking, which lifts the cutoff again.
        while monitor.search() < ranking.cutoff():
            pass
    except Stopped as stop:
        if stop.status == Status.SUBPROBLEM_LIMIT and most < outer.subproblems_left:
            return False
        raise
    finally:
        outer.subproblems += monitor.subproblems
    ranking.proved = len(ranking.best())
    return True


class _Collector(Monitor):
    """Every plan that the search meets goes to the ranking."""

    def __init__(self, facts: Facts, ranking: Ranking, most: int) -> None:
        super().__init__(facts.problem, facts.clock, subproblem_limit=most)
        self.costs, self._whole, self._ranking = facts.costs, facts.whole, ranking
        plain = Monitor(facts.problem, facts.clock)
        plain.costs = facts.costs
        # A solver of its own, since plans are offered while the search's is at work.
        self.cheapest_flows = PaperRelaxation(facts.whole, Simplex, plain).best_plan
        self.plan = ranking.best()[0]
        self._settled = {ranking.paid(self.plan)}

    def search(self) -> float:
        """Returns the cutoff up to which it has seen every plan."""
        self.cutoff = self._ranking.cutoff()
        strategy = strategies.tuned(
            len(self.problem.family_ids), False, None, frozenset({"neighbourhoods"})
        )
        relaxation = _Exhaustive(PricedRelaxation(self._whole, Simplex, self), self)
        search = Search(relaxation, strategy.policy, self)
        search.shared.cutoff = self.cutoff
        loop.run(search, strategy)
        return self.cutoff

    def offer(self, plan: Plan) -> None:
        ranking = self._ranking
        if plan.cost <= self.cutoff and (paid := ranking.paid(plan)) not in self._settled:
            self._settled.add(paid)
            # Only with its cheapest flows does a plan show whether it needs all its families.
            plan = self.cheapest_flows(plan.is_open | ~ranking.is_charge) or plan
            if violation := find_violation(self.problem, plan):
                raise ToleranceError(violation)
            ranking.add(plan)
            self._settled.add(ranking.paid(plan))
            self.cutoff = min(self.cutoff, ranking.cutoff())

    def cutoff_for(self, plan: Plan) -> float:
        return self.cutoff


class _Exhaustive:
    """Goes on below a subproblem's best plan, while any free family would carry flow."""

    def __init__(self, inner: PricedRelaxation, collector: _Collector) -> None:
        self._inner, self._collector = inner, collector

    @property
    def work(self) -> float:
        return self._inner.work

    def solve(self, subproblem: Subproblem, search: Search) -> Relaxed | None:
        relaxed = self._inner.solve(subproblem, search)
        if relaxed is None or relaxed.opening[relaxed.candidates].any():
            return relaxed
        plan = self._collector.cheapest_flows(relaxed.fixed != CLOSED)
        if plan is None:
            return None
        search.accept(plan)
        if relaxed.plan is not None:
            search.accept(relaxed.plan)
        useful = np.flatnonzero(plan.is_open & (relaxed.fixed == FREE))
        if not len(useful):
            return None
        return replace(relaxed, plan=None, candidates=useful)

    def penalties(self, relaxed: Relaxed) -> Penalties:
        return self._inner.penalties(relaxed)

    def probe(self, relaxed: Relaxed, fixing: Fixing, search: Search) -> float:
        return self._inner.probe(relaxed, fixing, search)

    def best_plan(self, is_open: NDArray[np.bool_]) -> Plan | None:
        return self._inner.best_plan(is_open)
