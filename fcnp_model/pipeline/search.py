"""Runs a leg's search, alone or in turns with its partners."""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple, NoReturn

import numpy as np

from fcnp_model.analysis.facts import Facts
from fcnp_model.bnb import loop
from fcnp_model.bnb.search import Ending, Policy, Search
from fcnp_model.core.columns import Mask
from fcnp_model.core.errors import ToleranceError
from fcnp_model.core.limits import PROOF_TOLERANCE
from fcnp_model.core.monitor import Monitor
from fcnp_model.core.plan import Plan, Status
from fcnp_model.core.problem import Problem
from fcnp_model.pipeline.assembly import assemble, timing
from fcnp_model.pipeline.lasting import lasting, name_of
from fcnp_model.pipeline.libraries import load
from fcnp_model.pipeline.options import Options
from fcnp_model.pipeline.pace import pace_of
from fcnp_model.pipeline.race import Lane, Race
from fcnp_model.pipeline.route import Leg, leeway, may_join


class Claim(NamedTuple):
    """What a search says. The `witness` of `unbounded` is a plan to improve without end.

    `leg` is the partner that says it, if it is not the leg that was asked. An `infeasible` that
    `is_confirmed` has had its second opinion in an earlier run.
    """

    status: Status
    witness: Plan | None = None
    leg: Leg | None = None
    is_confirmed: bool = False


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
    # Beside workers and running partners, the caller's thread must be free to call back.
    # And Ctrl-C, which can land anywhere in that thread, must not tear a tree that is to be saved.
    is_aside = runs_highs or options.crew is not None or options.stand is not None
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
            with timing(options, "local search"):
                _search_locally(facts, monitor, lane)
        return _search(leg, facts, replace(options, threads=1), monitor, None, lane)

    legs = [lead, *(each._replace(cost_cap=lead.cost_cap) for each in lead.partners)]
    lanes = [Lane(partial(take_part, leg), pace_of(leg, facts.problem)) for leg in legs]
    if options.stand is not None:
        for leg, lane in zip(legs, lanes, strict=True):
            options.stand.follow_trace(name_of(leg, options), lane.trace)
    race: Race[Claim | None] = Race(lanes, monitor, options.threads, options.crew)
    place, claim = race.run()
    return claim and claim._replace(leg=legs[place])


def _search(
    leg: Leg,
    facts: Facts,
    options: Options,
    monitor: Monitor,
    start: Mask | None,
    lane: Lane[Claim | None] | None = None,
) -> Claim | None:
    with timing(options, "setting up"):
        running, strategy = assemble(leg, facts, options, monitor)
    if lane is not None:
        lane.search = running
    if monitor.plan is not None:
        running.accept(monitor.plan)
    elif start is not None and (plan := running.relaxation.best_plan(start)) is not None:
        running.accept(plan)
    # Searches in a race are judged by bounds of their own, unless a saved one leaves nothing to do.
    if lane is None or (leg.partners and options.stand and monitor.bound > running.cutoff):
        running.shared.bound = monitor.bound
    with lasting(leg, running, strategy, options, lane) as strategy:
        with timing(options, "HiGHS" if leg.method == "highs" else None):
            ending = loop.run(running, strategy)
        bound, why = running.shared.doubt
        tolerance = leeway(leg, facts) or PROOF_TOLERANCE if bound < math.inf else 0.0
        if bound < math.inf and not ending and not _is_near(bound, monitor, tolerance):
            raise ToleranceError(why)
    if ending is Ending.UNBOUNDED:
        return Claim(Status.UNBOUNDED, running.shared.witness)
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
