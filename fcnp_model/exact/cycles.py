"""How much flow cycles of negative cost can add, and whether one of them has no limit."""

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from fcnp_model import limits
from fcnp_model.exact.decimals import common_decimals
from fcnp_model.problem import Floats, Problem

if TYPE_CHECKING:
    import networkx as nx

# Nodes and arcs from which SciPy is worth its import, which takes seconds once Pyomo is loaded.
_WORTH_SCIPY = 20_000


def circulation_limit(problem: Problem, capacity: Floats, negative: NDArray[np.bool_]) -> Floats:
    """The most that can go round cycles which have a `negative` arc and an arc with a capacity.

    It is given by node: each strong component's share stands at its first node.
    """
    limit = np.zeros(len(problem.demand))
    if not negative.any():
        return limit
    part = _strong_components(problem, capacity > 0)
    on_cycle = part[problem.tail] == part[problem.head]
    first = np.unique(part, return_index=True)[1][part[problem.tail]]
    by_negative = np.bincount(first, np.where(on_cycle & negative, capacity, 0), len(limit))
    finite = on_cycle & (capacity < math.inf)
    by_finite = np.bincount(first, np.where(finite, capacity, 0), len(limit))
    return np.minimum(by_negative, by_finite, out=limit)


def has_negative_cycle(problem: Problem, usable: NDArray[np.bool_]) -> bool:
    return _graph_with_negative_cycle(problem, usable) is not None


def find_endless_cycle(problem: Problem, unlimited: NDArray[np.bool_]) -> list[int]:
    """The arcs of a cycle of negative cost that uses only unlimited arcs, or [] without one."""
    graph = _graph_with_negative_cycle(problem, unlimited)
    return [] if graph is None else _trace_negative_cycle(graph)


def on_cycles(
    problem: Problem, usable: NDArray[np.bool_], wanted: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """The usable arcs that lie on a closed walk of usable arcs with one that is wanted."""
    part = _strong_components(problem, usable)
    inside: NDArray[np.bool_] = usable & (part[problem.tail] == part[problem.head])
    inside &= np.isin(part[problem.tail], part[problem.tail[inside & wanted]])
    return inside


def _graph_with_negative_cycle(
    problem: Problem, usable: NDArray[np.bool_]
) -> "nx.DiGraph[int] | None":
    if not (usable & (problem.cost < 0)).any():
        return None
    arcs = np.flatnonzero(on_cycles(problem, usable, problem.cost < 0))
    if not len(arcs):
        return None
    import networkx as nx

    graph: nx.DiGraph[int] = nx.DiGraph()
    # Of parallel arcs the cheapest comes last, and stays.
    arcs = arcs[np.argsort(-problem.cost[arcs], kind="stable")]
    for arc, weight in zip(arcs.tolist(), _whole_costs(problem.cost[arcs]), strict=True):
        graph.add_edge(int(problem.tail[arc]), int(problem.head[arc]), weight=weight, arc=arc)
    return graph if nx.negative_edge_cycle(graph) else None


def _trace_negative_cycle(graph: "nx.DiGraph[int]") -> list[int]:
    """Relax arcs until the last arcs into the nodes form a cycle, which is then negative."""
    import networkx as nx

    distance = dict.fromkeys(graph, 0)
    last_tail: dict[int, int] = {}
    while True:
        for tail, head, data in graph.edges(data=True):
            weight = data["weight"]
            if distance[tail] + weight < distance[head]:
                distance[head], last_tail[head] = distance[tail] + weight, tail
        try:
            backwards = nx.find_cycle(nx.DiGraph(list(last_tail.items())))
        except nx.NetworkXNoCycle:
            continue
        return [graph[tail][head]["arc"] for head, tail in reversed(backwards)]


def _whole_costs(cost: Floats) -> list[int]:
    decimals = common_decimals(cost, limits.MAX_QUANTITY)
    if decimals is not None:
        return [round(each) for each in (cost * 10.0**decimals).tolist()]
    # Raised by their own rounding error, costs such as 1/3 + 1/3 - 2/3 do not pass for negative.
    raised = cost + 4 * limits.EPSILON * np.abs(cost)
    return [math.ceil(each) for each in (raised * 2.0**200).tolist()]


def _strong_components(problem: Problem, usable: NDArray[np.bool_]) -> NDArray[np.int32]:
    nodes = len(problem.node_ids)
    ends = problem.tail[usable], problem.head[usable]
    if nodes + len(ends[0]) < _WORTH_SCIPY:
        import networkx as nx

        graph: nx.DiGraph[int] = nx.empty_graph(nodes, nx.DiGraph)
        graph.add_edges_from(zip(*(each.tolist() for each in ends), strict=True))
        part = np.zeros(nodes, np.int32)
        for number, members in enumerate(nx.strongly_connected_components(graph)):
            part[list(members)] = number
        return part
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    matrix = coo_array((np.ones(len(ends[0])), ends), shape=(nodes, nodes))
    return connected_components(matrix, connection="strong")[1]
