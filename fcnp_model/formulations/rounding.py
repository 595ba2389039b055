"""Makes a network flow whole without making it dearer."""

import numpy as np

from fcnp_model.core import limits
from fcnp_model.core.columns import Floats
from fcnp_model.core.problem import Problem


def round_flows(problem: Problem, flows: Floats) -> Floats:
    """Round each fractional flow up or down, keeping every node's balance.

    HiGHS's heuristics may stop between vertices. The fractions then form a small network of their
    own, whose best whole flow costs no more. If it has none, the flows are merely rounded.
    """
    whole = np.floor(flows + limits.INTEGRALITY_TOLERANCE)
    fractional = np.flatnonzero(flows - whole > limits.INTEGRALITY_TOLERANCE)
    if not len(fractional):
        return whole
    import networkx as nx

    nodes = len(problem.demand)
    inflow = np.bincount(problem.head, whole, nodes) - np.bincount(problem.tail, whole, nodes)
    missing = (problem.demand - inflow).astype(np.int64)
    unit = 2.0**40 / max(np.abs(problem.cost[fractional]).max(), 1e-200)
    graph: nx.MultiDiGraph[int] = nx.MultiDiGraph()
    for arc in fractional.tolist():
        ends = int(problem.tail[arc]), int(problem.head[arc])
        graph.add_edge(*ends, arc, capacity=1, weight=round(problem.cost[arc] * unit))
    touched = list(graph)
    for node in touched:
        graph.add_node(node, demand=int(missing[node]))
        if problem.allow_surplus and problem.demand[node] < 0:
            graph.add_edge(node, nodes, capacity=int(-problem.demand[node]))
    graph.add_node(nodes, demand=-int(missing[touched].sum()))
    try:
        _, extra = nx.network_simplex(graph)
    except nx.NetworkXUnfeasible:
        return np.rint(flows)
    whole[fractional] += [extra[problem.tail[k]][problem.head[k]][k] for k in fractional.tolist()]
    return whole
