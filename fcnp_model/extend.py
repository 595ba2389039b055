"""The search's extension points. docs/extending.md has a tutorial.

Families are given by position here: `search.problem.family_ids[family]` is the id.
"""

from fcnp_model.bnb.method import Method
from fcnp_model.bnb.parts import Fixing, Penalties, Relaxed, Subproblem
from fcnp_model.bnb.search import Relaxation, Search
from fcnp_model.bnb.strategy import BranchingRule, NodeOrder, PenaltyRule
from fcnp_model.core.plan import CLOSED, FREE, OPEN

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
