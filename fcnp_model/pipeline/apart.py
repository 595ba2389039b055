"""Solves independent parts one by one, and adds up their plans and bounds.

One search of them all would have to try every mix of their choices.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from fcnp_model.analysis.parts import Part
from fcnp_model.core import limits
from fcnp_model.core.clock import Stopped
from fcnp_model.core.columns import Mask
from fcnp_model.core.monitor import Monitor
from fcnp_model.core.plan import FREE, Plan, Status
from fcnp_model.core.problem import Problem
from fcnp_model.core.progress import Progress
from fcnp_model.pipeline.options import Options
from fcnp_model.pipeline.route import Leg
from fcnp_model.pipeline.search import Claim

# Each part gets so many subproblems in turn, so that a limit finds all with a plan and a bound.
_ROUNDS = 1, 300, math.inf

# Gives the status, the leg that reached it, and the monitor.
Solver = Callable[[Problem, Options], tuple[Status, Leg, Monitor]]


class Apart:
    def __init__(self, parts: list[Part], options: Options, monitor: Monitor) -> None:
        self._parts, self._monitor = parts, monitor
        self._plans: list[Plan | None] = [None] * len(parts)
        self._bounds = [-math.inf] * len(parts)
        problem = monitor.problem
        costs = np.r_[problem.cost, problem.offset, -np.abs(problem.variable_cost)]
        # The parts' gaps add up to no more than the whole's, unless costs cancel.
        gap = options.gap if costs.min() >= 0 else 0.0
        # Nor may some parts use the relative gap and others the absolute one.
        abs_gap = 0.0 if gap else options.abs_gap / len(parts)
        without = options.without | {"parts"}
        self._options = replace(options, gap=gap, abs_gap=abs_gap, without=without)

    def solve(self, solver: Solver, start: Mask | None) -> Claim | None:
        """None if a part is unbounded, or needs the last resorts."""
        monitor = self._monitor
        legs: dict[int, Leg] = {}
        saving = self._options.saving
        is_resumed = saving is not None and saving.is_resumed
        # A round of no subproblems brings back what a checkpoint has of each part.
        for most in (0,) * is_resumed + _ROUNDS:
            for place, part in enumerate(self._parts):
                if place in legs or (most == 1 and self._bounds[place] > -math.inf):
                    continue
                monitor.check_limits()
                plan = self._plans[place]
                is_open = plan.is_open if plan else None if start is None else start[part.families]
                is_last = len(legs) == len(self._parts) - 1
                limit = min(math.inf if is_last else most, monitor.subproblems_left)
                status, leg = self._solve_part(solver, place, is_open, limit)
                if status == Status.INFEASIBLE:
                    return Claim(status)
                if status == Status.UNBOUNDED or leg.as_written:
                    return None
                if status == Status.OPTIMAL:
                    legs[place] = leg
                if self._is_within_gap():
                    return Claim(Status.OPTIMAL, leg=Leg("bnb", "lp"))
        if len(legs) < len(self._parts):
            raise Stopped(Status.SUBPROBLEM_LIMIT)
        if not (self._options.gap or self._options.abs_gap) and monitor.plan is not None:
            monitor.raise_bound(monitor.plan.cost)
        return Claim(Status.OPTIMAL, leg=max(legs.values(), key=lambda leg: leg.rests_on_highs))

    def _solve_part(
        self, solver: Solver, place: int, is_open: Mask | None, limit: float
    ) -> tuple[Status, Leg]:
        monitor, before = self._monitor, self._monitor.subproblems
        options = replace(
            self._options,
            start=None if is_open is None else np.flatnonzero(is_open).tolist(),
            subproblem_limit=None if limit == math.inf else int(limit),
            callback=partial(self._pass_on, place, before) if monitor.is_watched else None,
        )
        if options.recorder is not None:
            recorder = options.recorder.through(self._parts[place].families)
            options = replace(options, recorder=recorder)
        on_check = monitor.clock.on_check
        try:
            status, leg, own = solver(self._parts[place].problem, options)
        finally:
            monitor.clock.on_check = on_check
        monitor.subproblems = before + own.subproblems
        if status not in (Status.INFEASIBLE, Status.UNBOUNDED):
            self._take(place, own.given_plan, own.proved_bound())
        if monitor.clock.stop is not None:
            raise Stopped(monitor.clock.stop)
        return status, leg

    def _pass_on(self, place: int, before: int, progress: Progress) -> None:
        monitor = self._monitor
        monitor.subproblems = before + progress.subproblems
        self._take(place, progress._plan, progress.bound)
        if progress.event == "subproblem":
            fixed = np.full(len(monitor.problem.family_ids), FREE, np.int8)
            held = np.array([*progress.fixed.items()], np.intp).reshape(-1, 2)
            fixed[self._parts[place].families[held[:, 0]]] = held[:, 1]
            others = sum(bound for each, bound in enumerate(self._bounds) if each != place)
            value = None if progress.relaxed is None else progress.relaxed + others
            relaxed = None if value is None else monitor.problem.objective(value)
            monitor.report("subproblem", depth=progress.depth, relaxed=relaxed, _fixed=fixed)
        elif progress.event == "waiting":
            monitor.report("waiting")

    def _take(self, place: int, plan: Plan | None, bound: float) -> None:
        monitor, known = self._monitor, self._plans[place]
        self._bounds[place] = max(self._bounds[place], bound)
        monitor.raise_bound(sum(self._bounds) - 8 * limits.EPSILON * sum(map(abs, self._bounds)))
        if plan is None or (known is not None and plan.cost >= known.cost):
            return
        self._plans[place], problem = plan, monitor.problem
        flows, values = np.zeros(len(problem.tail)), np.zeros(len(problem.variables))
        is_open = np.zeros(len(problem.family_ids), bool)
        for part, own in zip(self._parts, self._plans, strict=True):
            if own is None:
                return
            flows[part.arcs], is_open[part.families] = own.flows, own.is_open
            values[part.variables] = own.values
        monitor.offer(monitor.costs.plan(flows, is_open, values))

    def _is_within_gap(self) -> bool:
        monitor, plan = self._monitor, self._monitor.plan
        return monitor.has_gap and plan is not None and monitor.bound > monitor.cutoff_for(plan)
