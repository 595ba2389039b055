"""Seeded problems with 15 to 120 families, and what SCIP makes of them."""

import math
import random
from typing import NamedTuple

import numpy as np
import pyscipopt

from fcnp_model import Constraint, Variable, generate, rules

from samples import facilities, fixed_charge_network, fixed_charge_transport, transshipment


def mid_size_problem(seed):
    rng = random.Random(seed)
    problem = rng.choice(_SHAPES)(seed, rng)
    for change in rng.sample(_CHANGES, rng.choice([0, 1, 1, 2, 3])):
        problem = change(problem, rng)
    size = problem.fixed_cost.sum()
    offset = rng.choice([0, 0, 0.25, round(size), -round(size / 3), -round(3 * size)])
    return problem.replace(offset=offset, maximize=rng.random() < 0.3)


_SHAPES = [
    lambda seed, rng: transshipment(seed, 30, 150, rng.randint(15, 40), rng.randint(2, 8)),
    lambda seed, rng: transshipment(seed, 25, 170, rng.randint(60, 120), rng.randint(1, 3), 0.3),
    lambda seed, rng: fixed_charge_transport(seed, rng.randint(3, 6), 5, rng.choice([1, 5, 30])),
    lambda seed, rng: fixed_charge_network(seed, 12, rng.randint(14, 24)),
    lambda seed, rng: fixed_charge_network(seed, 6, rng.randint(8, 12), commodities=3),
    lambda seed, rng: facilities(seed, rng.randint(15, 25), 10),
    lambda seed, rng: generate.network(40, 200, rng.randint(15, 30), 5, seed=seed),
    lambda seed, rng: generate.transportation(4, rng.randint(5, 9), seed=seed),
]


def _some(rng, count, share):
    return np.array([rng.random() < share for _ in range(count)])


def _total(problem):
    return problem.demand.clip(min=0).sum()


def _continuous(problem, rng):
    unit = rng.choice([1, 1, 0.1, 0.25, 1 / 3, 1000])
    amounts = ("demand", "lower", "capacity", "family_minimum", "family_capacity", "fixed_cost")
    scaled = {name: getattr(problem, name) * unit for name in amounts}
    return problem.replace(integer_flows=False, **scaled)


def _other_costs(problem, rng):
    unit = rng.choice([0.01, 1 / 7, 1.37, 1e4])
    return problem.replace(cost=problem.cost * unit, fixed_cost=problem.fixed_cost * unit)


def _gains(problem, rng):
    gains = _some(rng, len(problem.cost), 0.05)
    capacity = np.where(gains, np.minimum(problem.capacity, _total(problem) // 3), problem.capacity)
    cost = np.where(gains, -problem.cost, problem.cost)
    return problem.replace(cost=cost, capacity=np.maximum(capacity, problem.lower))


def _lower_bounds(problem, rng):
    lower = np.minimum(_some(rng, len(problem.cost), 0.02), problem.capacity)
    return problem.replace(lower=lower)


def _surplus(problem, _):
    demand = np.where(problem.demand < 0, np.floor(1.3 * problem.demand), problem.demand)
    return problem.replace(demand=demand, allow_surplus=True)


def _narrow_arcs(problem, rng):
    most = _total(problem) // rng.choice([2, 4, 10])
    return problem.replace(capacity=problem.capacity.clip(problem.lower, max(most, 1)))


def _family_capacities(problem, rng):
    most = _total(problem) // rng.choice([2, 4, 8])
    return problem.replace(family_capacity=np.maximum(most, problem.family_minimum))


def _family_minimums(problem, rng):
    least = _some(rng, len(problem.fixed_cost), 0.3) * (_total(problem) // 15)
    return problem.replace(family_minimum=np.minimum(least, problem.family_capacity))


def _rule_on_families(problem, rng):
    ids, count = list(problem.family_ids), len(problem.family_ids)
    return rng.choice(
        [
            lambda: rules.at_most(problem, count // rng.choice([2, 3, 8])),
            lambda: rules.at_least(problem, count // 2),
            lambda: rules.mutually_exclusive(problem, rng.sample(ids, 5)),
            lambda: rules.budget(problem, problem.fixed_cost.sum() * rng.choice([0.1, 0.4])),
        ]
    )()


def _rule_on_flows(problem, rng):
    arcs = rng.sample(range(len(problem.cost)), len(problem.cost) // 3)
    side = {rng.choice(["lower", "upper"]): _total(problem) * rng.choice([0.5, 1, 2])}
    row = Constraint("quota", {arc: rng.choice([1, 2, 2.5]) for arc in arcs}, **side)
    return problem.replace(constraints=[*problem.constraints, row])


def _trucks(problem, rng):
    arcs = dict.fromkeys(rng.sample(range(len(problem.cost)), len(problem.cost) // 4), 1)
    row = Constraint("load", arcs, variables={0: -max(_total(problem) // 9, 1)}, upper=0)
    trucks = Variable("trucks", cost=round(problem.fixed_cost.mean()), integer=rng.random() < 0.7)
    return problem.replace(constraints=[*problem.constraints, row], variables=[trucks])


_CHANGES = [
    *(_continuous, _continuous, _other_costs, _gains, _lower_bounds, _surplus, _narrow_arcs),
    *(_family_capacities, _family_minimums, _rule_on_families, _rule_on_flows, _trucks),
]


class Bracket(NamedTuple):
    """The optimum lies between these costs, with the offset. Both are infinite without a plan."""

    least: float
    most: float


def solve_with_scip(problem, seconds=10):
    """States the problem anew, so that it shares nothing with the package."""
    model = pyscipopt.Model()
    model.hideOutput()
    model.setParams({"limits/time": seconds, "numerics/feastol": 1e-8})
    x = [
        model.addVar(lb=least, ub=_or_none(most), obj=cost, vtype="CI"[problem.integer_flows])
        for least, most, cost in zip(problem.lower, problem.capacity, problem.cost, strict=True)
    ]
    y = [model.addVar(obj=charge, vtype="B") for charge in problem.fixed_cost]
    z = [model.addVar(obj=each.cost, vtype="CI"[each.integer]) for each in problem.variables]
    for node, demand in enumerate(problem.demand):
        signs = (problem.head == node).astype(int) - (problem.tail == node)
        inflow = pyscipopt.quicksum(int(signs[arc]) * x[arc] for arc in np.flatnonzero(signs))
        _add_row(model, demand, inflow, max(demand, 0) if problem.allow_surplus else demand)
    plenty = _plenty(problem)
    for family, switch in enumerate(y):
        members = problem.members(family)
        total = pyscipopt.quicksum(x[arc] for arc in members)
        for arc in members:
            model.addCons(x[arc] <= min(problem.capacity[arc], plenty) * switch)
        model.addCons(total >= problem.family_minimum[family] * switch)
        if problem.family_capacity[family] < math.inf:
            model.addCons(total <= problem.family_capacity[family] * switch)
    for row in problem.constraints:
        parts = (x, row.flows), (y, row.open), (z, row.variables)
        total = pyscipopt.quicksum(a * own[j] for own, terms in parts for j, a in terms.items())
        _add_row(model, row.lower, total, row.upper)
    model.optimize()
    if model.getStatus() == "infeasible":
        return Bracket(math.inf, math.inf)
    most = model.getObjVal() if model.getNSols() else math.inf
    return Bracket(model.getDualbound() + problem.offset, most + problem.offset)


def _plenty(problem):
    """More than any arc needs: all that is demanded or required, and all that gains."""
    required = sum(max(row.lower, 0) + 3 for row in problem.constraints if row.flows)
    required += problem.lower.sum() + problem.family_minimum.sum()
    return _total(problem) + required + problem.capacity[problem.cost < 0].sum()


def _add_row(model, least, total, most):
    model.addCons(pyscipopt.scip.ExprCons(total, lhs=_or_none(least), rhs=_or_none(most)))


def _or_none(side):
    return None if math.isinf(side) else float(side)
