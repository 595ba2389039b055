"""Notes how the incumbent and the bound move during a solve."""

import math

from fcnp_model.monitor import Monitor
from fcnp_model.options import Options
from fcnp_model.problem import Problem
from fcnp_model.result import Moment, Plan

# A bound is noted only once this much more time has passed, which keeps the notes few.
_SPACING = 1.02


class RecordingMonitor(Monitor):
    def __init__(self, problem: Problem, options: Options, spent: float = 0.0) -> None:
        super().__init__(problem, options, spent)
        self._moments: list[Moment] = []
        self._next_note = 0.0

    def offer(self, plan: Plan) -> None:
        before = self.plan
        super().offer(plan)
        if self.plan is not before:
            self._note()

    def raise_bound(self, bound: float) -> None:
        before = self.bound
        super().raise_bound(bound)
        if self.bound > before and self.seconds >= self._next_note:
            self._note()

    def history(self, last: Moment) -> tuple[Moment, ...]:
        return (*self._moments, last)

    def _note(self) -> None:
        objective, seconds = self.problem.objective, self.seconds
        cost = math.inf if self.plan is None else self.plan.cost
        best = None if self.plan is None else objective(cost)
        self._moments.append(Moment(seconds, best, objective(min(self.bound, cost))))
        self._next_note = seconds * _SPACING
