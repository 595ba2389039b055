"""Says in words why a problem has no plan, or no best one."""

import math

import numpy as np

from fcnp_model import limits
from fcnp_model.errors import number, quote, quote_some
from fcnp_model.exact.flow_limits import arc_bounds
from fcnp_model.problem import Problem
from fcnp_model.result import Status

STOPPED = {
    Status.TIME_LIMIT: "The time limit was reached before a plan was found.",
    Status.SUBPROBLEM_LIMIT: "The subproblem limit was reached before a plan was found.",
    Status.INTERRUPTED: "The solve was interrupted before a plan was found.",
    Status.UNBOUNDED: "The objective can improve without end: a flow or a variable lacks a limit.",
}


def plain_infeasibility(problem: Problem) -> str | None:
    """A reason for having no plan that takes no solve to see."""
    lower, capacity = arc_bounds(problem)
    if (lower > capacity).any():
        arc = int((lower > capacity).argmax())
        return (
            f"No whole number lies between the bounds {number(problem.lower[arc])} and "
            f"{number(problem.capacity[arc])} of arc {quote(problem.arc_ids[arc])}. "
            "Widen them, or set integer_flows to false."
        )
    for row in problem.constraints:
        if not (row.flows or row.open or row.variables or row.lower <= 0 <= row.upper):
            return f"The row {quote(row.id)} cannot hold, whatever the plan."
    supply, demand = -problem.demand.clip(max=0).sum(), problem.demand.clip(min=0).sum()
    noise = 0 if problem.integer_flows else 64 * limits.EPSILON * demand
    totals = f"The supplies add up to {number(abs(supply))} and the demands to {number(demand)}."
    if supply < demand - noise:
        return totals
    if supply > demand + noise and not problem.allow_surplus:
        return f"{totals} Set allow_surplus to let supply go unused."
    return _stranded_node(problem, noise)


def _stranded_node(problem: Problem, noise: float) -> str | None:
    stranded = problem.demand > noise
    stranded[problem.head] = False
    if stranded.any():
        return (
            f"No arc enters {quote(problem.node_ids[int(stranded.argmax())])}, which has a demand."
        )
    stranded = (problem.demand < -noise) & (not problem.allow_surplus)
    stranded[problem.tail] = False
    if stranded.any():
        return (
            f"No arc leaves {quote(problem.node_ids[int(stranded.argmax())])}, which has a supply."
        )
    return None


def infeasibility(problem: Problem) -> str:
    if problem.is_pure_network:
        return "Even with every family open, no flow meets the demands within the arcs' bounds."
    return "No plan meets the demands within the limits of the arcs, families and further rows."


def unboundedness(problem: Problem, cycle: list[int]) -> str:
    arcs = quote_some([problem.arc_ids[arc] for arc in cycle])
    gain = -math.fsum(np.take(problem.cost, cycle))
    return (
        f"Each unit sent round the cycle of arcs {arcs} gains {number(gain)}, and none of them "
        "has a capacity."
    )
