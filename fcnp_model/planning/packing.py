"""A first plan under single sourcing, where customers only just fit into the warehouses.

If demand may go unmet, any assignment is a plan. If not, finding one is a packing problem, at which
rounding a relaxation fails.
"""

import math
from collections.abc import Hashable

import numpy as np

from fcnp_model.core.columns import Floats, Indices, Mask
from fcnp_model.core.plan import CLOSED, OPEN
from fcnp_model.planning.data import CUSTOMER, WAREHOUSE
from fcnp_model.planning.problem import PlanningProblem

# Each repair looks at every exchange of two customers, so their number is bounded.
_MOST_REPAIRS, _MOST_MOVED = 200, 100


def packed_start(problem: PlanningProblem) -> list[Hashable] | None:
    """The families to open, with the largest warehouses. None if it is not needed, or fails."""
    planning, scope = problem.planning, problem.planning.scope
    size = (planning["demand"] * (planning["shortage_cost"] == math.inf)).sum(axis=1)
    room = planning["throughput"][:, 0]
    if not (planning.single_sourcing and size.any() and np.isfinite(room).any()):
        return None
    room = room.clip(max=size.sum(axis=0))
    ranked = np.lexsort((planning["lease"].ravel(), -room.sum(axis=1), planning.state != OPEN))
    chosen = ranked[planning.state[ranked] != CLOSED][: planning.most_warehouses]
    cost = np.full((len(scope.customers), len(scope.warehouses)), math.inf)
    lanes, demand = planning.lanes, planning["demand"]
    outbound = lanes.on_leg(scope, "outbound")
    customer = lanes.head[outbound] - scope.span(CUSTOMER).start
    unit_cost = np.where(demand[customer] > 0, lanes.cost[outbound], 0)
    warehouse = lanes.tail[outbound] - scope.span(WAREHOUSE).start
    cost[customer, warehouse] = (unit_cost * demand[customer]).sum(axis=(1, 2))
    served = np.flatnonzero(demand.any(axis=(1, 2)) & np.isfinite(cost[:, chosen]).any(axis=1))
    if not len(served):
        return None
    if (bins := _pack(size[served], room[chosen], cost[np.ix_(served, chosen)])) is None:
        return None
    pairs = zip(chosen[bins].tolist(), served.tolist(), strict=True)
    wanted = {("serve", scope.warehouses[w], scope.customers[c]) for w, c in pairs}
    opened = [scope.warehouses[each] for each in chosen]
    return [*opened, *(family for family in problem.family_ids if family in wanted)]


def _pack(size: Floats, room: Floats, cost: Floats) -> Indices | None:
    """By item, its bin. The largest go first, each to its cheapest bin that overflows least."""
    bins, left = np.zeros(len(size), np.intp), room.copy()
    for item in np.argsort(-size.sum(axis=1), kind="stable").tolist():
        excess = np.where(cost[item] < math.inf, _overflow(left - size[item]), math.inf)
        bins[item] = np.lexsort((cost[item], excess))[0]
        left[bins[item]] -= size[item]
    for _ in range(_MOST_REPAIRS):
        if not _overflow(left).any():
            return bins
        if not _exchange(bins, left, size, cost < math.inf):
            break
    return None


def _exchange(bins: Indices, left: Floats, size: Floats, may_go: Mask) -> bool:
    """Make the exchange with the fullest bin that removes most overflow, if any does."""
    before = _overflow(left)
    full = int(before.argmax())
    own = np.flatnonzero(bins == full)[-_MOST_MOVED:]
    moved = size[own, None] - size
    gain = (
        before[full] + before[bins] - _overflow(left[full] + moved) - _overflow(left[bins] - moved)
    )
    gain *= may_go[own][:, bins] & may_go[:, full] & (bins != full)
    row, other = divmod(int(gain.argmax()), len(size))
    if gain[row, other] <= 0:
        return False
    left[full] += moved[row, other]
    left[bins[other]] -= moved[row, other]
    bins[own[row]], bins[other] = bins[other], full
    return True


def _overflow(left: Floats) -> Floats:
    return np.asarray((-left).clip(min=0).sum(axis=-1))
