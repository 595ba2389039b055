"""Small seeded problems with the structure that a restatement looks for, or that just miss it."""

import math
import random
from itertools import combinations

import numpy as np

from fcnp_model import Constraint, Problem, Variable


def edges(seed, nodes=5, count=7, commodities=1, unit_costs=True, flaws=True):
    """A family is an edge in both directions, in each copy of the network."""
    rng = random.Random(seed)
    tree = [(rng.randrange(node), node) for node in range(1, nodes)]
    others = [pair for pair in combinations(range(nodes), 2) if pair not in tree]
    pairs = tree + rng.sample(others, count - len(tree))
    tail, head = np.array([end for a, b in pairs for end in ((a, b), (b, a))]).T
    cost = np.array([rng.randint(0, 30) / 10 * unit_costs for _ in tail])
    demand = np.zeros((commodities, nodes))
    for own in demand:
        for sink in rng.sample(range(1, nodes), rng.randint(1, max(nodes // 2, 1))):
            own[sink] = rng.randint(1, 4)
        own[0] = -own.sum()
    shift, arcs = nodes * np.arange(commodities)[:, None], np.arange(commodities * len(tail))
    problem = Problem(
        demand=demand.ravel(),
        tail=(tail + shift).ravel(),
        head=(head + shift).ravel(),
        cost=np.tile(cost, commodities),
        families=arcs.reshape(commodities, count, 2).transpose(1, 0, 2).reshape(count, -1),
        fixed_cost=[rng.randint(0, 12) * rng.choice([1, 1, 1, 1 + seed % 2 * 0.37]) for _ in pairs],
        integer_flows=rng.random() < 0.7,
    )
    return with_a_flaw(problem, rng) if flaws else problem


def periods(seed, items=2, length=3, flaws=True):
    """One plant makes each item in each period, and stock or a backlog carries it to another."""
    rng = random.Random(seed)
    node = 1 + np.arange(items * length).reshape(items, length)
    arcs = [(0, each) for each in node.ravel()]
    arcs += zip(node[:, :-1].ravel(), node[:, 1:].ravel(), strict=True)
    if rng.random() < 0.4:
        arcs += zip(node[:, 1:].ravel(), node[:, :-1].ravel(), strict=True)
    if rng.random() < 0.3:
        arcs.append((node[0, -1], 0))
    need = [rng.randint(0, 5) for _ in range(node.size)]
    families = [[arc] for arc in range(node.size)]
    if rng.random() < 0.4:
        families[-1] += rng.sample(range(node.size, len(arcs)), 2)
    problem = Problem(
        demand=[-sum(need), *need],
        tail=[arc[0] for arc in arcs],
        head=[arc[1] for arc in arcs],
        cost=[rng.randint(0, 30) / 10 for _ in arcs],
        capacity=[rng.choice([math.inf, math.inf, 7]) if arc[0] == 0 else math.inf for arc in arcs],
        families=families,
        fixed_cost=[rng.randint(1, 20) for _ in families],
        integer_flows=rng.random() < 0.7,
    )
    return with_a_flaw(problem, rng) if flaws else problem


def set_up_times(seed, items=4, length=6):
    """Making an item, and setting up for it, take time from a period that all items share."""
    rng = np.random.default_rng(seed)
    node = 1 + np.arange(items * length).reshape(items, length)
    need = rng.integers(0, 60, node.size)
    set_up, stocks = rng.integers(5, 25, items), items * (length - 1)
    hours = 1.15 * need.sum() / length + 0.6 * set_up.sum()
    first = need[::length].sum() + set_up.sum()
    rows = [
        Constraint(
            period,
            flows=dict.fromkeys((node[:, period] - 1).tolist(), 1),
            open=dict(zip((node[:, period] - 1).tolist(), set_up.tolist(), strict=True)),
            upper=round(hours if period else hours + first),
        )
        for period in range(length)
    ]
    return Problem(
        demand=[-need.sum(), *need],
        tail=[0] * node.size + node[:, :-1].ravel().tolist(),
        head=[*node.ravel(), *node[:, 1:].ravel()],
        cost=[0] * node.size + rng.integers(1, 5, stocks).tolist(),
        families=[[arc] for arc in range(node.size)],
        fixed_cost=rng.integers(50, 400, node.size),
        constraints=rows,
        integer_flows=False,
    )


def with_a_flaw(problem, rng):
    """Half of the time, one change that may make a restatement wrong."""
    name, value = rng.choice(
        [("cost", -1), ("cost", 9), ("lower", 1), ("capacity", 1), ("capacity", 3)]
    )
    if rng.random() < 0.5:
        return problem
    if rng.random() < 0.25:
        demand = problem.demand.copy()
        demand[rng.randrange(len(demand))] -= 3
        return problem.replace(demand=demand, allow_surplus=True)
    column = getattr(problem, name).copy()
    column[rng.randrange(len(column))] = value
    return problem.replace(**{name: column})


def sites(seed):
    """Two sites in sizes or modules, and the same problem with a family for every module."""
    rng = random.Random(seed)
    need = [rng.randint(1, 2), rng.randint(1, 3)]
    network = {
        "demand": [-sum(need), *need],
        "tail": [0] * 4,
        "head": [1, 2, 1, 2],
        "cost": [rng.randint(-5, 40) / 10 for _ in range(4)],
        "capacity": need * 2,
    }
    if seed % 2:
        network |= {"demand": [sum(need), *-np.array(need)], "tail": [1, 2, 1, 2], "head": [0] * 4}
    charges, price = [rng.randint(0, 90) / 10 for _ in range(2)], rng.randint(0, 50) / 10
    size, most = rng.choice([1, 1.5, 2]), rng.choice([1, 2, 3, 4])
    weight = rng.choice([1, 1, 2])
    rows = [
        Constraint(
            "sizes", {0: 1, 1: weight}, {0: -rng.randint(1, 3), 1: -rng.randint(2, 6)}, upper=0
        )
    ]
    if rng.random() < 0.6:
        rows.append(
            Constraint("one", open={0: 1, 1: 1}, lower=rng.choice([-math.inf, 0, 1]), upper=1)
        )
    modules = Constraint("modules", {2: 1, 3: 1}, variables={0: -size}, upper=0)
    singly = Constraint("modules", {2: 1, 3: 1}, dict.fromkeys(range(2, 2 + most), -size), upper=0)
    return (
        Problem(
            **network,
            families=[[], []],
            fixed_cost=charges,
            constraints=[*rows, modules],
            variables=[Variable("count", cost=price, upper=most, integer=True)],
        ),
        Problem(
            **network,
            families=[[]] * (2 + most),
            fixed_cost=charges + [price] * most,
            constraints=[*rows, singly],
        ),
    )
