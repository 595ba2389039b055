"""What a solve returns, and what it reports on the way."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Event = Literal["subproblem", "incumbent", "waiting"]


class Status(StrEnum):
    """Why a solve ended. Whether there is a plan is a separate matter: see `Result.objective`."""

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    TIME_LIMIT = "time_limit"
    SUBPROBLEM_LIMIT = "subproblem_limit"
    INTERRUPTED = "interrupted"


class Plan(NamedTuple):
    """Flows by arc position, whether each family is open, and what that costs."""

    flows: NDArray[np.float64]
    is_open: NDArray[np.bool_]
    cost: float


def relative_gap(objective: float | None, bound: float) -> float:
    if objective is None:
        return math.inf
    if objective == bound:
        return 0.0
    return abs(objective - bound) / abs(objective) if objective else math.inf


@dataclass(frozen=True, kw_only=True)
class Result:
    """The best plan found, checked against the problem's data, and how good it is known to be.

    Attributes:
        status: Why the solve ended. `optimal` means proved, to within the `gap` option.
        objective: The plan's cost, or None without a plan.
        fixed_cost: The part of the objective that is fixed charges, or None without a plan.
        flow_cost: The part of the objective that is flow costs, or None without a plan.
        bound: No plan costs less than this.
        flows: The flow on every arc, by id. Empty without a plan.
        open_families: The ids of the families that are paid for, in the problem's order.
        subproblems: How many subproblems were solved.
        seconds: The time taken, without loading libraries or compiling.
        method: The method that ran.
        choice: Why `auto` took that method. Empty if the caller chose it.
        reason: Why there is no plan, in words. Empty when there is one.
    """

    status: Status
    objective: float | None = None
    fixed_cost: float | None = field(default=None, repr=False)
    flow_cost: float | None = field(default=None, repr=False)
    bound: float
    flows: dict[Hashable, float] = field(default_factory=dict, repr=False)
    open_families: tuple[Hashable, ...] = field(default=(), repr=False)
    subproblems: int
    seconds: float
    method: str
    choice: str = field(default="", repr=False)
    reason: str = field(default="", repr=False)

    @property
    def gap(self) -> float:
        """`|objective - bound| / |objective|`, or infinity without a plan."""
        return relative_gap(self.objective, self.bound)


@dataclass(frozen=True, kw_only=True)
class Progress:
    """What a callback is told. It stops the solve by returning True.

    Attributes:
        event: `subproblem` when one has been solved, `incumbent` for a better plan, and
            `waiting` a few times a second during a long step.
        objective: The cost of the best plan so far, or None.
        bound: No plan costs less than this.
    """

    event: Event
    objective: float | None
    bound: float
    subproblems: int
    seconds: float

    @property
    def gap(self) -> float:
        return relative_gap(self.objective, self.bound)
