"""Says in words why a problem has no plan, or no best one."""

import math
from decimal import Decimal

import numpy as np

from fcnp_model import limits
from fcnp_model.errors import number, quote, quote_some
from fcnp_model.exact.flow_limits import arc_bounds
from fcnp_model.problem import Problem
from fcnp_model.result import Cause, Status

STOPPED = {
    Status.TIME_LIMIT: "The time limit was reached before a plan was found.",
    Status.SUBPROBLEM_LIMIT: "The subproblem limit was reached before a plan was found.",
    Status.INTERRUPTED: "The solve was interrupted before a plan was found.",
    Status.UNBOUNDED: "The objective can improve without end: a flow or a variable lacks a limit.",
}


def plain_infeasibility(problem: Problem) -> Cause | None:
    """A reason for having no plan that takes no solve to see."""
    lower, capacity = arc_bounds(problem)
    if (lower > capacity).any():
        arc = int((lower > capacity).argmax())
        reason = (
            f"No whole number lies between the bounds {number(problem.lower[arc])} and "
            f"{number(problem.capacity[arc])} of arc {quote(problem.arc_ids[arc])}. "
            "Widen them, or set integer_flows to false."
        )
        return Cause(reason=reason, arcs=(problem.arc_ids[arc],))
    for row in problem.constraints:
        if not (row.flows or row.open or row.variables or row.lower <= 0 <= row.upper):
            reason = f"The row {quote(row.id)} cannot hold, whatever the plan."
            return Cause(reason=reason, rows=(row.id,))
    supply, demand = -problem.demand.clip(max=0).sum(), problem.demand.clip(min=0).sum()
    noise = 0 if problem.integer_flows else 64 * limits.EPSILON * demand
    totals = f"The supplies add up to {number(abs(supply))} and the demands to {number(demand)}."
    missed = difference(max(supply, demand), min(supply, demand))
    if supply < demand - noise:
        reason = f"{totals} Add {number(missed)} to the supplies, or take it off the demands."
        return Cause(reason=reason, shortfall=missed)
    if supply > demand + noise and not problem.allow_surplus:
        reason = f"{totals} Set allow_surplus (--allow-surplus) to let supply go unused."
        return Cause(reason=reason, shortfall=missed)
    return _stranded_nodes(problem, noise)


def difference(larger: float, smaller: float) -> float:
    """In decimals, so that it is as clean as the two numbers."""
    return float(Decimal(f"{larger:.15g}") - Decimal(f"{smaller:.15g}"))


def _stranded_nodes(problem: Problem, noise: float) -> Cause | None:
    sides = [("enters", "demand", problem.demand, problem.head)]
    if not problem.allow_surplus:
        sides.append(("leaves", "supply", -problem.demand, problem.tail))
    for verb, noun, amounts, end in sides:
        stranded = amounts > noise
        stranded[end] = False
        if nodes := tuple(problem.node_ids[node] for node in np.flatnonzero(stranded).tolist()):
            total = math.fsum(amounts[stranded])
            reason = (
                f"No arc {verb} {quote_some(nodes)}, which {'has' if len(nodes) == 1 else 'have'} "
                f"a {noun} of {number(total)}."
            )
            return Cause(reason=reason, nodes=nodes, shortfall=total)
    return None


def infeasibility(problem: Problem) -> str:
    """What can be said when there was no time to find out more."""
    if problem.is_pure_network:
        return "Even with every family open, no flow meets the demands within the arcs' bounds."
    return "No plan meets the demands within the limits of the arcs, families and further rows."


def unboundedness(problem: Problem, cycle: list[int]) -> Cause:
    arcs = tuple(problem.arc_ids[arc] for arc in cycle)
    gain = -math.fsum(np.take(problem.cost, cycle))
    reason = (
        f"Each unit sent round the cycle of arcs {quote_some(arcs, 10)} gains {number(gain)}, and "
        "none of them has a capacity."
    )
    nodes = tuple(problem.node_ids[problem.tail[arc]] for arc in cycle)
    return Cause(reason=reason, nodes=nodes, arcs=arcs)
