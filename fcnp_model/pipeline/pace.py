"""What a search's steps take in nominal seconds, which read the same on every run.

The rates were fitted to timings on published instances. They only share out work, so an error of a
factor of two costs time and never an answer.
"""

from typing import NamedTuple

from fcnp_model.core.problem import Problem
from fcnp_model.pipeline.route import Leg


class Pace(NamedTuple):
    """`entry` is what a search takes before it is of any use."""

    entry: float
    setting_up: float
    for_work: float
    for_subproblem: float
    for_look: float

    def seconds(self, work: float, subproblems: int, looks: int) -> float:
        steps = self.for_work * work + self.for_subproblem * subproblems + self.for_look * looks
        return self.setting_up + steps


def pace_of(leg: Leg, problem: Problem) -> Pace:
    arcs, members = len(problem.tail), len(problem.member_arc)
    size = (
        2 * arcs
        + 2 * members
        + len(problem.further_rows.entry_value if problem.constraints else ())
    )
    building = 0.003 + 6e-6 * size
    first_lp = (size / 40_000) ** 1.3
    if leg.relaxation is None:
        return Pace(0.2 + building + first_lp, building, 1e-3 * (size / 1000) ** 0.6, 0.0, 0.0)
    if leg.relaxation == "lp":
        return Pace(0.02 + building + first_lp, building, 2e-5 * (size / 1000) ** 0.6, 1e-3, 1e-4)
    return Pace(0.02 + 2e-7 * size, 0.0, 3e-9, 1e-4, 2e-5)
