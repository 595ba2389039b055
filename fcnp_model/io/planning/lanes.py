"""Reads the lanes: from tables and matrices of costs or distances, and from coordinates."""

import math
from dataclasses import dataclass, field

import numpy as np

from fcnp_model.core.columns import Floats, Indices, Mask
from fcnp_model.core.errors import InputError, quote, quote_some, warn
from fcnp_model.io.planning import words
from fcnp_model.io.planning.amounts import Cells, cells_of, fill
from fcnp_model.io.planning.ends import Ends
from fcnp_model.io.planning.names import EVERY, meaning_of
from fcnp_model.io.planning.scope import Axes
from fcnp_model.io.planning.settings import distance_unit
from fcnp_model.io.planning.table import Table
from fcnp_model.io.tables.values import Numbers
from fcnp_model.planning.data import LEGS, Lanes
from fcnp_model.planning.lanes import at_rate, distances, unlisted_ends, unusable_lanes

_KM_IN = {"km": 1.0, "miles": 1.609344}
_DISTANCE = {w for w, meaning in words.AMOUNTS["lanes"].items() if meaning == "distance"}
_COST = {"cost", "costs", "price", "prices"}


@dataclass
class LaneReader:
    """Until all are known, a lane goes by its tail times the number of places, plus its head.

    Attributes:
        rates: By name, then by product and period. NaN where there is none.
        per: For a rate, the unit of distance that it names.
    """

    axes: Axes
    numbers: Numbers
    points: Floats
    is_on_globe: bool
    rates: dict[str, Floats]
    per: dict[str, str]
    _found: dict[str, list[Cells]] = field(default_factory=dict)
    _unit: str = ""

    def read(self, table: Table) -> None:
        amounts = words.AMOUNTS["lanes"]
        ends, keys = Ends(table, self.axes), (self.axes.products, self.axes.periods)
        rows = {axis.noun: axis.positions(table, axis.noun) for axis in keys}
        wide = [axis for axis in keys if axis.noun not in table]
        corner = table.sheet.titles[next(iter(table.sheet.columns))]
        hint = f"{table.name} {corner} {table.grid.title}"
        bare = (
            "distance"
            if _DISTANCE & {*words.tokens(hint)} and not _COST & {*words.tokens(hint)}
            else "cost"
        )
        if ends.lanes is None:
            for key, lanes in ends.matrix(
                needs_rate=self._legs_with_rates() if bare == "distance" else None
            ):
                values = table.amounts(self.numbers, key, bare, math.inf, has_unit=False)
                values[(lanes < 0) | (values == math.inf) & (bare == "distance")] = math.nan
                self._add(bare, cells_of(table, key, (lanes, *rows.values()), values), hint)
            return
        is_priced = np.zeros(len(table), bool)
        for key, title in table.others.items():
            if (meaning := meaning_of(title, amounts, wide)) is None:
                continue
            what = meaning.what or bare
            if what in ("cost", "rate"):
                what = (
                    "rate"
                    if distance_unit(title)
                    else "cost"
                    if what == "cost" or not _has_distances(table)
                    else what
                )
            if (meaning.what, what) == ("rate", "cost") and self._has_points(ends.lanes):
                warn(
                    f"{table.sheet.place}: The column {quote(title)} is read as the cost of one "
                    "unit along the whole lane. Call it 'cost', or else 'rate per km'."
                )
            values = table.amounts(self.numbers, key, what, math.inf, meaning.has_unit)
            is_priced |= (what == "cost") & ~np.isnan(values)
            at = ends.lanes, *((rows | meaning.at)[axis.noun] for axis in keys)
            self._add(what, cells_of(table, key, at, values), title)
        listed = np.where(is_priced, math.nan, 1)
        self._add("listed", cells_of(table, ends.column, (ends.lanes, *rows.values()), listed), "")

    def _has_points(self, lanes: Indices) -> bool:
        return not np.isnan(self._between(*np.divmod(lanes, len(self.points)))).any()

    def _add(self, what: str, cells: Cells, title: str) -> None:
        if what == "capacity" and self.axes.products.names[1:] and (cells.at[:, 1] != EVERY).any():
            warn(f"{cells.where(0)}: The capacity counts once, for all products together.")
        if what in ("distance", "capacity"):
            cells.at[:, 1] = EVERY
        if what == "distance":
            cells.at[:, 2], self._unit = EVERY, self._unit or distance_unit(title)
            scale = _KM_IN.get(distance_unit(title) or self._unit, 1) / _KM_IN.get(self._unit, 1)
            cells = cells._replace(values=cells.values * scale)
        if what == "rate" and (own := distance_unit(title)):
            first = self.per["rate"] = self.per.get("rate") or own
            cells = cells._replace(values=cells.values * _KM_IN[first] / _KM_IN[own])
        self._found.setdefault(what, []).append(cells)

    def lanes(self, source: str) -> Lanes:
        scope = self.axes.scope
        lanes = self._listed()
        for leg in self._legs_with_rates():
            name, on_leg = f"{leg}_rate", lanes.on_leg(self.axes.scope, leg)
            tail, head = unlisted_ends(scope, lanes, leg)
            # A table that relies on the rate lists all the lanes that there are.
            if not np.isnan(lanes.distance[on_leg]).all():
                continue
            distance = self._between(tail, head) * self._scale(name, "km" * self.is_on_globe)
            if on_leg.any() and np.isnan(distance).all():
                warn(f"{source}: The {name} is not used, as those lanes have costs of their own.")
                continue
            if np.isnan(distance).any():
                ends = np.union1d(tail, head)
                names = [scope.places[end] for end in ends[np.isnan(self.points[ends, 0])]]
                raise InputError(
                    f"{source}: The {name} needs coordinates, and there are none for "
                    f"{quote_some(names)}. Add the columns lon and lat, or a sheet of distances."
                )
            if on_leg.any():
                warn(f"{source}: The {len(tail):,} {leg} lanes that no table lists get the {name}.")
            rate = self.rates[name][0]
            if np.isnan(rate).any():
                raise InputError(f"{source}: The {name} is missing for some products or periods.")
            lanes = lanes.join(at_rate(scope, tail, head, distance, rate))
        return lanes

    def _listed(self) -> Lanes:
        scope, count = self.axes.scope, len(self.points)
        every = [cells for own in self._found.values() for cells in own]
        codes = np.unique(np.concatenate([np.zeros(0, np.intp), *(c.at[:, 0] for c in every)]))
        for cells in every:
            cells.at[:, 0] = np.searchsorted(codes, cells.at[:, 0])
        lanes = unusable_lanes(scope, *np.divmod(codes, count))
        cost, rate, is_listed = np.full((3, *lanes.cost.shape), math.nan)
        length = np.full((len(codes), 1, 1), math.nan)
        arrays = {"cost": cost, "rate": rate, "distance": length, "listed": is_listed}
        for what, array in (arrays | {"capacity": lanes.capacity}).items():
            fill(array, self._found.get(what, []))
        is_measured = ~np.isnan(length.ravel())
        distance = np.where(is_measured, length.ravel(), self._between(lanes.tail, lanes.head))
        has_own_rate, unit = ~np.isnan(rate).all(axis=(1, 2)), "km" * self.is_on_globe
        for leg in LEGS:
            on_leg, name = lanes.on_leg(self.axes.scope, leg), f"{leg}_rate"
            for own, per in ((has_own_rate, "rate"), (~has_own_rate, name)):
                scale = np.where(is_measured, self._scale(per, self._unit), self._scale(per, unit))
                distance[on_leg & own] *= scale[on_leg & own]
            rate[on_leg] = np.where(np.isnan(rate[on_leg]), self.rates[name], rate[on_leg])
        is_bare = np.isnan(is_listed).all(axis=(1, 2)) & np.isnan(cost).all(axis=(1, 2))
        is_rated = np.isnan(cost) & ((is_listed == 1) | is_bare[:, None, None])
        cost[is_rated] = (rate * distance[:, None, None])[is_rated]
        self._refuse_unpriced(lanes, (is_rated & np.isnan(cost)).any(axis=(1, 2)), distance)
        lanes.cost[:] = np.where(np.isnan(cost), math.inf, cost)
        lanes.distance[:] = np.where(is_rated.any(axis=(1, 2)), distance, math.nan)
        return lanes

    def _refuse_unpriced(self, lanes: Lanes, is_unpriced: Mask, distance: Floats) -> None:
        for cells in (each for own in self._found.values() for each in own):
            if (wrong := is_unpriced[cells.at[:, 0]]).any():
                lane = cells.at[entry := int(wrong.argmax()), 0]
                legs = [leg for leg in LEGS if lanes.on_leg(self.axes.scope, leg)[lane]]
                need = "coordinates or a distance, and " * bool(np.isnan(distance[lane]))
                ends = (
                    quote(self.axes.scope.places[end[lane]]) for end in (lanes.tail, lanes.head)
                )
                mend = f", or {need}the setting {legs[0]}_rate" if legs else ""
                raise cells.error(
                    entry,
                    "The lane from {} to {} has no cost. ".format(*ends) + f"Give it one{mend}.",
                )

    def _legs_with_rates(self) -> list[str]:
        return [leg for leg in LEGS if not np.isnan(self.rates[f"{leg}_rate"]).all()]

    def _between(self, tail: Indices, head: Indices) -> Floats:
        return distances(self.points[tail], self.points[head], self.is_on_globe)

    def _scale(self, rate: str, unit: str) -> float:
        """From the unit of a distance to that of a rate, if both name one."""
        per = self.per.get(rate)
        return _KM_IN[unit] / _KM_IN[per] if per and unit else 1.0


def _has_distances(table: Table) -> bool:
    return any(_DISTANCE & {*words.tokens(title)[:1]} for title in table.sheet.titles.values())
