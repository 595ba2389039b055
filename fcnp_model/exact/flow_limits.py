"""Derives how much flow an arc can usefully carry, so that nobody is asked for a big M."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fcnp_model.exact.cycles import circulation_limit, find_endless_cycle, on_cycles
from fcnp_model.problem import Floats, Indices, Problem

_ROUNDS = 4


def arc_bounds(problem: Problem) -> tuple[Floats, Floats]:
    """Lower bounds and capacities, rounded inwards if flows are whole. They may then cross."""
    if problem.integer_flows:
        return np.ceil(problem.lower), np.floor(problem.capacity)
    return problem.lower, problem.capacity


def demand_range(problem: Problem) -> tuple[Floats, Floats]:
    """The least and the most that each node may receive, net."""
    demand = problem.demand
    return demand, np.maximum(demand, 0) if problem.allow_surplus else demand


def useful_flows(problem: Problem) -> Floats:
    """A limit for each arc that some optimal plan keeps: infinite where none follows."""
    lower, capacity = arc_bounds(problem)
    capacity = capacity.copy()
    np.minimum.at(capacity, problem.member_arc, problem.family_capacity[problem.member_family])
    unlimited, rewarded = capacity == math.inf, _rewarded_by_rows(problem)
    attractive = rewarded | (problem.cost < 0)
    limit = np.minimum(capacity, most_flow(problem, lower, capacity, attractive))
    if (unlimited.any() and rewarded.any()) or find_endless_cycle(problem, unlimited):
        limit[on_cycles(problem, unlimited, attractive)] = math.inf
    limit = tighten(problem.tail, problem.head, limit, *demand_range(problem))
    return np.floor(limit) if problem.integer_flows else limit


def most_flow(
    problem: Problem, lower: Floats, capacity: Floats, attractive: NDArray[np.bool_]
) -> float:
    """The most that an optimal plan needs on any arc, apart from cycles without a capacity.

    A flow splits into paths, which end at demands, and cycles. A cycle can be dropped unless it
    helps to meet a lower bound or a minimum, or has an `attractive` arc.
    """
    required = problem.demand.clip(min=0).sum() + lower.sum()
    required += np.ceil(problem.family_minimum).sum()
    circulation = circulation_limit(problem, capacity, attractive)
    if circulation:
        # A capacity that only stands for "no limit" says less than its neighbours may.
        tight = tighten(problem.tail, problem.head, capacity, *demand_range(problem))
        circulation = min(circulation, circulation_limit(problem, tight, attractive))
    return float(required) + circulation


def tighten(
    tail: Indices, head: Indices, capacity: Floats, least: NDArray[Any], most: NDArray[Any]
) -> Floats:
    """Capacities that every flow keeps which keeps the given ones and these ranges of demand.

    An arc takes no more than can reach its tail, and no more than its head can use or pass on.
    """
    for _ in range(_ROUNDS):
        arriving = np.bincount(head, capacity, len(least))
        leaving = np.bincount(tail, capacity, len(least))
        # A whole sum past 2**53 is rounded, but is then so large that the old capacity stays.
        tighter = np.minimum((arriving - least)[tail], (leaving + most)[head])
        tighter = np.minimum(np.maximum(tighter, 0), capacity)
        if (tighter == capacity).all():
            break
        capacity = tighter
    return capacity


def _rewarded_by_rows(problem: Problem) -> NDArray[np.bool_]:
    """The arcs on which less flow can break a further row."""
    rewarded = np.zeros(len(problem.arc_ids), bool)
    for row in problem.constraints:
        for arc, coefficient in row.flows.items():
            if row.lower > -math.inf if coefficient > 0 else row.upper < math.inf:
                rewarded[arc] = True
    return rewarded
