"""Other statements of a problem that are easier to solve. Each is one file, and one line here.

A restatement keeps the objective's value and the positions of the families. It may leave out what
is unlikely to bind, so its bounds always hold, but its plans must be checked on the way back.
"""

from collections.abc import Callable
from typing import NamedTuple

from fcnp_model.analysis.facts import Facts
from fcnp_model.analysis.restatements.idle_bounds import drop_idle_bounds
from fcnp_model.analysis.restatements.residue import drop_residue
from fcnp_model.core.check import find_violation
from fcnp_model.core.costs import Costs
from fcnp_model.core.errors import ToleranceError
from fcnp_model.core.limits import AS_WRITTEN_TOLERANCE
from fcnp_model.core.plan import Plan
from fcnp_model.core.problem import Problem

Back = Callable[[Plan], Plan]
# Gives the new problem and the way back, or None if there is nothing to do.
Restatement = Callable[[Facts], tuple[Problem, Back] | None]

RESTATEMENTS: dict[str, Restatement] = {
    "rounding residue dropped": drop_residue,
    "idle bounds dropped": drop_idle_bounds,
}


class Restated(NamedTuple):
    """The facts of the problem to search, and the steps that led to it from the given one."""

    given: Problem
    facts: Facts
    steps: tuple[tuple[str, Back], ...] = ()

    def back(self, plan: Plan) -> Plan:
        """A plan of the given problem. Raises `ToleranceError` if this one makes none."""
        if not self.steps:
            return plan
        for _, back in reversed(self.steps):
            plan = back(plan)
        plan = Costs(self.given, None).plan(plan.flows, plan.is_open, plan.values)
        if violation := find_violation(
            self.given, plan, AS_WRITTEN_TOLERANCE * self.facts.is_too_wide
        ):
            raise ToleranceError(violation)
        return plan


def restate(facts: Facts) -> Restated:
    restated = Restated(facts.problem, facts)
    for name, restatement in RESTATEMENTS.items():
        if found := restatement(restated.facts):
            problem, back = found
            steps = (*restated.steps, (name, back))
            restated = Restated(facts.problem, Facts(problem, facts.clock), steps)
    return restated
