"""What a solve returns, and what it reports on the way."""

import math
from collections.abc import Hashable, Iterable
from dataclasses import InitVar, dataclass, field, replace
from enum import StrEnum
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fcnp_model.errors import InputError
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
class Cause:
    """The items, by id, that leave a problem without a plan or without a best one.

    Attributes:
        reason: The same in words.
        nodes: A set of nodes that cannot get its demand, or be rid of its supply.
        shortfall: By how much they miss it.
        arcs: The arcs whose bounds are the bottleneck, or those of an endless cycle in order.
        families: The families whose capacities or minimums are part of a conflict.
        rows: The further rows that are.
    """

    reason: str
    nodes: tuple[Hashable, ...] = ()
    shortfall: float | None = None
    arcs: tuple[Hashable, ...] = ()
    families: tuple[Hashable, ...] = ()
    rows: tuple[Hashable, ...] = ()


@dataclass(frozen=True)
class Reversal:
    """What comes of closing a family that the plan opens, or opening one that it leaves closed.

    Attributes:
        status: How that solve ended. `infeasible` means that there is no such plan.
        extra_cost: How much worse the best plan found is, or None without one.
        open_families: The families that this plan opens.
    """

    status: Status
    extra_cost: float | None
    open_families: tuple[Hashable, ...] = ()


@dataclass(frozen=True)
class Explanation:
    """Why a plan is as it is.

    Attributes:
        prices: By node, the worth of one more unit there while the families stay as they are.
            Nodes that no usable arc touches are left out.
        reversals: By family, what forcing it the other way would cost.
    """

    prices: dict[Hashable, float]
    reversals: dict[Hashable, Reversal]


class Moment(NamedTuple):
    """The best objective, if any, and the bound at some time during a solve."""

    seconds: float
    objective: float | None
    bound: float


@dataclass(frozen=True)
class Record:
    """What a result keeps of its solve, to be tabulated, drawn and explained."""

    problem: Problem
    plan: Plan | None
    history: tuple[Moment, ...] = ()
    cause: Cause | None = None
    explanation: Explanation | None = None

    @property
    def flows(self) -> NDArray[np.float64]:
        return np.zeros(len(self.problem.arc_ids)) if self.plan is None else self.plan.flows

    @property
    def is_open(self) -> NDArray[np.bool_]:
        return (
            np.zeros(len(self.problem.family_ids), bool) if self.plan is None else self.plan.is_open
        )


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
    # Not a field, so that `fields` and `asdict` give the answer alone. `replace` passes it on.
    _record: InitVar[Record | None] = None

    def __post_init__(self, _record: Record | None) -> None:
        vars(self)["_record"] = _record

    @property
    def gap(self) -> float:
        """`|objective - bound| / |objective|`, or infinity without a plan."""
        return relative_gap(self.objective, self.bound)

    @property
    def record(self) -> Record:
        record: Record | None = vars(self)["_record"]
        if record is None:
            raise InputError(
                "This result has no problem to show: the solve ended before it had one."
            )
        return record

    @property
    def problem(self) -> Problem:
        """What was solved. For a Pyomo model, the problem that was found in it."""
        return self.record.problem

    @property
    def history(self) -> tuple[Moment, ...]:
        """The times, objectives and bounds at which the solve made progress."""
        return self.record.history if vars(self)["_record"] else ()

    @property
    def cause(self) -> Cause | None:
        """For an infeasible or unbounded problem, the items that `reason` speaks of."""
        return self.record.cause if vars(self)["_record"] else None

    @property
    def explanation(self) -> Explanation | None:
        """The prices and reversals, in a result that `explain` has returned."""
        return self.record.explanation if vars(self)["_record"] else None

    def explain(
        self,
        families: Iterable[Hashable] | None = None,
        *,
        method: str = "auto",
        time_limit: float | None = None,
    ) -> "Result":
        """A copy with an `explanation`. It takes one more solve for each family.

        Args:
            families: The ids of those to force the other way. By default all.
            method: The method for those solves.
            time_limit: Seconds for all of them together.
        """
        from fcnp_model.explain.sensitivity import explain

        explanation = explain(self, families, method, time_limit)
        return replace(self, _record=replace(self.record, explanation=explanation))

    def to_frames(self) -> dict[str, Any]:
        """The pandas data frames `summary`, `flows`, `families` and `nodes`."""
        from fcnp_model.io.results import result_tables
        from fcnp_model.io.tables.frames import to_frames

        return to_frames(result_tables(self))

    def to_graph(self) -> Any:
        """The network for networkx, with each edge's `flow` and the attributes of `from_graph`.

        It is a `DiGraph` if every arc's id is `(tail, head)`, and otherwise a `MultiDiGraph`
        whose keys are the ids.
        """
        from fcnp_model.io.graphs import to_graph

        return to_graph(self)

    def _repr_html_(self) -> str | None:
        from fcnp_model.report.notebook import to_html

        return to_html(self) if vars(self)["_record"] else None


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
