"""Random networks for the benchmarks, of kinds that `generate` does not make."""

import numpy as np

import fcnp_model as fcnp


def facilities(sites: int, customers: int, seed: int = 0) -> fcnp.Problem:
    """Warehouse location in the unit square. Any sixth of the sites holds about all demand."""
    rng = np.random.default_rng(seed)
    demand = rng.integers(5, 100, customers)
    distance = np.linalg.norm(rng.random((sites, 1, 2)) - rng.random((customers, 2)), axis=2)
    site, customer = np.divmod(np.arange(sites * customers), customers)
    size = 6.3 * demand.sum() // sites
    return fcnp.Problem(
        demand=np.concatenate([[-demand.sum()], np.zeros(sites), demand]),
        tail=np.concatenate([np.zeros(sites, int), 1 + site]),
        head=np.concatenate([1 + np.arange(sites), 1 + sites + customer]),
        cost=np.concatenate([np.zeros(sites), np.rint(100 * distance.ravel())]),
        capacity=np.concatenate([np.full(sites, size), demand[customer]]),
        families=[[each] for each in range(sites)],
        fixed_cost=size * rng.integers(15, 25, sites),
    )


def one_arc_families(nodes: int, seed: int = 0) -> fcnp.Problem:
    """One source, and a charge on every arc of a network without capacities."""
    rng = np.random.default_rng(seed)
    demand = rng.integers(1, 20, nodes) * (rng.random(nodes) < 0.4)
    demand[0] -= demand.sum()
    place = rng.random((nodes, 2))
    distance = np.linalg.norm(place[:, None] - place, axis=2)
    # The chain keeps it connected.
    links = {(node, int(near)) for node in range(nodes) for near in distance[node].argsort()[1:4]}
    links |= {(node, node + 1) for node in range(nodes - 1)}
    tail, head = np.array(sorted(links | {(second, first) for first, second in links})).T
    return fcnp.Problem(
        demand=demand,
        tail=tail,
        head=head,
        cost=np.rint(10 * distance[tail, head]),
        families=[[arc] for arc in range(len(tail))],
        fixed_cost=np.rint(1000 * distance[tail, head]) + 50,
    )


def steiner_tree(nodes: int, seed: int = 0) -> fcnp.Problem:
    """A family is an edge in both directions, and a fifth of the nodes must be joined."""
    rng = np.random.default_rng(seed)
    first = np.r_[np.arange(1, nodes), rng.integers(0, nodes, nodes)]
    second = np.r_[rng.integers(0, np.arange(1, nodes)), rng.integers(0, nodes, nodes)]
    demand = 1 * (rng.random(nodes) < 0.2)
    demand[0] -= demand.sum()
    return fcnp.Problem(
        demand=demand,
        tail=np.c_[first, second].ravel(),
        head=np.c_[second, first].ravel(),
        families=np.arange(2 * len(first)).reshape(-1, 2),
        fixed_cost=rng.integers(1, 11, len(first)),
    )


def lot_sizing(items: int, periods: int, seed: int = 0) -> fcnp.Problem:
    """One plant without a capacity, and a set-up for each item and period."""
    rng = np.random.default_rng(seed)
    node = 1 + np.arange(items * periods).reshape(items, periods)
    demand = rng.integers(0, 180, node.size)
    return fcnp.Problem(
        demand=np.r_[-demand.sum(), demand],
        tail=np.r_[np.zeros(node.size, int), node[:, :-1].ravel()],
        head=np.r_[node.ravel(), node[:, 1:].ravel()],
        cost=np.r_[np.zeros(node.size), rng.integers(1, 6, items).repeat(periods - 1)],
        families=np.arange(node.size)[:, None],
        fixed_cost=rng.integers(200, 1000, items).repeat(periods),
    )


def with_set_up_times(items: int, periods: int, seed: int = 0) -> fcnp.Problem:
    """All items share each period's time, which their set-ups use too."""
    problem = lot_sizing(items, periods, seed)
    time = np.random.default_rng(seed).integers(10, 50, items).tolist()
    usual = 1.2 * problem.demand[1:].sum() / periods + 0.6 * sum(time)
    rows = [
        fcnp.Constraint(
            period,
            flows={item * periods + period: 1 for item in range(items)},
            open={item * periods + period: time[item] for item in range(items)},
            upper=round(usual if period else 2 * usual),
        )
        for period in range(periods)
    ]
    return problem.replace(constraints=rows, integer_flows=False)
