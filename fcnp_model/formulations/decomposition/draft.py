"""A problem while it is being put together."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fcnp_model.core import limits
from fcnp_model.core.columns import Floats
from fcnp_model.core.extras import Constraint, Variable
from fcnp_model.core.matrix import distinct
from fcnp_model.core.problem import Problem
from fcnp_model.formulations.decomposition.simplify import unlimited_if_huge


@dataclass
class Draft:
    """The fields are `Problem`'s arguments, as lists. Ids need not be distinct yet."""

    node_ids: list[Hashable] = field(default_factory=list)
    demand: list[float] = field(default_factory=list)
    arc_ids: list[Hashable] = field(default_factory=list)
    tail: list[int] = field(default_factory=list)
    head: list[int] = field(default_factory=list)
    cost: list[float] = field(default_factory=list)
    lower: list[float] = field(default_factory=list)
    capacity: list[float] = field(default_factory=list)
    family_ids: list[Hashable] = field(default_factory=list)
    families: list[list[int]] = field(default_factory=list)
    fixed_cost: list[float] = field(default_factory=list)
    family_minimum: list[float] = field(default_factory=list)
    family_capacity: list[float] = field(default_factory=list)
    constraints: list[Constraint] = field(default_factory=list)
    variables: list[Variable] = field(default_factory=list)

    def add_node(self, id: Hashable, demand: float = 0.0) -> int:
        self.node_ids.append(id)
        self.demand.append(demand)
        return len(self.demand) - 1

    def add_arc(
        self,
        id: Hashable,
        ends: tuple[int, int],
        capacity: float = math.inf,
        lower: float = 0.0,
        cost: float = 0.0,
    ) -> int:
        self.arc_ids.append(id)
        self.tail.append(ends[0])
        self.head.append(ends[1])
        self.cost.append(cost)
        self.lower.append(lower)
        self.capacity.append(capacity)
        return len(self.tail) - 1

    def add_contradiction(self, id: Hashable) -> None:
        self.constraints.append(Constraint(id, lower=1))

    def move_dear_costs(self) -> None:
        """A cost past the limit for arcs goes to a further variable that equals the flow."""
        most = min(limits.MAX_COST, limits.MAX_PATH_COST / (2 * len(self.demand) + 1))
        for arc in [arc for arc, cost in enumerate(self.cost) if abs(cost) > most]:
            name, tie = f"{self.arc_ids[arc]} paid", {len(self.variables): -1.0}
            self.constraints.append(Constraint(name, {arc: 1}, variables=tie, lower=0, upper=0))
            self.variables.append(Variable(name, cost=self.cost[arc]))
            self.cost[arc] = 0

    def problem(self, **further: Any) -> Problem:
        arguments = vars(self) | further
        for name in ("capacity", "family_capacity"):
            arguments[name] = unlimited_if_huge(np.array(arguments[name], float))
        for name in ("node_ids", "arc_ids", "family_ids"):
            arguments[name] = distinct(arguments[name])
        for name in ("constraints", "variables"):
            items = arguments[name]
            pairs = zip(items, distinct([item.id for item in items]), strict=True)
            arguments[name] = [
                item if id is item.id else replace(item, id=id) for item, id in pairs
            ]
        return Problem(**arguments)


def denoised(values: Floats) -> Floats:
    """Give back the short decimals that scaling has blurred, such as 0.3 / 0.1."""
    with np.errstate(all="ignore"):
        scale = 10.0 ** np.clip(8 - np.floor(np.log10(np.abs(values))), 0, 22)
        short = np.rint(values * scale) / scale
        close = np.abs(short - values) <= 1e-14 * np.abs(values)
        return np.where(close, short, values) + 0.0
