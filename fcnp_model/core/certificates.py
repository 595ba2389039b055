"""Checks the evidence that a problem has no plan, or no best one."""

import math

import numpy as np

from fcnp_model.core import limits
from fcnp_model.core.columns import Floats, Mask, positions_of
from fcnp_model.core.matrix import Matrix
from fcnp_model.core.outcome import Cause
from fcnp_model.core.problem import Problem


def rules_out_every_plan(problem: Problem, cause: Cause) -> bool:
    """Whether a cause names a row that cannot hold, an arc without room, or a violated cut.

    A shortfall without nodes is the cut that has them all.
    """
    lower, capacity = problem.lower, problem.capacity
    if problem.integer_flows:
        lower, capacity = np.ceil(lower), np.floor(capacity)
    if cause.rows:
        row = next(row for row in problem.constraints if row.id == cause.rows[0])
        return not (row.flows or row.open or row.variables or row.lower <= 0 <= row.upper)
    if cause.shortfall is None:
        return bool((lower > capacity)[positions_of(cause.arcs, problem.arc_ids, "arc", "")].any())
    inside = np.full(len(problem.demand), not cause.nodes)
    inside[positions_of(cause.nodes, problem.node_ids, "node", "")] = True
    enters = inside[problem.head] & ~inside[problem.tail]
    leaves = inside[problem.tail] & ~inside[problem.head]
    least = problem.demand[inside]
    most = least.clip(min=0) if problem.allow_surplus else least
    noise = 0 if problem.integer_flows else 4 * limits.EPSILON * np.abs(least).sum()
    short = math.fsum(np.concatenate([least, lower[leaves], -capacity[enters]]))
    over = math.fsum(np.concatenate([-most, lower[enters], -capacity[leaves]]))
    return bool(max(short, over) > noise)


def is_improving_ray(matrix: Matrix, ray: Floats, tolerance: float) -> bool:
    """Whether any plan can move along a ray for ever, and gains by it.

    Sums count as 0 up to the `tolerance`, as a share of their terms' size.
    """
    if ((ray > 0) & (matrix.upper < math.inf) | (ray < 0) & (matrix.lower > -math.inf)).any():
        return False
    terms, gains = matrix.entry_value * ray[matrix.entry_column], -matrix.cost * ray
    change, noise = matrix.row_sums(terms), tolerance * matrix.row_sums(np.abs(terms))
    rises = (change > noise) & (matrix.row_upper < math.inf)
    falls = (change < -noise) & (matrix.row_lower > -math.inf)
    return bool(not (rises | falls).any() and math.fsum(gains) > tolerance * np.abs(gains).sum())


def with_families_fixed(problem: Problem, is_open: Mask) -> Matrix:
    """The model that is left once the families are decided. It has no big M and no derived limit.

    Its columns are those of `further_rows`, and its rows the nodes, the families and those.
    """
    rows, nodes, arcs = problem.further_rows, len(problem.demand), len(problem.tail)
    lower, upper = rows.lower.copy(), rows.upper.copy()
    lower[arcs:][: len(is_open)] = upper[arcs:][: len(is_open)] = is_open
    upper[problem.member_arc[~is_open[problem.member_family]]] = 0
    moving = np.flatnonzero(problem.tail != problem.head)
    blocks = [
        (problem.head[moving], moving, np.ones(len(moving))),
        (problem.tail[moving], moving, -np.ones(len(moving))),
        (nodes + problem.member_family, problem.member_arc, np.ones(len(problem.member_arc))),
        (nodes + len(is_open) + rows.entry_row, rows.entry_column, rows.entry_value),
    ]
    row, column, value = map(np.concatenate, zip(*blocks, strict=True))
    order = np.argsort(row, kind="stable")
    most = problem.demand.clip(min=0) if problem.allow_surplus else problem.demand
    minimum = np.where(is_open & (problem.family_minimum > 0), problem.family_minimum, -math.inf)
    return rows._replace(
        lower=lower,
        upper=upper,
        row_lower=np.concatenate([problem.demand, minimum, rows.row_lower]),
        row_upper=np.concatenate([most, problem.family_capacity, rows.row_upper]),
        entry_row=row[order],
        entry_column=column[order],
        entry_value=value[order],
    )
