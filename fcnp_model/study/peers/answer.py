"""What another solver hands back, in the units of the matrix."""

from collections.abc import Callable
from typing import NamedTuple

from fcnp_model.core.columns import Floats

# Infeasible or unbounded, by a presolve that does not know which.
UNDECIDED = "undecided"


class Answer(NamedTuple):
    status: str
    values: Floats | None = None
    bound: float | None = None
    subproblems: int | None = None
    message: str = ""


# Takes the objective and the bound whenever one of them changes.
Note = Callable[[float | None, float | None], None]
Solve = Callable[[Note], Answer]


def answer_for(
    status: str | None,
    ending: str,
    values: Floats | None,
    bound: float | None,
    subproblems: int | None,
) -> Answer:
    """`status` is None if the solver's `ending` has no counterpart."""
    if status is None:
        return Answer("error", message=f"The solver ended with {ending!r}.")
    has_plan = status not in ("infeasible", "unbounded", UNDECIDED)
    return Answer(status, values if has_plan else None, bound, subproblems)
