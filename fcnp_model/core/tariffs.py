"""How a piecewise-linear cost is laid out as parallel arcs."""

import math
import re
from collections.abc import Hashable, Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from fcnp_model.core.decimals import as_decimal, difference
from fcnp_model.core.errors import InputError, number


class Piece(NamedTuple):
    """An amount from `least` to `most` costs `charge + unit_cost * amount`.

    `first` and `last` are the places of its ends among the points.
    """

    least: float
    most: float
    unit_cost: float
    charge: float
    first: int
    last: int

    def cost(self, amount: float) -> float:
        return self.charge + self.unit_cost * amount


class Tariff:
    """Points of an amount and its whole cost. They begin at (0, 0), and the amounts never fall.

    Where an amount is repeated the cost steps, and the lower one holds at the step itself.

    Attributes:
        is_convex: No unit is cheaper than the one before. Arcs for the increments then fill in
            order by themselves.
        is_concave: None is dearer. A cheapest plan then uses one piece's arc, and the right one.
    """

    def __init__(self, points: Sequence[tuple[float, float]]) -> None:
        self.most = points[-1][0]
        self.pieces = [
            _piece(points, place, place + 1)
            for place in range(len(points) - 1)
            if points[place][0] < points[place + 1][0]
        ]
        for place, (amount, cost) in enumerate(points):
            ends = [
                points[end][1]
                for piece in self.pieces
                for end in (piece.first, piece.last)
                if points[end][0] == amount
            ]
            if cost < min(ends + [0.0] * (not amount), default=math.inf):
                self.pieces.append(_piece(points, place, place))
        has_step = any(
            a.most != b.least or points[a.last] != points[b.first] or b.least == b.most
            for a, b in pairwise(self.pieces)
        )
        slopes = [piece.unit_cost for piece in self.pieces]
        entry = self.pieces[0].charge if self.pieces else 0.0
        self.is_convex = not has_step and not entry and slopes == sorted(slopes)
        self.is_concave = not has_step and entry >= 0 and slopes == sorted(slopes, reverse=True)

    def increments(self) -> list[float]:
        return [difference(piece.most, piece.least) for piece in self.pieces]

    def piece_for(self, amount: float) -> int | None:
        """The place of the cheapest piece that holds an amount. None if it is best to use none."""
        costs = {
            place: piece.cost(amount)
            for place, piece in enumerate(self.pieces)
            if piece.least <= amount <= piece.most and (amount or piece.charge < 0)
        }
        return min(costs, key=costs.__getitem__, default=None)


def piece_id(tariff: Hashable, place: int) -> tuple[Hashable, str, int]:
    return tariff, "piece", place + 1


def is_piece(id: Hashable) -> bool:
    """Also once a file has made text of the id."""
    return bool(re.search(r", 'piece', \d+\)$", str(id)))


def checked_tariff(points: Iterable[tuple[float, float]], name: str, is_whole: bool) -> Tariff:
    try:
        pairs = [(float(amount), float(cost)) for amount, cost in points]
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"Give the points of {name} as pairs of an amount and its cost.") from None
    pairs = [(0.0, 0.0)] * (pairs[:1] != [(0, 0)]) + pairs
    for (before, _), (amount, cost) in pairwise(pairs):
        point = f"The point ({number(amount)}, {number(cost)}) of {name}"
        if not (0 <= amount < math.inf and 0 <= cost < math.inf):
            raise InputError(f"{point} must have finite numbers of at least 0.")
        if amount < before:
            raise InputError(f"{point} comes after the amount {number(before)}. Put them in order.")
        if is_whole and amount % 1:
            raise InputError(f"{point} needs a whole amount, or integer_flows=False.")
    if not pairs[-1][0]:
        raise InputError(f"No point of {name} has an amount above 0. Add one for its capacity.")
    return Tariff(pairs)


def _piece(points: Sequence[tuple[float, float]], first: int, last: int) -> Piece:
    # In decimals, so that a charge of 0 is not left as noise.
    (least, low), (most, high) = (map(as_decimal, points[end]) for end in (first, last))
    slope = (high - low) / (most - least) if most > least else 0
    ends = points[first][0], points[last][0]
    return Piece(*ends, float(slope), float(low - slope * least), first, last)
