"""Adds reach cuts to the rows among which the charges are split, and drops those not in use."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fcnp_model.bnb.relaxations import reach_cuts
from fcnp_model.bnb.relaxations.charges import Charges
from fcnp_model.bnb.relaxations.reach_cuts import Cuts, Point
from fcnp_model.network.tree import Network
from fcnp_model.problem import Floats, Indices


class Rows(NamedTuple):
    """The charges, with each row's weight and its recent use."""

    charges: Charges
    weights: Floats
    trend: Floats


class Change(NamedTuple):
    """New rows, and where each stood before. Cuts that were just found stand past the old rows."""

    rows: Rows
    origin: Indices

    def carry(self, weights: Floats) -> Floats:
        """Other weights for the old rows, in the new order."""
        return np.append(weights, 0.0)[np.minimum(self.origin, len(weights))]


def row_values(charges: Charges, flow: Floats) -> Floats:
    """g(x) for every row."""
    terms = charges.coefficient * flow[charges.term_arc]
    return np.add.reduceat(terms, charges.first_term[:-1].astype(np.intp)) if len(terms) else terms


def find_cuts(
    network: Network, charges: Charges, point: Point, families: Indices, pause: Callable[[], None]
) -> tuple[Cuts, int]:
    """Violated cuts in both directions, and the work that it took to find them."""
    forward = network._replace(capacity=charges.capacity)
    backward = forward._replace(tail=network.head, head=network.tail, demand=-network.demand)
    scratch = reach_cuts.make_scratch(network)
    cuts = reach_cuts.make_room(2 * len(charges.member), 50_000 + 8 * len(network.tail))
    visits = 0
    for family in families.tolist():
        pause()
        for direction in (forward, backward):
            visits += reach_cuts.separate(direction, charges, point, family, scratch, cuts)
    return cuts, visits * len(network.star) // len(network.demand)


def with_cuts(rows: Rows, cuts: Cuts, ceiling: float) -> Change:
    """Add the cuts that are new and not too steep, without weight."""
    charges, count = rows.charges, int(cuts.found[0])
    terms = int(cuts.first_term[count])
    first_term = np.concatenate(
        [charges.first_term, cuts.first_term[1 : count + 1] + charges.first_term[-1]]
    )
    arc = np.concatenate([charges.term_arc, cuts.arc[:terms]])
    coefficient = np.concatenate([charges.coefficient, cuts.coefficient[:terms]])
    family = np.concatenate([_row_families(charges), cuts.family[:count]])
    old = len(rows.weights)
    # Rows that agree in family and in their value at an arbitrary point are taken to be the same.
    fingerprint = np.add.reduceat(coefficient * np.sin(arc + 1.0), first_term[:-1]) + family
    keep = np.arange(len(family)) < old
    keep[np.unique(fingerprint.round(12), return_index=True)[1]] = True
    keep[old:] &= np.abs(coefficient[first_term[old:-1]]) * charges.charge[family[old:]] <= ceiling
    joined = Rows(
        charges._replace(first_term=first_term, term_arc=arc, coefficient=coefficient),
        np.concatenate([rows.weights, np.zeros(count)]),
        np.concatenate([rows.trend, cuts.value[:count]]),
    )
    return _select(joined, family, keep)


def without_idle_cuts(rows: Rows, other_weights: Floats) -> Change:
    """Drop the cuts that have no weight, now or in the others."""
    family = _row_families(rows.charges)
    return _select(
        rows, family, (rows.weights + other_weights > 0) | ~_is_cut(rows.charges, family)
    )


def weight_on_cuts(rows: Rows) -> Floats:
    """By family, the share of its charge that cuts carry."""
    family = _row_families(rows.charges)
    weights = rows.weights * _is_cut(rows.charges, family)
    return np.bincount(family, weights, len(rows.charges.charge)).astype(np.float64)


def _is_cut(charges: Charges, family: Indices) -> NDArray[np.bool_]:
    place = np.arange(len(family)) - charges.first_row[family]
    is_cut: NDArray[np.bool_] = place >= np.diff(charges.member_start)[family]
    return is_cut


def _row_families(charges: Charges) -> Indices:
    return np.repeat(np.arange(len(charges.charge)), np.diff(charges.first_row))


def _select(rows: Rows, family: Indices, keep: NDArray[np.bool_]) -> Change:
    charges, chosen = rows.charges, np.flatnonzero(keep)
    chosen = chosen[np.argsort(family[chosen], kind="stable")]
    old_start = charges.first_term.astype(np.int64)
    length = np.diff(old_start)[chosen]
    first_term = np.concatenate([[0], length.cumsum()])
    terms = np.arange(first_term[-1]) + np.repeat(old_start[chosen] - first_term[:-1], length)
    first_row = np.searchsorted(family[chosen], np.arange(len(charges.charge) + 1))
    charges = charges._replace(
        first_row=first_row.astype(np.uint32),
        first_term=first_term.astype(np.uint32),
        term_arc=charges.term_arc[terms].astype(np.uint32),
        coefficient=charges.coefficient[terms],
    )
    return Change(Rows(charges, rows.weights[chosen], rows.trend[chosen]), chosen)
