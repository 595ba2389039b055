"""Puts a leg's strategy and relaxation together, and runs its search."""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple, NoReturn

import numpy as np

from fcnp_model.analysis.facts import Facts
from fcnp_model.bnb import loop, strategies
from fcnp_model.bnb.rules.frontiers import Ordered
from fcnp_model.bnb.rules.stalling import HasStalled
from fcnp_model.bnb.search import Ending, Policy, Relaxation, Search
from fcnp_model.bnb.strategy import Strategy
from fcnp_model.bnb.threads import explore_in_threads
from fcnp_model.core.columns import Mask
from fcnp_model.core.errors import ToleranceError
from fcnp_model.core.limits import PROOF_TOLERANCE
from fcnp_model.core.monitor import Monitor
from fcnp_model.core.plan import Plan, Status
from fcnp_model.core.problem import Problem
from fcnp_model.pipeline.libraries import load
from fcnp_model.pipeline.options import Options
from fcnp_model.pipeline.pace import pace_of
from fcnp_model.pipeline.race import Lane, Race
from fcnp_model.pipeline.route import Leg, leeway, may_join


class Claim(NamedTuple):
    """What a search says. The `witness` of `unbounded` is a plan to improve without end.

    `leg` is the partner that says it, if it is not the leg that was asked.
    """

    status: Status
    witness: Plan | None = None
    leg: Leg | None = None


def search(
    leg: Leg, facts: Facts, options: Options, monitor: Monitor, start: Mask | None = None
) -> Claim | None:
    """None if the leg leaves the answer to the next. Plans and bounds go to the monitor."""
    if facts.obstacle is not None:
        return Claim(Status.INFEASIBLE)
    load(leg, facts.problem.is_pure_network, facts.clock)
    if facts.endless_cycle:
        # Any plan at all can be improved without end, so all that is left is to look for one.
        plan = find_any_plan(
            leg._replace(on_trial=False, partners=()),
            facts.problem,
            Monitor(facts.problem, facts.clock),
        )
        if plan is None:
            return Claim(Status.INFEASIBLE)
        return Claim(Status.UNBOUNDED, facts.costs.plan(plan.flows, np.ones_like(plan.is_open)))
    # On numbers far apart, HiGHS's bounds count only once its plan has met them.
    is_doubtful = leg.method == "highs" and leeway(leg, facts) > 0
    monitor.takes_bounds = leg.proves and not is_doubtful
    step = partial(_race if leg.partners else _search, leg, facts, options, monitor, start)
    runs_highs = leg.rests_on_highs or not facts.problem.is_pure_network
    # Beside running partners, the caller's thread must be free to call back at any time.
    is_aside = runs_highs or (leg.partners and options.threads > 1)
    claim = facts.clock.aside(step) if is_aside else step()
    return claim if leg.proves else None


def find_any_plan(leg: Leg, problem: Problem, monitor: Monitor) -> Plan | None:
    """Search with all costs at 0."""
    free = [replace(variable, cost=0) for variable in problem.variables]
    facts = Facts(problem.replace(cost=0, fixed_cost=0, variables=free), monitor.clock)
    monitor.turn_to(facts.costs, facts.problem, lambda plan: plan)
    search(leg, facts, Options(), monitor)
    return monitor.plan


def _race(
    lead: Leg, facts: Facts, options: Options, monitor: Monitor, start: Mask | None
) -> Claim | None:
    def take_part(leg: Leg, lane: Lane[Claim | None]) -> Claim | None:
        if leg is lead:
            return _search(leg, facts, options, monitor, start, lane)
        if not may_join(leg, facts):
            raise ToleranceError("HiGHS cannot be trusted with the numbers")
        load(leg, facts.problem.is_pure_network, facts.clock)
        if not leg.proves:
            _search_locally(facts, monitor, lane)
        return _search(leg, facts, replace(options, threads=1), monitor, None, lane)

    legs = [lead, *(each._replace(cost_cap=lead.cost_cap) for each in lead.partners)]
    lanes = [Lane(partial(take_part, leg), pace_of(leg, facts.problem)) for leg in legs]
    race: Race[Claim | None] = Race(lanes, monitor, options.threads)
    try:
        place, claim = race.run()
    finally:
        monitor.threads_elsewhere = 0
    return claim and claim._replace(leg=legs[place])


def _search(
    leg: Leg,
    facts: Facts,
    options: Options,
    monitor: Monitor,
    start: Mask | None,
    lane: Lane[Claim | None] | None = None,
) -> Claim | None:
    if options.custom is not None and options.custom.relaxation is not None:
        # A caller's own relaxation sees only the subproblems of the search itself.
        options = replace(options, without=options.without | {"neighbourhoods"})
    strategy = make_strategy(leg, facts, options)
    make = _lp_relaxation if leg.rests_on_highs else _network_relaxation
    relaxation = make(leg, facts, options, monitor)
    custom = None if leg.as_written else options.custom
    if custom is not None:
        strategy = replace(
            strategy,
            branching=custom.branching or strategy.branching,
            penalty=custom.penalty or strategy.penalty,
            frontier=Ordered(custom.node_order) if custom.node_order else strategy.frontier,
        )
        if custom.relaxation is not None:
            relaxation = custom.relaxation(facts.problem, relaxation)
    running = Search(relaxation, strategy.policy, monitor)
    if lane is None:
        running.shared.bound = monitor.bound
    else:
        lane.search = running
    if monitor.plan is not None:
        running.accept(monitor.plan)
    elif start is not None and (plan := relaxation.best_plan(start)) is not None:
        running.accept(plan)
    # A caller's own parts need not be safe for threads.
    if options.threads > 1 and custom is None:
        ending = loop.run(running, strategy, partial(explore_in_threads, threads=options.threads))
    else:
        ending = loop.run(running, strategy)
    if ending is Ending.UNBOUNDED:
        return Claim(Status.UNBOUNDED, running.shared.witness)
    bound, why = running.shared.doubt
    if (
        bound < math.inf
        and not ending
        and not _is_near(bound, monitor, leeway(leg, facts) or PROOF_TOLERANCE)
    ):
        raise ToleranceError(why)
    if not ending:
        monitor.takes_bounds = leg.proves
        monitor.raise_bound(running.shared.least_given_up)
    return None if ending else Claim(Status.INFEASIBLE if monitor.plan is None else Status.OPTIMAL)


def _search_locally(facts: Facts, monitor: Monitor, lane: Lane[Claim | None]) -> NoReturn:
    from fcnp_model.bnb.relaxations.paper.local_search import LocalSearch

    local = LocalSearch(facts.whole, monitor)
    lane.search = Search(local, Policy(rounding=True), monitor)
    local.run(lane.search)


def _is_near(bound: float, monitor: Monitor, tolerance: float) -> bool:
    """Whether the best plan is within the gap of a bound, give or take a share of its cost."""
    plan, costs = monitor.plan, monitor.costs
    if plan is None:
        return False
    dearest = np.abs(monitor.problem.further_rows.cost).max(initial=0)
    noise = tolerance * (costs.magnitude(plan) + min(dearest, 1)) + 0.25 * costs.step
    return bool(bound + noise >= monitor.cutoff_for(plan))


def make_strategy(leg: Leg, facts: Facts, options: Options) -> Strategy:
    is_lp, trial = leg.relaxation == "lp", HasStalled() if leg.on_trial else None
    makers = {
        "mote1": partial(strategies.mote1, options.fathom_by_bound),
        "mote2": partial(strategies.mote2),
        "mote3": partial(strategies.mote3, *options.thresholds or ()),
        "bnb": partial(
            strategies.tuned, len(facts.problem.family_ids), is_lp, trial, options.without
        ),
        "highs": partial(strategies.stop_leaks),
    }
    return makers[leg.method]()


# Numba, networkx, Pyomo and HiGHS are slow to import, so the relaxations wait until they are used.
def _network_relaxation(leg: Leg, facts: Facts, options: Options, monitor: Monitor) -> Relaxation:
    from fcnp_model.bnb.relaxations.paper.relaxation import PaperRelaxation
    from fcnp_model.bnb.relaxations.priced.relaxation import PricedRelaxation
    from fcnp_model.network.simplex import Simplex

    if not facts.problem.is_pure_network:
        from fcnp_model.bnb.relaxations.lp.relaxation import LpRelaxation
        from fcnp_model.bnb.relaxations.priced.extended import ExtendedRelaxation
        from fcnp_model.formulations.program import Program

        def make_lp() -> LpRelaxation:
            return LpRelaxation(Program(facts, options.formulation or "paper"), monitor)

        return ExtendedRelaxation(facts, make_lp, monitor, options.without)
    solver_class = Simplex
    if leg.relaxation == "networkx":
        from fcnp_model.network.networkx_simplex import NetworkxSimplex

        solver_class = NetworkxSimplex
    monitor.check_time()
    if leg.method == "bnb":
        return PricedRelaxation(facts.whole, solver_class, monitor, options.without)
    return PaperRelaxation(facts.whole, solver_class, monitor)


def _lp_relaxation(leg: Leg, facts: Facts, options: Options, monitor: Monitor) -> Relaxation:
    from fcnp_model.bnb.relaxations.lp.mip import MipRelaxation
    from fcnp_model.bnb.relaxations.lp.relaxation import LpRelaxation
    from fcnp_model.formulations.program import Program

    def program(default: str) -> Program:
        return Program(
            facts, options.formulation or default, leg.cost_cap, leeway(leg, facts), not leg.is_raw
        )

    if leg.is_unrestated:
        from fcnp_model.bnb.relaxations.lp.unrestated import UnrestatedMip

        return UnrestatedMip(facts, monitor)
    if leg.method == "highs":
        return MipRelaxation(
            program("strong"), monitor, options.threads, leg.is_careful, leg.is_partner
        )
    if leg.method != "bnb":
        return LpRelaxation(program("paper"), monitor)
    from fcnp_model.bnb.relaxations.lp.cutting import CuttingLp

    if "cuts" in options.without or not facts.can_take_cuts:
        return CuttingLp(program("strong"), monitor, options.without | {"cuts"})
    # The rows that make the formulation strong are added as the LP comes to need them.
    return CuttingLp(program("paper"), monitor, options.without)
