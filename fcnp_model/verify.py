"""Checks a plan against the problem's original data. It shares no code with any solver."""

import math

import numpy as np

from fcnp_model import limits
from fcnp_model.errors import number, quote
from fcnp_model.problem import Floats, Problem
from fcnp_model.result import Plan


def find_violation(problem: Problem, plan: Plan) -> str | None:
    """The first way in which a plan breaks its problem, in words, or None if it is right."""
    slack = 0.0
    if not problem.integer_flows:
        total = max(problem.demand.clip(min=0).sum(), np.abs(plan.flows).max(initial=0))
        slack = limits.FLOW_TOLERANCE * float(total)
        if (problem.cost < 0).any():
            grid = 1e-12 * problem.capacity[problem.capacity < math.inf].sum()
            slack = max(slack, float(min(grid, limits.COARSEST_FLOW * total)))
    return (
        _arc_violation(problem, plan.flows)
        or _node_violation(problem, plan.flows, slack)
        or _family_violation(problem, plan, slack)
        or _variable_violation(problem, plan.values)
        or _constraint_violation(problem, plan, slack)
        or _cost_violation(problem, plan)
    )


def _arc_violation(problem: Problem, flows: Floats) -> str | None:
    right = (flows >= problem.lower) & (flows <= problem.capacity) & (flows < math.inf)
    if problem.integer_flows:
        right &= flows == np.floor(flows)
    if right.all():
        return None
    arc = int(right.argmin())
    return f"arc {quote(problem.arc_ids[arc])} cannot carry {number(flows[arc])}"


def _node_violation(problem: Problem, flows: Floats, slack: float) -> str | None:
    amounts = flows.astype(np.int64) if problem.integer_flows else flows
    inflow = np.zeros(len(problem.demand), amounts.dtype)
    np.add.at(inflow, problem.head, amounts)
    np.subtract.at(inflow, problem.tail, amounts)
    most = np.maximum(problem.demand, 0) if problem.allow_surplus else problem.demand
    right = (inflow >= problem.demand - slack) & (inflow <= most + slack)
    if right.all():
        return None
    node = int(right.argmin())
    return (
        f"node {quote(problem.node_ids[node])} receives {number(inflow[node])} "
        f"and not {number(problem.demand[node])}"
    )


def _family_violation(problem: Problem, plan: Plan, slack: float) -> str | None:
    totals = problem.family_totals(plan.flows)
    fits = (totals >= problem.family_minimum - slack) & (totals <= problem.family_capacity + slack)
    right = np.where(plan.is_open, fits, totals == 0)
    if right.all():
        return None
    family = int(right.argmin())
    state = "open" if plan.is_open[family] else "closed"
    name = quote(problem.family_ids[family])
    return f"family {name} is {state} and carries {number(totals[family])}"


def _variable_violation(problem: Problem, values: Floats) -> str | None:
    for variable, value in zip(problem.variables, values.tolist(), strict=True):
        if not variable.lower <= value <= variable.upper or (variable.integer and value % 1):
            return f"variable {quote(variable.id)} cannot be {number(value)}"
    return None


def _constraint_violation(problem: Problem, plan: Plan, slack: float) -> str | None:
    for row in problem.constraints:
        terms = [a * plan.flows[arc] for arc, a in row.flows.items()]
        terms += [a for family, a in row.open.items() if plan.is_open[family]]
        terms += [a * plan.values[variable] for variable, a in row.variables.items()]
        value = math.fsum(terms)
        # Whole numbers get no leeway, so that a large coefficient cannot hide a breach.
        continuous = [a for arc, a in row.flows.items() if slack and plan.flows[arc]]
        allowed = 1e-3 * slack * max(map(abs, continuous), default=0)
        for variable, a in row.variables.items():
            if not problem.variables[variable].integer:
                continuous.append(a)
                allowed += limits.LP_TOLERANCE * min(abs(a), 1)
        tolerance = limits.FLOW_TOLERANCE if continuous else limits.ROW_TOLERANCE
        allowed += tolerance * math.fsum(map(abs, terms))
        if not row.lower - allowed <= value <= row.upper + allowed:
            return f"constraint {quote(row.id)} has the value {number(value)}"
    return None


def _cost_violation(problem: Problem, plan: Plan) -> str | None:
    terms = np.concatenate([problem.cost * plan.flows, problem.fixed_cost[plan.is_open]])
    terms = np.concatenate([terms, problem.variable_cost * plan.values])
    cost = terms.sum()
    if abs(cost - plan.cost) <= 256 * limits.EPSILON * np.abs(terms).sum():
        return None
    return f"the plan costs {number(cost)} and not {number(plan.cost)}"
