"""General transshipment networks with families, and the sizes of the paper's Table 1."""

import math
from typing import NamedTuple

from fcnp_model.core import limits
from fcnp_model.core.errors import InputError, quote
from fcnp_model.core.problem import Problem
from fcnp_model.generate.draws import Draws, check_range, check_whole

# Nodes, arcs, families and the average family size.
TABLE1 = (
    (75, 150, 5, 8.0),
    (100, 225, 5, 5.4),
    (100, 225, 5, 8.8),
    (100, 275, 10, 4.1),
    (100, 275, 10, 10.1),
    (200, 450, 10, 11.2),
    (200, 450, 20, 10.2),
    (200, 950, 10, 8.8),
    (200, 950, 10, 24.9),
    (200, 1540, 10, 5.5),
    (500, 1350, 10, 9.1),
    (500, 1350, 10, 24.5),
    (500, 2500, 10, 6.1),
    (500, 2500, 20, 6.3),
    (1000, 5000, 20, 6.4),
    (1000, 4800, 20, 16.5),
)
_AVERAGE_COST = 50
_AVERAGE_DEMAND = 300


class _Forest(NamedTuple):
    """Arcs that reach every node from a source, and the flows on them that meet all demand."""

    demand: list[int]
    ends: list[tuple[int, int]]
    flows: list[int]


def network(
    nodes: int = 100,
    arcs: int = 400,
    families: int = 10,
    family_size: float = 8,
    *,
    overlap: float = 0.1,
    charge_weight: float = 0.1,
    tightness: float = 0.5,
    family_capacity: float | None = None,
    seed: int = 0,
) -> Problem:
    """A feasible transshipment network whose families are sets of cheap, unrelated arcs.

    Args:
        family_size: The average number of arcs in a family.
        overlap: The share of memberships that go to an arc which is in another family already.
        charge_weight: A family's charge per unit of its members' capacity, as a multiple of the
            average arc's cost per unit.
        tightness: A typical arc holds one customer's demand divided by this.
        family_capacity: Limits each family to this share of its members' capacity.
    """
    check_whole(2, nodes=nodes)
    check_whole(nodes - 1, arcs=arcs)
    check_whole(0, families=families)
    check_range(1, arcs if families else math.inf, family_size=family_size)
    check_range(0, 1, overlap=overlap)
    check_range(0, 1000, charge_weight=charge_weight)
    check_range(0.01, 1, tightness=tightness)
    if family_capacity is not None:
        check_range(0, 1, family_capacity=family_capacity)
    memberships = round(families * family_size) if families else 0
    for kind, count in (("nodes", nodes), ("arcs", arcs), ("families", families)):
        limits.check_count(kind, count)
    limits.check_count("members", memberships)

    draws = Draws(f"network {nodes} {arcs} {families} {memberships}", seed)
    forest = _forest(draws, nodes)
    ends = forest.ends + _further_arcs(draws, nodes, arcs - len(forest.ends), forest.ends)
    known_flow = forest.flows + [0] * (arcs - len(forest.ends))
    typical = _AVERAGE_DEMAND / tightness
    capacity = [
        max(round(typical * draws.share(0.25, 1.75)), math.ceil(flow * (2 - tightness)))
        for flow in known_flow
    ]
    cost = [draws.whole(1, 2 * _AVERAGE_COST) for _ in ends]
    # The forest joins families last, so that closing them all mostly leaves a plan.
    unused = draws.shuffled(range(len(forest.ends)))
    unused += draws.shuffled(range(len(forest.ends), arcs))
    members = _members(draws, draws.split(memberships, families), unused, overlap)
    for arc in {arc for family in members for arc in family}:
        cost[arc] = 1 + cost[arc] // 5
    room = [sum(capacity[arc] for arc in family) for family in members]
    charges = [charge_weight * _AVERAGE_COST * each * draws.share(0.5, 1.5) for each in room]
    most: list[float] = [math.inf] * families
    if family_capacity is not None:
        most = [
            max(round(family_capacity * each), sum(known_flow[arc] for arc in family))
            for each, family in zip(room, members, strict=True)
        ]
    return Problem(
        name=f"network-{nodes}-{arcs}-{families}",
        demand=forest.demand,
        tail=[tail for tail, _ in ends],
        head=[head for _, head in ends],
        cost=cost,
        capacity=capacity,
        families=members,
        fixed_cost=[round(charge) for charge in charges],
        family_capacity=most,
        node_ids=[f"n{node + 1}" for node in range(nodes)],
        arc_ids=[f"a{arc + 1}" for arc in range(arcs)],
        family_ids=[f"f{family + 1}" for family in range(families)],
    )


def table1(
    number: int,
    *,
    overlap: float = 0.1,
    charge_weight: float = 0.1,
    tightness: float = 0.5,
    family_capacity: float | None = None,
    seed: int = 0,
) -> Problem:
    """A `network` with the size of problem 1 to 16 in the paper's Table 1."""
    check_whole(1, number=number)
    if number > len(TABLE1):
        raise InputError(f"Table 1 has no problem {quote(number)}. Choose from 1 to 16.")
    problem = network(
        *TABLE1[number - 1],
        overlap=overlap,
        charge_weight=charge_weight,
        tightness=tightness,
        family_capacity=family_capacity,
        seed=seed,
    )
    return problem.replace(name=f"table1-{number:02}")


def _forest(draws: Draws, nodes: int) -> _Forest:
    sources, customers = max(nodes // 10, 1), max(nodes // 4, 1)
    parent = {node: draws.whole(0, node - 1) for node in range(sources, nodes)}
    demand = [0] * (nodes - customers)
    demand += [draws.whole(100, 2 * _AVERAGE_DEMAND - 100) for _ in range(customers)]
    below = list(demand)
    for node in reversed(parent):
        below[parent[node]] += below[node]
    demand[:sources] = [-each for each in below[:sources]]
    return _Forest(demand, [(parent[node], node) for node in parent], below[sources:])


def _further_arcs(
    draws: Draws, nodes: int, count: int, present: list[tuple[int, int]]
) -> list[tuple[int, int]]:
    """No loops, and no parallel arcs until every pair of nodes is joined."""
    taken, ends = set(present), list[tuple[int, int]]()
    while len(ends) < count:
        if len(taken) == nodes * (nodes - 1):
            taken.clear()
        pair = draws.whole(0, nodes - 1), draws.whole(0, nodes - 1)
        if pair[0] != pair[1] and pair not in taken:
            taken.add(pair)
            ends.append(pair)
    return ends


def _members(draws: Draws, sizes: list[int], unused: list[int], overlap: float) -> list[list[int]]:
    """`unused` is taken from its end."""
    arcs, used, families, excess = len(unused), list[int](), list[set[int]](), 0
    for size in sizes:
        size, excess = min(size + excess, arcs), max(size + excess - arcs, 0)
        family, earlier, repeated = set[int](), len(used), 0
        while len(family) < size:
            if repeated < earlier and (draws.share() < overlap or not unused):
                while (arc := used[draws.whole(0, earlier - 1)]) in family:
                    pass
                repeated += 1
            else:
                used.append(arc := unused.pop())
            family.add(arc)
        families.append(family)
    return [sorted(family) for family in families]
