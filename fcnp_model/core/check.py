"""Checks a plan against the problem's original data. It shares no code with any solver."""

import math
from collections.abc import Sequence

import numpy as np

from fcnp_model.core import limits
from fcnp_model.core.columns import Floats
from fcnp_model.core.errors import number, quote
from fcnp_model.core.matrix import Label, Matrix
from fcnp_model.core.plan import Plan
from fcnp_model.core.problem import Problem


def find_violation(problem: Problem, plan: Plan, leeway: float = 0.0) -> str | None:
    """The first way in which a plan breaks its problem, in words, or None if it is right.

    Continuous flows may be off by a share of the total flow. A `leeway`, for numbers that lie far
    apart, is an amount instead, and a share only if all flows are small.
    """
    slack = 0.0
    if not problem.integer_flows:
        total = float(max(problem.demand.clip(min=0).sum(), np.abs(plan.flows).max(initial=0)))
        slack = leeway * min(total, 1) or limits.FLOW_TOLERANCE * total
        if (problem.cost < 0).any() and not leeway:
            grid = 1e-12 * problem.capacity[problem.capacity < math.inf].sum()
            slack = max(slack, float(min(grid, limits.COARSEST_FLOW * total)))
    return (
        _arc_violation(problem, plan.flows, slack)
        or _node_violation(problem, plan.flows, slack)
        or _family_violation(problem, plan, slack)
        or _variable_violation(problem, plan.values)
        or _constraint_violation(problem, plan, slack, leeway)
        or _cost_violation(problem, plan)
    )


def _arc_violation(problem: Problem, flows: Floats, slack: float) -> str | None:
    # A lower bound that is only what rounding has left of 0 need not be met.
    lower = np.where(problem.lower < 0.1 * slack, 0, problem.lower)
    right = (flows >= lower) & (flows <= problem.capacity) & (flows < math.inf)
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
    allowed = slack and slack + limits.ROW_TOLERANCE * np.bincount(problem.head, flows, len(most))
    right = (inflow >= problem.demand - allowed) & (inflow <= most + allowed)
    if right.all():
        return None
    node = int(right.argmin())
    return (
        f"node {quote(problem.node_ids[node])} receives {number(inflow[node])} "
        f"and not {number(problem.demand[node])}"
    )


def _family_violation(problem: Problem, plan: Plan, slack: float) -> str | None:
    totals = problem.family_totals(plan.flows)
    allowed = slack and slack + limits.ROW_TOLERANCE * totals
    fits = (totals >= problem.family_minimum - allowed) & (
        totals <= problem.family_capacity + allowed
    )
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


def _constraint_violation(problem: Problem, plan: Plan, slack: float, leeway: float) -> str | None:
    if not problem.constraints:
        return None
    rows, values = problem.further_rows, plan.columns()
    is_flow = rows.entry_column < len(plan.flows)
    carrying = np.abs(rows.entry_value) * (is_flow & (values[rows.entry_column] != 0))
    allowed = 1e-3 * slack * rows.row_maxima(carrying)
    allowed += _leeway_by_row(
        rows, values, np.where(is_flow, leeway, leeway or limits.LP_TOLERANCE)
    )
    if (broken := _broken_row(rows, values, allowed, limits.FLOW_TOLERANCE)) is None:
        return None
    return (
        f"constraint {quote(problem.constraints[broken[0]].id)} has the value {number(broken[1])}"
    )


def find_model_violation(
    matrix: Matrix, rows: Sequence[Label], values: Floats, cost: float
) -> str | None:
    """The same for a model's own rows and objective, given values that keep their bounds."""
    allowed = _leeway_by_row(matrix, values, limits.AS_WRITTEN_TOLERANCE)
    if broken := _broken_row(matrix, values, allowed, limits.LP_TOLERANCE):
        return f"row {quote(rows[broken[0]].full_name)} has the value {number(broken[1])}"
    terms = np.append(matrix.cost * values, matrix.offset)
    size = np.abs(terms).sum() + min(np.abs(matrix.cost).max(initial=0), 1)
    if abs(terms.sum() - cost) > limits.LP_TOLERANCE * size:
        return f"the plan costs {number(terms.sum())} in the model, and not {number(cost)}"
    return None


def _leeway_by_row(matrix: Matrix, values: Floats, leeway: float | Floats) -> Floats:
    """Whole numbers get none, so that a large coefficient cannot hide a breach."""
    inexact = ~matrix.integer & (matrix.lower < matrix.upper)
    unit = min(float(np.abs(values[inexact]).max(initial=0)), 1)
    weight = np.minimum(np.abs(matrix.entry_value), 1) * inexact[matrix.entry_column]
    return unit * matrix.row_sums(weight * leeway)


def _broken_row(
    matrix: Matrix, values: Floats, allowed: Floats, share: float
) -> tuple[int, float] | None:
    """A row and its value. Continuous terms may also be off by a share of their size."""
    terms = matrix.entry_value * values[matrix.entry_column]
    size, total = matrix.row_sums(np.abs(terms)), matrix.row_sums(terms)
    allowed = allowed + share * matrix.row_sums(
        np.abs(terms) * ~matrix.integer[matrix.entry_column]
    )
    # Rounding is forgiven, also in a side that should be 0. But a big M must not hide a small term.
    smallest = 1 / matrix.row_maxima(1 / np.abs(matrix.entry_value)).clip(min=1e-300)
    smallest = np.maximum(
        smallest, 1e-7 * matrix.row_maxima(np.abs(matrix.entry_value)).clip(max=1)
    )
    rounding = np.minimum(limits.ROW_TOLERANCE * np.where(size > 0, size, 1), 1e-6 * smallest)
    allowed += rounding + 2 * limits.EPSILON * size
    holds = (total >= matrix.row_lower - allowed) & (total <= matrix.row_upper + allowed)
    return None if holds.all() else (int(holds.argmin()), float(total[holds.argmin()]))


def _cost_violation(problem: Problem, plan: Plan) -> str | None:
    terms = np.concatenate([problem.cost * plan.flows, problem.fixed_cost[plan.is_open]])
    terms = np.concatenate([terms, problem.variable_cost * plan.values])
    cost = terms.sum()
    if abs(cost - plan.cost) <= 256 * limits.EPSILON * np.abs(terms).sum():
        return None
    return f"the plan costs {number(cost)} and not {number(plan.cost)}"
