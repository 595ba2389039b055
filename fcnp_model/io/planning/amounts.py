"""Reads the amounts by place, product and period, whether those are columns or rows."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fcnp_model.core import limits
from fcnp_model.core.columns import Floats, Indices
from fcnp_model.core.errors import InputError, number, quote, quote_some, warn
from fcnp_model.io.planning import words
from fcnp_model.io.planning.doubts import warn_of_sums, warn_of_unit
from fcnp_model.io.planning.names import EVERY, Meaning, meaning_of
from fcnp_model.io.planning.scope import Axes, id_column, role_of
from fcnp_model.io.planning.table import Table
from fcnp_model.io.tables import units
from fcnp_model.io.tables.headers import simplify
from fcnp_model.io.tables.values import Numbers
from fcnp_model.planning.data import CUSTOMER, PLANT, QUANTITIES, ROLES

# The columns of the network's tables whose checks on units fit.
_LIKE = {"lease": "fixed_cost", "demand": "demand", "holding_cost": "holding"}
_BARE = {PLANT: "production_capacity", CUSTOMER: "demand"}


class Cells(NamedTuple):
    """A column's filled cells. `at` has a place, a product and a period for each, or `EVERY`."""

    table: Table
    column: str
    rows: Indices
    at: Indices
    values: Floats

    def error(self, entry: int, cause: str) -> InputError:
        return self.table.sheet.error(self.rows[entry], self.column, cause)

    def where(self, entry: int) -> str:
        return self.table.sheet.where(self.rows[entry], self.column)


def cells_of(table: Table, column: str, at: Sequence[Indices | int], values: Floats) -> Cells:
    rows = np.flatnonzero(~np.isnan(values))
    keys = np.column_stack([np.broadcast_to(each, len(values)) for each in at])
    return Cells(table, column, rows, keys[rows], values[rows])


def fill(array: Floats, columns: Sequence[Cells], adds: bool = False) -> None:
    """What is for all products or periods gives way to what is for one. Only demands add up."""
    if not columns or not len(at := np.concatenate([each.at for each in columns])):
        return
    values = np.concatenate([each.values for each in columns])
    key = np.ravel_multi_index(tuple((at + 1).T), [size + 1 for size in array.shape])
    _, first, same = np.unique(key, return_index=True, return_inverse=True)
    is_repeat = first[same] != np.arange(len(key))
    if (wrong := is_repeat & (adds | (values != values[first[same]]))).any():
        later, earlier = (_entry(columns, e) for e in (wrong.argmax(), first[same[wrong.argmax()]]))
        other = earlier[0].where(earlier[1]).removeprefix(f"{later[0].table.sheet.place}, ")
        if not adds:
            value = number(earlier[0].values[earlier[1]])
            raise later[0].error(later[1], f"The same is given as {value} in {other}. Keep one.")
        if later[0].column != earlier[0].column:
            raise later[0].error(later[1], f"The same demand is in {other} too. Keep one column.")
        warn(
            f"{later[0].where(later[1])}: The same demand is in {other} too. All such rows are "
            "added up. Remove those that are copies."
        )
    at, values = at[first], np.bincount(same, values).round(9) if adds else values[first]
    pattern = (at != EVERY) @ np.array([4, 2, 1])
    for each in sorted(set(pattern.tolist()), key=int.bit_count):
        chosen, named = pattern == each, [axis for axis in range(3) if each & (4 >> axis)]
        own = values[chosen].reshape(-1, *[1] * (3 - len(named)))
        np.moveaxis(array, named, range(len(named)))[tuple(at[chosen][:, named].T)] = (
            own if named else own[0]
        )


def _entry(columns: Sequence[Cells], place: int | np.integer) -> tuple[Cells, int]:
    starts = np.cumsum([0, *(len(each.rows) for each in columns)])
    which = int(np.searchsorted(starts, place, "right")) - 1
    return columns[which], int(place - starts[which])


class Amounts:
    """The settings give way to the sheets of products and periods, and those to the places'."""

    def __init__(
        self,
        axes: Axes,
        numbers: Numbers,
        defaults: dict[str, float],
        is_whole: bool,
        demand: Table,
    ) -> None:
        """Only the sheet `demand` gives demands. On another, they may be last year's, or sums."""
        self._axes, self._numbers, self._is_whole, self._demand = axes, numbers, is_whole, demand
        scope = axes.scope
        self.found = {name: scope.filled(name, defaults.get(name, math.nan)) for name in QUANTITIES}
        self.rates = {
            name: np.full(
                (1, len(scope.products), len(scope.periods)), defaults.get(name, math.nan)
            )
            for name in words.RATES
        }

    def read(self, table: Table) -> None:
        columns: dict[str, list[Cells]] = {}
        for name, cells in self._columns(table, role_of(table)):
            for target, own in self._targets(name, cells):
                columns.setdefault(target, []).append(own)
        for name, own_columns in columns.items():
            fill((self.found | self.rates)[name], own_columns, adds=name == "demand")

    def settled(self, tables: Sequence[Table]) -> dict[str, Floats]:
        """With what was left out filled in."""
        found, scope = self.found, self._axes.scope
        by_kind = {table.kind: table for table in tables}
        if np.isnan(found["demand"]).all():
            raise self._demand.missing("'demand'")
        warn_of_sums(np.nan_to_num(found["demand"]), self._axes, self._demand)
        if np.isnan(found["lease"]).all():
            raise by_kind["warehouses"].missing("'lease'")
        self._settle_capacities(by_kind.get("plants"))
        for name in ("lease", "production_cost", "holding_cost", "handling_cost"):
            is_gap = np.isnan(found[name])
            matters = found["production_capacity"] > 0 if name == "production_cost" else True
            if not is_gap.all() and len(
                gaps := np.flatnonzero((is_gap & matters).any(axis=(1, 2)))
            ):
                role = QUANTITIES[name].role
                table = by_kind[
                    next(k for k in (name, f"{ROLES[role]}s", "warehouses") if k in by_kind)
                ]
                names = quote_some([scope.named(role)[each] for each in gaps])
                warn(f"{table.sheet.place}: Where {names} has no {name}, it is read as 0.")
        return {n: np.where(np.isnan(found[n]), q.default, found[n]) for n, q in QUANTITIES.items()}

    def _settle_capacities(self, plants: Table | None) -> None:
        """Where capacities are given by product or by period, a plant makes nothing else."""
        each, shared = self.found["production_capacity"], self.found["plant_capacity"]
        has_each, has_shared = (
            ~np.isnan(a).all(axis=(1, 2), keepdims=True) for a in (each, shared)
        )
        if not (has_each.any() or has_shared.any()):
            for key, title in plants.others.items() if plants is not None else ():
                if plants and plants.has_numbers(key) and simplify(title) not in words.NO_GOODS:
                    cause = (
                        "This is no product or period of the demand. If it is the most that the "
                        "plant can make, call it 'capacity'."
                    )
                    raise plants.header_error(key, cause)
            return
        np.copyto(shared, 0.0, where=np.isnan(shared) & has_shared)
        np.copyto(each, 0.0, where=np.isnan(each) & (has_each | ~has_shared))
        is_unmade = (np.nansum(self.found["demand"], axis=(0, 2)) > 0) & (each == 0).all(
            axis=(0, 2)
        )
        if plants is not None and self._axes.products.names and is_unmade.any():
            names = [self._axes.products.names[product] for product in np.flatnonzero(is_unmade)]
            warn(f"{plants.sheet.place}: No plant has a capacity for {quote_some(names)}.")

    def _columns(self, table: Table, role: int | None) -> Iterator[tuple[str, Cells]]:
        axes, rows = self._axes, {}
        naming = {"product": "product", "period": "period"}
        if role is not None:
            naming[ROLES[role]] = id_column(table, role) or ""
        else:
            noun = table.kind.removesuffix("s")
            naming[noun] = table.first_of(noun, "id", "name") or next(iter(table.sheet.columns))
        known = [axes.products, axes.periods, *([] if role is None else [axes.places[role]])]
        for axis in known:
            if (column := naming[axis.noun]) in table and (axis.names or role is not None):
                rows[axis.noun] = axis.positions(table, column, axis.noun not in ROLES)
        wide = [axis for axis in known if axis.noun not in rows]
        amounts = words.AMOUNTS["products" if role is None else f"{ROLES[role]}s"]
        if role == QUANTITIES.get(table.kind, (None,))[0] is not None:
            amounts = amounts | dict.fromkeys(words.ANY_AMOUNT, table.kind)
            if table.kind == "production_capacity":
                amounts |= {
                    w: "production_cost" for w in words.ANY_AMOUNT if w.endswith(("cost", "costs"))
                }
        meanings = {key: meaning_of(title, amounts, wide) for key, title in table.others.items()}
        if any(each and each.at and each.what in (None, "demand") for each in meanings.values()):
            # Beside the demands by period, a plain one is their sum.
            meanings = {k: each for k, each in meanings.items() if each != Meaning("demand", {})}
        given = {meaning.what for meaning in meanings.values() if meaning}
        for key, meaning in meanings.items():
            name = meaning and self._quantity(table, key, meaning, role, given)
            if meaning and name and (name != "demand" or table is self._demand):
                at = [
                    (rows | meaning.at).get(n, EVERY)
                    for n in (ROLES[role] if role is not None else "", "product", "period")
                ]
                yield name, cells_of(table, key, at, self._values(table, key, name, meaning))

    def _quantity(
        self, table: Table, key: str, meaning: Meaning, role: int | None, given: set[str | None]
    ) -> str | None:
        """None if the column is not for this sheet's places."""
        name, own = meaning.what, QUANTITIES.get(table.kind)
        if name is None and role is not None:
            name = table.kind if own and own.role == role else _BARE.get(role)
            if name is None:
                title = table.sheet.titles[key]
                raise table.header_error(
                    key, f"Say what it holds, as in {quote(f'throughput {title}')}."
                )
        if name == "capacity":
            name = "storage" if "throughput" in given else "throughput"
            if len(self._axes.periods.names) > 1 and not given & {"throughput", "storage"}:
                warn(
                    f"{table.sheet.place}: The column {quote(table.sheet.titles[key])} is read as "
                    "the throughput, the most sent out in a period. If it limits stock, call it "
                    "'storage'."
                )
        if name is None or name in words.RATES:
            return name if role is None else None
        name = name.removesuffix("_per_period")
        return (
            name
            if role == QUANTITIES[name].role or (role is None and name.endswith("cost"))
            else None
        )

    def _values(self, table: Table, key: str, name: str, meaning: Meaning) -> Floats:
        default = QUANTITIES[name].default if name in QUANTITIES else 0
        like = _LIKE.get(
            name, "rate" if name in words.RATES else "cost" if name.endswith("cost") else "capacity"
        )
        values = table.amounts(self._numbers, key, like, default, meaning.has_unit)
        is_huge = (values > limits.MAX_COST) & (values < math.inf) | (values == math.inf) & (
            default == 0
        )
        table.refuse(
            key, values, is_huge, f"is past the limit of {limits.MAX_COST:g}. Use a larger unit."
        )
        title, periods = table.sheet.titles[key], len(self._axes.scope.periods)
        if meaning.has_unit and "period" not in meaning.at:
            where = f"{table.sheet.place}, column {quote(title)}"
            warn_of_unit(where, title, name, self._axes.periods.names)
        if meaning.what == "lease_per_period" or (name == "lease" and words.is_per_period(title)):
            return values * periods
        if name == "lease" and periods > 1 and units.of_header(title).period not in ("", "year"):
            warn(
                f"{table.sheet.place}: The column {quote(title)} is paid once, for all periods. "
                "If it is paid in each, call it 'lease per period'."
            )
        if name == "demand" and self._is_whole:
            why = (
                "is a fraction, but flows are whole numbers. Round it, or set integer_flows to no."
            )
            table.refuse(key, values, values % 1 > 0, why)
        if name == "production_capacity" and not meaning.at and "product" not in table:
            return np.where(np.isnan(values), math.inf, values)
        return values

    def _targets(self, name: str, cells: Cells) -> Iterator[tuple[str, Cells]]:
        scope, at = self._axes.scope, cells.at.copy()
        if name in words.RATES:
            yield name, cells
            return
        sizes = {1: ("product", len(scope.products)), 2: ("period", len(scope.periods))}
        for axis, (noun, size) in sizes.items():
            if name == "demand" and size > 1 and (at[:, axis] == EVERY).any():
                cause = f"The demand has no {noun}. Add a column {noun!r}, or a column for each."
                raise cells.error(int((at[:, axis] == EVERY).argmax()), cause)
            if not QUANTITIES[name][axis] and (at[:, axis] != EVERY).any():
                if size > 1:
                    warn(f"{cells.where(0)}: The {name} counts once, for all {noun}s together.")
                at[:, axis] = EVERY
        is_shared = (
            (at[:, 1] == EVERY) & (name == "production_capacity") & (len(scope.products) > 1)
        )
        for target, part in ((name, ~is_shared), ("plant_capacity", is_shared)):
            yield (
                target,
                cells._replace(rows=cells.rows[part], at=at[part], values=cells.values[part]),
            )
