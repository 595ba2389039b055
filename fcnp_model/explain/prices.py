"""Node prices: the duals of the LP that is left when a plan's choices are fixed."""

import math
from collections.abc import Hashable

import numpy as np
from scipy.sparse import coo_array, vstack
from scipy.sparse.csgraph import connected_components

from fcnp_model.exact.flow_limits import arc_bounds, demand_range
from fcnp_model.formulations.matrix import Matrix
from fcnp_model.highs.loading import check, pass_matrix
from fcnp_model.problem import Floats, Problem
from fcnp_model.result import Plan


def node_prices(problem: Problem, plan: Plan, time_limit: float) -> dict[Hashable, float]:
    """Empty if time runs out."""
    lower, capacity = arc_bounds(problem)
    capacity = capacity.copy()
    capacity[problem.member_arc[~plan.is_open[problem.member_family]]] = 0
    usable = (capacity > 0) & (problem.tail != problem.head)
    if not usable.any():
        return {}
    highs = pass_matrix(_fixed_program(problem, plan, lower, capacity))
    check(highs.setOptionValue("time_limit", float(time_limit)))
    highs.run()
    if highs.getModelStatus().name != "kOptimal":
        return {}
    nodes = len(problem.node_ids)
    prices = np.array(highs.getSolution().row_dual[:nodes])
    ends = problem.tail[usable], problem.head[usable]
    # Only differences count, so in each connected part the cheapest supply is taken for 0.
    part = connected_components(coo_array((np.ones(len(ends[0])), ends), shape=(nodes, nodes)))[1]
    least, by_supplies = np.full((2, nodes), math.inf)
    np.minimum.at(least, part, prices)
    np.minimum.at(by_supplies, part[problem.demand < 0], prices[problem.demand < 0])
    prices -= np.where(by_supplies < math.inf, by_supplies, least)[part]
    return {
        problem.node_ids[node]: float(f"{round(prices[node], 12):.12g}") + 0.0
        for node in np.union1d(*ends).tolist()
    }


def _fixed_program(problem: Problem, plan: Plan, lower: Floats, capacity: Floats) -> Matrix:
    """It has no derived limits on flows, since they would take a share of the prices."""
    arcs, variables = len(problem.arc_ids), problem.variables
    width = arcs + len(variables)
    ends, every = np.append(problem.head, problem.tail), np.tile(np.arange(arcs), 2)
    members = problem.member_family, problem.member_arc
    terms = [
        (place, column + start, coefficient)
        for place, row in enumerate(problem.constraints)
        for start, coefficients in ((0, row.flows), (arcs, row.variables))
        for column, coefficient in coefficients.items()
    ]
    places, columns, values = np.array(terms, float).reshape(-1, 3).T
    blocks = [
        (np.repeat([1.0, -1.0], arcs), (ends, every), len(problem.node_ids)),
        (np.ones(len(members[0])), members, len(problem.family_ids)),
        (values, (places.astype(np.intp), columns.astype(np.intp)), len(problem.constraints)),
    ]
    rows = vstack([coo_array(block[:2], shape=(block[2], width)) for block in blocks]).tocsr()
    rows.eliminate_zeros()
    entries = rows.tocoo()
    least, most = demand_range(problem)
    minimum = np.where(
        plan.is_open & (problem.family_minimum > 0), problem.family_minimum, -math.inf
    )
    paid = [sum(a for h, a in row.open.items() if plan.is_open[h]) for row in problem.constraints]
    sides = (
        np.array([(row.lower, row.upper) for row in problem.constraints]).reshape(-1, 2).T - paid
    )
    ranges = [
        (value, value) if each.integer else (each.lower, each.upper)
        for each, value in zip(variables, plan.values, strict=True)
    ]
    return Matrix(
        cost=np.append(problem.cost, problem.variable_cost),
        lower=np.append(lower, [each[0] for each in ranges]),
        upper=np.append(capacity, [each[1] for each in ranges]),
        integer=np.zeros(width, bool),
        row_lower=np.concatenate([least, minimum, sides[0]]),
        row_upper=np.concatenate([most, problem.family_capacity, sides[1]]),
        entry_row=entries.row.astype(np.intp),
        entry_column=entries.col.astype(np.intp),
        entry_value=entries.data,
    )
