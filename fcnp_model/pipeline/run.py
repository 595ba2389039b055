"""The stages of a solve, in order: analyse, restate, route, search, map back, check."""

import numpy as np

from fcnp_model.analysis.facts import Facts
from fcnp_model.analysis.magnitudes import describe_extremes
from fcnp_model.analysis.restatements import Restated, restate
from fcnp_model.core.clock import Clock, Stopped
from fcnp_model.core.columns import Mask, positions_of
from fcnp_model.core.errors import ToleranceError
from fcnp_model.core.found import FoundProblem, as_written
from fcnp_model.core.monitor import Monitor
from fcnp_model.core.outcome import Outcome
from fcnp_model.core.plan import Status
from fcnp_model.core.problem import Problem
from fcnp_model.pipeline import verdicts
from fcnp_model.pipeline.options import Options
from fcnp_model.pipeline.outcomes import make_outcome
from fcnp_model.pipeline.route import Leg, Route, choose_route, leeway
from fcnp_model.pipeline.search import search


def run(problem: Problem, options: Options, clock: Clock | None = None) -> Outcome:
    """`clock` is given if the solve's time has begun already."""
    clock, start = clock or Clock(options.time_limit), _families_to_start_with(problem, options)
    monitor = Monitor(problem, clock, options.gap, options.subproblem_limit, options.callback)
    leg, restated, cause, doubt = (
        Leg(options.method),
        Restated(problem, Facts(problem, clock)),
        None,
        None,
    )
    try:
        restated, route = prepare(restated.facts, options)
        # The monitor maps each better plan back as it is found.
        monitor.turn_to(restated.facts.costs, problem, restated.back)
        stated = False, False
        for leg in route:
            if (leg.as_written, leg.is_raw) != stated:
                stated = leg.as_written, leg.is_raw
                restated, start = _turn_to_model_as_written(restated, leg, monitor), None
            try:
                if claim := search(leg, restated.facts, options, monitor, start):
                    status, cause = (
                        claim.status,
                        verdicts.check(claim, leeway(leg, restated.facts), monitor),
                    )
                    break
            except ToleranceError as error:
                doubt = error
                monitor.forget_proof()
                _drop_unsound_plan(leg, restated, monitor)
        else:
            raise ToleranceError(
                f"No method can solve this within its tolerances: {doubt}. "
                f"{describe_extremes(monitor.given)} Use units that bring them closer together."
            )
    except (Stopped, KeyboardInterrupt) as stop:
        status = clock.stop = stop.status if isinstance(stop, Stopped) else Status.INTERRUPTED
        _drop_unsound_plan(leg, restated, monitor)
    return make_outcome(status, cause, leg, restated, options, monitor)


def prepare(facts: Facts, options: Options) -> tuple[Restated, Route]:
    """The stages before the search. The paper's methods get the problem as it is."""
    is_papers = options.method.startswith("mote")
    restated = Restated(facts.problem, facts) if is_papers else restate(facts)
    return restated, choose_route(restated.facts, options)


def _turn_to_model_as_written(restated: Restated, leg: Leg, monitor: Monitor) -> Restated:
    """The best plan so far comes along."""
    given, plan = restated.given, monitor.given_plan
    written = as_written(given.model, leg.is_raw) if isinstance(given, FoundProblem) else given
    facts = restated.facts if written is restated.facts.problem else Facts(written, monitor.clock)
    if plan is not None and isinstance(given, FoundProblem) and isinstance(written, FoundProblem):
        try:
            plan = facts.costs.plan(
                np.zeros(0), None, given.checked_values(plan)[written.model.stated_columns()]
            )
        except ToleranceError:
            plan = None
    monitor.turn_to(facts.costs, written, lambda plan: plan)
    if plan is not None:
        monitor.offer(plan)
    return Restated(written, facts)


def _drop_unsound_plan(leg: Leg, restated: Restated, monitor: Monitor) -> None:
    try:
        if monitor.plan is not None:
            verdicts.check_plan(leeway(leg, restated.facts), monitor)
    except ToleranceError:
        monitor.forget()


def _families_to_start_with(problem: Problem, options: Options) -> Mask | None:
    if options.start is None:
        return None
    is_open = np.zeros(len(problem.family_ids), bool)
    is_open[positions_of(options.start, problem.family_ids, "family", "start")] = True
    return is_open
