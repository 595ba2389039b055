"""What a solve returns, and what it reports on the way."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fcnp_model.problem import Problem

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
    """Flows, open families and further variables by position, and the cost without the offset."""

    flows: NDArray[np.float64]
    is_open: NDArray[np.bool_]
    cost: float
    values: NDArray[np.float64] = np.zeros(0)


def flows_by_id(problem: Problem, plan: Plan) -> dict[Hashable, float]:
    flows = plan.flows.astype(np.int64) if problem.integer_flows else plan.flows
    return dict(zip(problem.arc_ids, flows.tolist(), strict=True))


def open_family_ids(problem: Problem, plan: Plan) -> tuple[Hashable, ...]:
    return tuple(problem.family_ids[family] for family in np.flatnonzero(plan.is_open).tolist())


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
        objective: The plan's cost (its profit, if the problem maximises), or None without a plan.
        fixed_cost: The part of the objective that is fixed charges, or None without a plan.
        flow_cost: The part of the objective that is flow costs, or None without a plan.
        bound: No plan is better than this.
        flows: The flow on every arc, by id. Empty without a plan.
        open_families: The ids of the families that are paid for, in the problem's order.
        variables: The values of further variables, by id.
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
    variables: dict[Hashable, float] = field(default_factory=dict, repr=False)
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
        objective: The best plan's objective so far, or None.
        bound: No plan is better than this.
        depth: For a `subproblem`, the number of branchings above it.
        relaxed: For a `subproblem`, its relaxation's objective: None if that fathomed it.
    """

    event: Event
    objective: float | None
    bound: float
    subproblems: int
    seconds: float
    depth: int | None = None
    relaxed: float | None = None
    _problem: Problem = field(repr=False, compare=False)
    _plan: Plan | None = field(repr=False, compare=False)
    _fixed: NDArray[np.int8] | None = field(default=None, repr=False, compare=False)

    @property
    def gap(self) -> float:
        return relative_gap(self.objective, self.bound)

    @property
    def flows(self) -> dict[Hashable, float]:
        """The best plan's flows."""
        return {} if self._plan is None else flows_by_id(self._problem, self._plan)

    @property
    def open_families(self) -> tuple[Hashable, ...]:
        """The best plan's open families."""
        return () if self._plan is None else open_family_ids(self._problem, self._plan)

    @property
    def fixed(self) -> dict[Hashable, bool]:
        """For a `subproblem`, the families that it holds open (True) or closed (False)."""
        states = [] if self._fixed is None else self._fixed.tolist()
        return {self._problem.family_ids[h]: bool(y) for h, y in enumerate(states) if y >= 0}
