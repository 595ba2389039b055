"""Finds out why a problem has no plan, and why a plan is as it is."""

import math

import numpy as np

from fcnp_model import reasons
from fcnp_model.background import run_stoppably
from fcnp_model.exact.cycles import find_endless_cycle
from fcnp_model.explain.bottleneck import find_bottleneck
from fcnp_model.explain.conflict import find_conflict
from fcnp_model.monitor import Monitor, Stopped
from fcnp_model.problem import Problem
from fcnp_model.result import Cause, Status


def find_cause(problem: Problem, status: Status, monitor: Monitor) -> Cause | None:
    """None if the solve's time runs out first, or Ctrl-C is pressed. The status stands anyway."""

    def check_time() -> None:
        if not monitor.seconds_left:
            raise Stopped(Status.TIME_LIMIT)

    try:
        check_time()
        if status == Status.UNBOUNDED:
            return run_stoppably(lambda: _free_cycle(problem), check_time)
        return find_bottleneck(problem, check_time) or find_conflict(problem, monitor)
    except (Stopped, KeyboardInterrupt):
        return None


def _free_cycle(problem: Problem) -> Cause | None:
    """An endless cycle that no family's capacity and no further row stands in the way of."""
    free = problem.capacity == math.inf
    free[problem.member_arc[np.isfinite(problem.family_capacity)[problem.member_family]]] = False
    for row in problem.constraints:
        for arc, coefficient in row.flows.items():
            if coefficient and math.isfinite(row.upper if coefficient > 0 else row.lower):
                free[arc] = False
        # A row may hold a family closed.
        for family in row.open:
            free[problem.members(family)] = False
    cycle = find_endless_cycle(problem, free)
    return reasons.unboundedness(problem, cycle) if cycle else None
