"""The search's extension points. docs/extending.md has a tutorial.

Families are given by position here: `search.problem.family_ids[family]` is the id.
"""

from fcnp_model.bnb.method import Method
from fcnp_model.bnb.parts import (
    CLOSED,
    FREE,
    OPEN,
    BranchingRule,
    Fixing,
    NodeOrder,
    Penalties,
    PenaltyRule,
    Relaxation,
    Relaxed,
    Subproblem,
)
from fcnp_model.bnb.search import Search

__all__ = [
    "CLOSED",
    "FREE",
    "OPEN",
    "BranchingRule",
    "Fixing",
    "Method",
    "NodeOrder",
    "Penalties",
    "PenaltyRule",
    "Relaxation",
    "Relaxed",
    "Search",
    "Subproblem",
]
