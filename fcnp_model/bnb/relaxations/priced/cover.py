"""Finds a cover row: enough families must be open to carry what has no other way.

If only members leave a set of nodes, and the others demand D, then `sum of a_h * y_h >= D` with
a_h the capacity of the members that leave. Mixed-integer rounding turns 6.4 warehouses into 7.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from fcnp_model.analysis.presolve import Members, spread
from fcnp_model.core.columns import Floats
from fcnp_model.core.limits import EPSILON
from fcnp_model.network.tree import Network

_LEAST_VIOLATION = 0.01
_MOST_DIVISORS = 10


def most_violated_cover(
    network: Network, memberships: Iterable[tuple[Members, Floats]], opening: Floats
) -> Floats | None:
    """The coefficients of a row that is at least 1 in every plan, and less at `opening`.

    Each way to list the members comes with the most that each family's listed ones may carry.
    """
    rows = [
        row for members, most in memberships for row in _covers(network, members, most, opening)
    ]
    best = min(rows, key=opening.dot, default=None)
    return best if best is not None and opening @ best < 1 - _LEAST_VIOLATION else None


def _covers(network: Network, members: Members, most: Floats, opening: Floats) -> Iterator[Floats]:
    """Roundings of the row for the nodes that the supplies reach without any member."""
    # An arc in several families may count for any one of them.
    owner = np.full(len(network.tail), -1)
    owner[members.arc] = members.family
    inside, queue = np.zeros(len(network.demand), bool), np.zeros_like(network.demand)
    is_usable = network.capacity > 0
    spread(network, network.head, is_usable & (owner < 0), network.demand < 0, inside, queue)
    need = int(network.demand[~inside].sum())
    if need == 0:
        return
    leaves = is_usable & inside[network.tail] & ~inside[network.head]
    carried = np.bincount(owner[leaves], network.capacity[leaves], len(opening))
    carried = np.minimum(np.minimum(carried, most), need).astype(np.int64)
    most_used = np.argsort(-opening * carried, kind="stable")[:_MOST_DIVISORS]
    for divisor in sorted(set(carried[most_used].tolist()) - {0}):
        rest = need % divisor or divisor
        rounded = rest * (carried // divisor) + np.minimum(carried % divisor, rest)
        yield rounded * ((1 + 4 * EPSILON) / (rest * -(-need // divisor)))
