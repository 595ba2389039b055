"""Allocates fixed charges to arcs, and improves the allocation by subgradient steps.

A weight is the share of its family's charge that a row carries. A family's weights sum to 1.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fcnp_model.bnb.parts import CLOSED, FREE, OPEN, Fixings
from fcnp_model.bnb.relaxations.charges import Charges
from fcnp_model.limits import EPSILON
from fcnp_model.network.basis import flow_cost
from fcnp_model.network.jit import helper, kernel, unsigned
from fcnp_model.problem import Floats

Integers = NDArray[np.int64]

# Where the rows are used more evenly than this, steps shorten.
_FLAT = 0.1


class Usage(NamedTuple):
    """How far recent flows used each row, g(x), on average, and the last one each family, y."""

    trend: Floats
    family: Floats


@helper
def surcharge(charges: Charges, weights: Floats, family: int, row: int, term: int) -> int:
    """What one term of a row adds to its arc's cost, rounded down whatever floats do."""
    rows = charges.first_row[family + 1] - charges.first_row[family]
    share = charges.charge[family] * weights[row] * charges.coefficient[term]
    return math.floor(min(share - abs(share) * (rows + 8) * EPSILON, charges.ceiling))


@helper
def _first_cut(charges: Charges, family: int) -> int:
    members = charges.member_start[family + 1] - charges.member_start[family]
    return unsigned(min(charges.first_row[family] + members, charges.first_row[family + 1]))


@kernel
def restrict(charges: Charges, fixed: Fixings, capacity: Integers) -> float:
    """Set the capacities W_k of (8). Returns the charges of the open families."""
    for arc in range(len(capacity)):
        capacity[arc] = charges.capacity[arc]
    paid, terms = 0.0, 0
    for family in range(len(fixed)):
        if fixed[family] == CLOSED:
            for place in range(charges.member_start[family], charges.member_start[family + 1]):
                capacity[charges.member[place]] = 0
        elif fixed[family] == OPEN:
            paid += charges.charge[family]
            terms += 1
    return paid * (1 - terms * EPSILON)


@kernel
def price(
    charges: Charges, fixed: Fixings, weights: Floats, deterrent: int, cost: Integers
) -> None:
    """Set the costs of (6), with `deterrent` for the infinite a_h of a closed family."""
    for arc in range(len(cost)):
        cost[arc] = charges.cost[arc]
    for family in range(len(fixed)):
        if fixed[family] == CLOSED:
            for place in range(charges.member_start[family], charges.member_start[family + 1]):
                cost[charges.member[place]] += deterrent
        elif fixed[family] == FREE:
            for row in range(charges.first_row[family], charges.first_row[family + 1]):
                if weights[row] > 0:
                    for term in range(charges.first_term[row], charges.first_term[row + 1]):
                        amount = surcharge(charges, weights, family, row, term)
                        cost[charges.term_arc[term]] += amount


@kernel
def measure(
    charges: Charges, fixed: Fixings, flow: Integers, usage: Usage, novelty: float
) -> float:
    """Fill in a flow's usage, and blend the share `novelty` of it into the trend.

    Returns about what the flow costs once every family that it uses is paid for.
    """
    paid = 0.0
    for family in range(len(charges.charge)):
        most = 0.0
        first, end = charges.first_row[family], charges.first_row[family + 1]
        if fixed[family] != FREE:
            end = _first_cut(charges, family)
        for row in range(first, end):
            used = 0.0
            for term in range(charges.first_term[row], charges.first_term[row + 1]):
                used += charges.coefficient[term] * flow[charges.term_arc[term]]
            usage.trend[row] += novelty * (used - usage.trend[row])
            most = max(most, used)
        usage.family[family] = most
        if most > 0:
            paid += charges.charge[family]
    return paid * (1 - len(charges.charge) * EPSILON) + flow_cost(charges.cost, flow)


@kernel
def peak_by_family(charges: Charges, by_row: Floats, by_family: Floats) -> None:
    for family in range(len(by_family)):
        most = 0.0
        for row in range(charges.first_row[family], charges.first_row[family + 1]):
            most = max(most, by_row[row])
        by_family[family] = most


@kernel
def ascend(charges: Charges, fixed: Fixings, weights: Floats, trend: Floats, length: float) -> bool:
    """Move weight to the rows in most use. Returns False if no move can lift the bound.

    A family's weights move by the share `length` of their own size. Unlike a step towards the
    incumbent's cost, that stays sensible while the incumbent is poor.
    """
    moved = False
    for family in range(len(fixed)):
        first, end = charges.first_row[family], charges.first_row[family + 1]
        spread = _spread(weights, trend, first, end) if fixed[family] == FREE else 0.0
        if spread > 0:
            size = 0.0
            for row in range(first, end):
                size += weights[row] ** 2
            step = length * math.sqrt(size / max(spread, _FLAT))
            for row in range(first, end):
                weights[row] += step * trend[row]
            _project(weights, first, end)
            moved = True
    return moved


@helper
def _spread(weights: Floats, trend: Floats, first: int, end: int) -> float:
    """The squared length of the steepest move that keeps a family's weights at 0 or more."""
    level, count = -math.inf, -1
    while True:
        total, movable = 0.0, 0
        for row in range(first, end):
            if weights[row] > 0 or trend[row] > level:
                total, movable = total + trend[row], movable + 1
        if movable == 0 or (0 <= count <= movable):
            break
        level, count = total / movable, movable
    spread = 0.0
    for row in range(first, end):
        if weights[row] > 0 or trend[row] > level:
            spread += (trend[row] - level) ** 2
    return spread if spread > 1e-18 else 0.0


@helper
def _project(weights: Floats, first: int, end: int) -> None:
    """Replace a family's weights by the nearest that are at least 0 and sum to 1."""
    level, count = -math.inf, end - first + 1
    while True:
        total, above = 0.0, 0
        for row in range(first, end):
            if weights[row] > level:
                total, above = total + weights[row], above + 1
        if above >= count:
            break
        level, count = (total - 1) / above, above
    total = 0.0
    for row in range(first, end):
        weights[row] = max(weights[row] - level, 0.0)
        total += weights[row]
    for row in range(first, end):
        weights[row] /= total
