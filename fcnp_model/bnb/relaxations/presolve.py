"""Adds to each family the arcs that are of no use unless it is open, such as deliveries."""

import numpy as np
from numpy.typing import NDArray

from fcnp_model.exact.whole_network import WholeNetwork
from fcnp_model.network.jit import helper, kernel
from fcnp_model.network.tree import Network
from fcnp_model.problem import Indices

# Families times arcs: beyond this, the passes over the network would take over a second.
_MOST_WORK = 100_000_000


def implied_members(whole: WholeNetwork, network: Network) -> tuple[Indices, Indices]:
    """The family and the arc of every membership, given or implied, ordered by family.

    Some optimal flow is made of paths from supplies to demands, and of cycles through arcs of
    negative cost. An arc that lies on none of those without the family can be closed with it.
    """
    problem, arcs = whole.problem, len(network.tail)
    if not 0 < len(problem.family_ids) * arcs <= _MOST_WORK:
        return problem.member_family, problem.member_arc
    usable = network.capacity > 0
    ends = np.array([network.demand < 0, network.demand > 0])
    ends[:, problem.tail[problem.cost < 0]] = True
    queue, reached = np.zeros(len(network.demand), np.int64), np.zeros_like(ends)
    found = np.zeros(arcs, np.int64)

    def cut_off(members: Indices) -> Indices:
        count = list_cut_off(network, usable, members.copy(), ends, reached, queue, found)
        return found[:count].copy()

    useless = cut_off(problem.member_arc[:0])
    usable[useless] = False
    families = [cut_off(problem.members(family)) for family in range(len(problem.family_ids))]
    sizes = [len(members) for members in families]
    return np.repeat(np.arange(len(families)), sizes), np.concatenate(families)


@kernel
def list_cut_off(
    network: Network,
    usable: NDArray[np.bool_],
    members: Indices,
    ends: NDArray[np.bool_],
    reached: NDArray[np.bool_],
    queue: NDArray[np.int64],
    found: NDArray[np.int64],
) -> int:
    """List the members, and the usable arcs that lead from no start or to no end without them."""
    count = 0
    for arc in members:
        found[count] = arc if usable[arc] else ~arc
        count += 1
    for arc in members:
        usable[arc] = False
    _spread(network, network.head, usable, ends[0], reached[0], queue)
    _spread(network, network.tail, usable, ends[1], reached[1], queue)
    for arc in range(len(usable)):
        if usable[arc] and not (reached[0, network.tail[arc]] and reached[1, network.head[arc]]):
            found[count] = arc
            count += 1
    for place in range(len(members)):
        usable[members[place]], found[place] = found[place] >= 0, members[place]
    return count


@helper
def _spread(
    network: Network,
    far_end: NDArray[np.uint32],
    usable: NDArray[np.bool_],
    starts: NDArray[np.bool_],
    reached: NDArray[np.bool_],
    queue: NDArray[np.int64],
) -> None:
    done = size = 0
    for node in range(len(starts)):
        reached[node] = starts[node]
        if starts[node]:
            queue[size] = node
            size += 1
    while done < size:
        node = queue[done]
        done += 1
        for position in range(network.star_start[node], network.star_start[node + 1]):
            arc = network.star[position]
            if usable[arc] and not reached[far_end[arc]]:
                reached[far_end[arc]], queue[size] = True, far_end[arc]
                size += 1
