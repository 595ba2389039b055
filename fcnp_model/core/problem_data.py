"""The columns that a `Problem` holds."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from fcnp_model.core.columns import Floats, Indices
from fcnp_model.core.extras import Constraint, Variable


@dataclass(frozen=True, init=False, repr=False, eq=False)
class ProblemData:
    name: str
    integer_flows: bool
    allow_surplus: bool
    node_ids: Sequence[Hashable]
    demand: Floats
    arc_ids: Sequence[Hashable]
    tail: Indices
    head: Indices
    cost: Floats
    lower: Floats
    capacity: Floats
    family_ids: Sequence[Hashable]
    fixed_cost: Floats
    family_minimum: Floats
    family_capacity: Floats
    # One entry for each membership, ordered by family.
    member_family: Indices
    member_arc: Indices
    constraints: tuple[Constraint, ...]
    variables: tuple[Variable, ...]
    offset: float
    maximize: bool
    coordinates: Floats | None
