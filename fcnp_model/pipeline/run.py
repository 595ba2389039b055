"""The stages of a solve, in order: analyse, restate, route, search, map back, check."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import partial

import numpy as np

from fcnp_model.analysis.facts import Facts
from fcnp_model.analysis.magnitudes import describe_extremes
from fcnp_model.analysis.restatements import NoWayBackError, Restated, reshape, tidy
from fcnp_model.core.clock import Clock, Stopped
from fcnp_model.core.columns import Mask, positions_of
from fcnp_model.core.errors import ToleranceError
from fcnp_model.core.found import FoundProblem
from fcnp_model.core.monitor import Monitor
from fcnp_model.core.outcome import Cause, Outcome
from fcnp_model.core.plan import Plan, Status
from fcnp_model.core.problem import Problem, has_rows_on_flows
from fcnp_model.pipeline import verdicts
from fcnp_model.pipeline.apart import Apart
from fcnp_model.pipeline.assembly import timing
from fcnp_model.pipeline.checkpoints.stands import Stand
from fcnp_model.pipeline.lasting import name_of
from fcnp_model.pipeline.options import Options
from fcnp_model.pipeline.outcomes import make_outcome
from fcnp_model.pipeline.route import Leg, Route, choose_route, leeway, with_highs_unrestated
from fcnp_model.pipeline.search import Claim, search


def run(problem: Problem, options: Options, clock: Clock | None = None) -> Outcome:
    """`clock` is given if the solve's time has begun already."""
    return Solve(problem, options, clock or Clock(options.time_limit)).run()


class Solve:
    """Where a solve stands, so that it can be cut short at any moment. `first` is a known plan."""

    status: Status

    def __init__(
        self, problem: Problem, options: Options, clock: Clock, first: Plan | None = None
    ) -> None:
        self.problem, self.options, self._first = problem, options, first
        self.start = _families_to_start_with(problem, options) if first is None else first.is_open
        self.monitor = Monitor(
            problem, clock, options.gap, options.subproblem_limit, options.callback, options.abs_gap
        )
        self.leg, self.restated = Leg(options.method), Restated.unchanged(Facts(problem, clock))

    def run(self) -> Outcome:
        try:
            self.status, cause = self.take_stages()
        except (Stopped, KeyboardInterrupt) as stop:
            self.status, cause = self.monitor.clock.stop_for(stop), None
            self.drop_unsound_plan()
        return make_outcome(self.status, cause, self.leg, self.restated, self.options, self.monitor)

    def take_stages(self) -> tuple[Status, Cause | None]:
        monitor, doubt = self.monitor, None
        # Analyse, restate and route.
        with timing(self.options, "preparation"):
            self.restated, route = prepare(self.restated.facts, self.options)
        # Map back: the monitor does that with each better plan.
        restated = self.restated
        # The outcome needs these, and could not work them out once a limit is reached.
        restated.tidied.costs  # noqa: B018
        monitor.turn_to(restated.facts.costs, restated.given, restated.back, restated.origin)
        if self.options.saving is not None:
            self.options.saving.lend_bound(monitor)
        if (first := self._first) is not None and not restated.steps:
            monitor.offer(restated.facts.costs.plan(first.flows, first.is_open, first.values))
        claim, has_way_back = None, True
        for leg in route:
            if not (has_way_back or leg.as_written):
                continue
            self._turn_to(leg)
            facts = self.restated.facts
            try:
                # Search, and check.
                with self._following(leg) as stand:
                    if claim := self._earlier_claim(stand) or self._search(leg, stand):
                        with timing(self.options, "check"):
                            cause = verdicts.check(claim, leeway(leg, facts), monitor)
                        if stand is not None and claim.witness is None:
                            stand.winner = self.leg.method, self.leg.relaxation, self.leg.why
                        return claim.status, cause
            except ToleranceError as error:
                is_unbounded = claim is not None and claim.status == Status.UNBOUNDED
                if isinstance(error, NoWayBackError) or (is_unbounded and not restated.is_exact):
                    has_way_back = False
                doubt = error
                monitor.forget_proof()
                self.drop_unsound_plan()
        raise ToleranceError(
            f"No method can solve this within its tolerances: {doubt}. "
            f"{describe_extremes(monitor.given)} Use units that bring them closer together."
        )

    def _following(self, leg: Leg) -> AbstractContextManager[Stand | None]:
        if (checkpoint := self.options.saving) is None:
            return nullcontext()
        return checkpoint.following(name_of(leg, self.options), self.monitor)

    def _earlier_claim(self, stand: Stand | None) -> Claim | None:
        if stand is None or stand.winner is None:
            return None
        method, relaxation, why = stand.winner
        self.leg = self.leg._replace(method=method, relaxation=relaxation, why=why)
        if self.monitor.plan is None:
            return Claim(Status.INFEASIBLE, is_confirmed=not stand.had_plan)
        return Claim(Status.OPTIMAL)

    def _search(self, leg: Leg, stand: Stand | None) -> Claim | None:
        facts, monitor = self.restated.facts, self.monitor
        options = self.options if stand is None else replace(self.options, stand=stand)
        if options.recorder is not None:
            # A model as written has other families than the problem that was found in it.
            origin = self.restated.origin
            origin = origin if self.restated.given is self.problem else np.full_like(origin, -1)
            options = replace(options, recorder=options.recorder.through(origin))
        start = None if self.start is None else np.append(self.start, True)[self.restated.origin]
        if leg.is_apart:
            apart = Apart(facts.independent_parts, options, monitor)
            claim = apart.solve(partial(_solve_part, monitor.clock), start)
        else:
            claim = search(leg, facts, options, monitor, start)
        if claim is not None and claim.leg is not None:
            self.leg = claim.leg._replace(why=leg.why) if leg.is_apart else claim.leg
        return claim

    def drop_unsound_plan(self) -> None:
        try:
            if self.monitor.plan is not None:
                verdicts.check_plan(leeway(self.leg, self.restated.facts), self.monitor)
        except ToleranceError:
            self.monitor.forget()

    def _turn_to(self, leg: Leg) -> None:
        """A leg that takes the problem as written starts afresh, but for the best plan."""
        if (leg.as_written, leg.is_raw) == (self.leg.as_written, self.leg.is_raw):
            self.leg = leg
            return
        problem, plan = self.restated.given, self.monitor.given_plan
        if isinstance(problem, FoundProblem):
            problem, plan = problem.as_written(leg.is_raw, plan)
            self.start = None
        facts = Facts(problem, self.monitor.clock)
        self.monitor.turn_to(facts.costs, problem, lambda plan: plan)
        self.leg, self.restated = leg, Restated.unchanged(facts)
        if plan is not None:
            self.monitor.offer(plan)


def solve_aside(clock: Clock, problem: Problem, options: Options) -> Solve:
    """A solve within another's time. Its own limit on subproblems does not stop the clock."""
    solve = Solve(problem, options, clock)
    try:
        solve.status = solve.take_stages()[0]
    except (Stopped, KeyboardInterrupt) as stop:
        is_own = isinstance(stop, Stopped) and stop.status == Status.SUBPROBLEM_LIMIT
        solve.status = Status.SUBPROBLEM_LIMIT if is_own else clock.stop_for(stop)
        solve.drop_unsound_plan()
    return solve


def _solve_part(clock: Clock, problem: Problem, options: Options) -> tuple[Status, Leg, Monitor]:
    solve = solve_aside(clock, problem, options)
    return solve.status, solve.leg, solve.monitor


def prepare(facts: Facts, options: Options) -> tuple[Restated, Route]:
    """The stages before the search. The paper's methods get the problem as it is."""
    restated = Restated.unchanged(facts) if options.method.startswith("mote") else tidy(facts)
    if options.may_restate:
        # After tidying, a sum of the parts' plans could fail on the way back.
        if (
            restated.is_exact
            and "parts" not in options.without
            and (parts := restated.facts.independent_parts)
        ):
            first = Leg("bnb", "compiled", f"{len(parts)} independent parts", is_apart=True)
            return restated, (first, *choose_route(restated.facts, options))
        restated = reshape(restated)
        # Whole flows under further rows could not be found again from the families alone.
        is_linear = has_rows_on_flows(facts.problem) and not facts.problem.integer_flows
        if restated.is_only_split and is_linear:
            return restated, with_highs_unrestated(choose_route(restated.facts, options))
    return restated, choose_route(restated.facts, options)


def _families_to_start_with(problem: Problem, options: Options) -> Mask | None:
    if options.start is None or isinstance(options.start, Outcome):
        return None
    is_open = np.zeros(len(problem.family_ids), bool)
    is_open[positions_of(options.start, problem.family_ids, "family", "start")] = True
    return is_open
