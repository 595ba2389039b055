"""Random transshipment networks for the benchmarks."""

import numpy as np

import fcnp_model as fcnp


def transshipment(arcs: int, families: int = 0, seed: int = 0) -> fcnp.Problem:
    """Five arcs to a node. A tenth of the nodes supply, and a quarter have a demand."""
    rng, nodes = np.random.default_rng(seed), arcs // 5
    sources, sinks = np.split(rng.permutation(nodes)[: nodes // 10 + nodes // 4], [nodes // 10])
    demand = np.zeros(nodes)
    demand[sinks] = rng.integers(50, 500, len(sinks))
    demand[sources] = -rng.multinomial(demand.sum(), np.full(len(sources), 1 / len(sources)))
    # A dear ring through all nodes, in no family, keeps the network feasible.
    ring, others = rng.permutation(nodes), arcs - nodes
    size = max(others // 400, 1)
    return fcnp.Problem(
        demand=demand,
        tail=np.concatenate([ring, rng.integers(0, nodes, others)]),
        head=np.concatenate([np.roll(ring, -1), rng.integers(0, nodes, others)]),
        cost=np.concatenate([np.full(nodes, 100), rng.integers(1, 100, others)]),
        capacity=np.concatenate(
            [np.full(nodes, demand[sinks].sum()), rng.integers(100, 1500, others)]
        ),
        families=[nodes + rng.choice(others, size, replace=False) for _ in range(families)],
        fixed_cost=size * rng.integers(2000, 9000, families),
    )
