"""Where to draw the nodes of a network that gives no coordinates."""

import numpy as np

from fcnp_model.core.columns import Floats, Indices

_SWEEPS = 8


def in_layers(nodes: int, tail: Indices, head: Indices, demand: Floats) -> Floats:
    """Points in the unit square, such that arcs run from left to right and few of them cross."""
    layer = _layers(nodes, tail, head)
    # Final demands line up on the right, if there is room for them there.
    is_end = (demand > 0) & (np.bincount(tail, minlength=nodes) == 0)
    if is_end.sum() <= 30:
        layer[is_end] = layer.max()
    layer = np.unique(layer, return_inverse=True)[1]
    height = _spread(layer, np.arange(nodes, dtype=float))
    for sweep in range(_SWEEPS):
        # Each node moves to the mean height of its neighbours on one side, then on the other.
        near, far = (tail, head) if sweep % 2 else (head, tail)
        pull = np.bincount(near, height[far], nodes) + 0.01 * height
        height = _spread(layer, pull / (np.bincount(near, minlength=nodes) + 0.01))
    return np.column_stack([layer / max(layer.max(), 1), 1 - height])


def _layers(nodes: int, tail: Indices, head: Indices) -> Indices:
    """The longest path to each node, without the arcs that turn back and close a cycle."""
    import networkx as nx

    graph: nx.DiGraph[int] = nx.DiGraph()
    graph.add_nodes_from(range(nodes))
    graph.add_edges_from(zip(tail.tolist(), head.tolist(), strict=True))
    parts = nx.condensation(graph)
    layer = np.zeros(nodes, np.intp)
    for part in nx.topological_sort(parts):
        members = parts.nodes[part]["members"]
        first = max(sorted(members), key=lambda node: layer[node])
        start = layer[first]
        for node, steps in nx.shortest_path_length(graph.subgraph(members), first).items():
            layer[node] = start + steps
            for onward in graph[node].keys() - members:
                layer[onward] = max(layer[onward], start + steps + 1)
    return layer


def _spread(layer: Indices, wish: Floats) -> Floats:
    """Even heights within each layer, in the order of the wishes."""
    order, sizes = np.lexsort((wish, layer)), np.bincount(layer)
    rank = np.empty(len(layer))
    rank[order] = np.arange(len(layer)) - (np.cumsum(sizes) - sizes)[layer[order]]
    return (rank + 0.5) / sizes[layer]
