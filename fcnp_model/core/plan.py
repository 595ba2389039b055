"""A plan, the states of a family, and the ways in which a solve can end."""

import math
from collections.abc import Hashable
from enum import StrEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fcnp_model.core.problem import Problem

# A family's place in the paper's partition: F^0, F^1 and F^r.
CLOSED, OPEN, FREE = 0, 1, -1
Fixings = NDArray[np.int8]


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

    def columns(self) -> NDArray[np.float64]:
        return np.concatenate([self.flows, self.is_open, self.values])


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
