"""Reads a caller's cut."""

import math
from numbers import Integral

from fcnp_model.core.errors import quote
from fcnp_model.core.extras import Constraint
from fcnp_model.core.problem import Problem


def terms_of(cut: Constraint, problem: Problem) -> dict[int, float]:
    """By column: the flows, then the families, then the further variables."""
    if not isinstance(cut, Constraint):
        raise ValueError(f"A cut must be a Constraint, not {quote(cut)}.")
    if not (cut.lower < math.inf and cut.upper > -math.inf):
        raise ValueError(f"The cut {quote(cut.id)} has a side that no plan can meet.")
    kinds = (
        ("arc", cut.flows, len(problem.tail)),
        ("family", cut.open, len(problem.family_ids)),
        ("variable", cut.variables, len(problem.variables)),
    )
    terms: dict[int, float] = {}
    first = 0
    for kind, own, count in kinds:
        for place, coefficient in own.items():
            if not (isinstance(place, Integral) and 0 <= place < count):
                raise ValueError(
                    f"The cut {quote(cut.id)} names the {kind} {quote(place)}, "
                    f"which is no position below {count}."
                )
            if not math.isfinite(coefficient):
                raise ValueError(f"The cut {quote(cut.id)} has a coefficient of {coefficient}.")
            if coefficient:
                terms[first + int(place)] = float(coefficient)
        first += count
    return terms
