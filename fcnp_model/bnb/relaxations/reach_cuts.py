"""Finds reach cuts: what members bring into a set of nodes is used there or leaves again.

For a node set S, the members K that enter it, and any arcs C that leave it,

    flow on K <= (net demand of S + capacities of C) * y + flow on the other arcs that leave S.

The most violated cut for one member is a minimum cut near its head. The mirror image runs backwards
from its tail to the supplies.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fcnp_model.bnb.relaxations.charges import Charges
from fcnp_model.network.jit import helper, kernel, signed
from fcnp_model.network.tree import Network
from fcnp_model.problem import Floats

Integers = NDArray[np.int64]

# A set stays local: the search for it ends at so many nodes, or after so many paths.
MOST_NODES, _MOST_PATHS = 150, 60
_TINY = 1e-6


class Point(NamedTuple):
    """A fractional solution: flows by arc, and y by family."""

    flow: Floats
    opening: Floats


class Scratch(NamedTuple):
    """All zero between uses, but for the lists `queue`, `via` and `touched`."""

    sent: Floats
    used: Floats
    seen: NDArray[np.int8]
    is_member: NDArray[np.int8]
    queue: Integers
    via: Integers
    touched: Integers


class Cuts(NamedTuple):
    """Rows g(x) <= y, as in `Charges`. `found` holds how many there are."""

    found: Integers
    family: Integers
    value: Floats
    first_term: Integers
    arc: Integers
    coefficient: Floats


def make_scratch(network: Network) -> Scratch:
    arcs, nodes = len(network.tail), len(network.demand)
    lists = (np.zeros(size, np.int64) for size in (nodes, nodes, _MOST_PATHS * (MOST_NODES + 2)))
    marks = np.zeros(nodes, np.int8), np.zeros(arcs, np.int8)
    return Scratch._make([np.zeros(arcs), np.zeros(nodes), *marks, *lists])


def make_room(rows: int, terms: int) -> Cuts:
    family, first_term, arc = (np.zeros(size, np.int64) for size in (rows, rows + 1, terms))
    return Cuts(np.zeros(1, np.int64), family, np.zeros(rows), first_term, arc, np.zeros(terms))


@kernel
def separate(
    network: Network, charges: Charges, point: Point, family: int, scratch: Scratch, cuts: Cuts
) -> int:
    """Add a violated cut for each of the family's members that has one. Returns the work done.

    `network` may be turned round, with its tails and heads swapped and its demands negated.
    """
    first, end = charges.member_start[family], charges.member_start[family + 1]
    for place in range(first, end):
        scratch.is_member[charges.member[place]] = 1
    opening, work = point.opening[family], 0
    for place in range(first, end):
        arc = signed(charges.member[place])
        if point.flow[arc] > _TINY and network.tail[arc] != network.head[arc]:
            size, visits = _minimum_cut(network, point.flow, arc, opening, scratch)
            work += visits
            if size > 0:
                _write_cut(network, point, family, size, scratch, cuts)
    for place in range(first, end):
        scratch.is_member[charges.member[place]] = 0
    return work


@helper
def _minimum_cut(
    network: Network, flow: Floats, member: int, opening: float, scratch: Scratch
) -> tuple[int, int]:
    """Pass the member's flow on, with each arc and demand allowed only its share `opening`.

    If that fails, the nodes that it is stuck in are at the front of `queue`. Returns how many they
    are (0 if it gets through), and the nodes visited.
    """
    left, touched, visits, stuck = flow[member], 0, 0, 0
    source, way_back = signed(network.head[member]), signed(network.tail[member])
    for _ in range(_MOST_PATHS):
        sink, size = _find_path(network, flow, source, way_back, opening, scratch)
        visits += size
        if sink < 0:
            stuck = size if size < MOST_NODES else 0
            break
        amount = left
        if sink != way_back:
            amount = min(left, opening * network.demand[sink] - scratch.used[sink])
        for sending in (False, True):
            node = sink
            while node != source:
                arc = scratch.via[node]
                forward = network.head[arc] == node
                if sending:
                    scratch.sent[arc] += amount if forward else -amount
                    scratch.touched[touched] = arc
                    touched += 1
                else:
                    amount = min(amount, _room(network, flow, arc, forward, opening, scratch))
                node = signed(network.tail[arc] if forward else network.head[arc])
        scratch.used[sink] += amount
        left -= amount
        if left <= 0.02 * flow[member]:
            break
    scratch.used[source] = 0
    for place in range(touched):
        arc = scratch.touched[place]
        scratch.sent[arc] = scratch.used[network.tail[arc]] = scratch.used[network.head[arc]] = 0
    return stuck, visits


@helper
def _room(
    network: Network, flow: Floats, arc: int, forward: bool, opening: float, scratch: Scratch
) -> float:
    sent: float = scratch.sent[arc]
    return min(flow[arc], opening * network.capacity[arc]) - sent if forward else sent


@helper
def _find_path(
    network: Network, flow: Floats, source: int, way_back: int, opening: float, scratch: Scratch
) -> tuple[int, int]:
    """The nearest node that can take more, or -1, and the number of nodes seen on the way."""
    scratch.queue[0], scratch.seen[source] = source, 1
    sink, done, size = -1, 0, 1
    while done < size and done < MOST_NODES:
        node = scratch.queue[done]
        done += 1
        if node == way_back or opening * network.demand[node] - scratch.used[node] > _TINY:
            sink = node
            break
        for position in range(network.star_start[node], network.star_start[node + 1]):
            arc = signed(network.star[position])
            forward = network.tail[arc] == node
            other = network.head[arc] if forward else network.tail[arc]
            if (
                not scratch.seen[other]
                and _room(network, flow, arc, forward, opening, scratch) > _TINY
            ):
                scratch.seen[other], scratch.via[other], scratch.queue[size] = 1, arc, other
                size += 1
    for place in range(size):
        scratch.seen[scratch.queue[place]] = 0
    return sink, size


@helper
def _write_cut(
    network: Network, point: Point, family: int, size: int, scratch: Scratch, cuts: Cuts
) -> None:
    """Keep the cut of the set at the front of `queue`, if it is violated and there is room."""
    row, opening = cuts.found[0], point.opening[family]
    first = end = cuts.first_term[row]
    for place in range(size):
        scratch.seen[scratch.queue[place]] = 1
    reach, excess, fits = 0, 0.0, row < len(cuts.family)
    for place in range(size):
        node = scratch.queue[place]
        reach += network.demand[node]
        for position in range(network.star_start[node], network.star_start[node + 1]):
            arc = network.star[position]
            sign = scratch.seen[network.head[arc]] - scratch.seen[network.tail[arc]]
            if sign == 0 or network.capacity[arc] == 0 or (sign > 0 and not scratch.is_member[arc]):
                continue
            if sign < 0 and point.flow[arc] > opening * network.capacity[arc]:
                reach += network.capacity[arc]
            elif end < len(cuts.arc):
                cuts.arc[end], cuts.coefficient[end] = arc, sign
                excess += sign * point.flow[arc]
                end += 1
            else:
                fits = False
    for place in range(size):
        scratch.seen[scratch.queue[place]] = 0
    if fits and reach > 0 and excess > opening * reach:
        for term in range(first, end):
            cuts.coefficient[term] /= reach
        cuts.family[row], cuts.value[row], cuts.first_term[row + 1] = family, excess / reach, end
        cuts.found[0] += 1
