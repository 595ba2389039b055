"""Finds out which places, products and periods the sheets speak of."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from fcnp_model.core.errors import InputError, quote, quote_some, warn
from fcnp_model.io.planning import calendar, words
from fcnp_model.io.planning.names import Axis
from fcnp_model.io.planning.table import Table
from fcnp_model.io.tables import units
from fcnp_model.io.tables.headers import simplify
from fcnp_model.planning.data import CUSTOMER, PLANT, QUANTITIES, ROLES, UNNAMED, WAREHOUSE, Scope

# Where there is no sheet of plants, this one makes everything, and ships it to warehouses for free.
SUPPLY = "Supply"
_ROLE_OF = {f"{noun}s": role for role, noun in enumerate(ROLES)}
_ROLE_OF |= {name: quantity.role for name, quantity in QUANTITIES.items()}
_BREAK = re.compile(r"\s*[/|:_]\s*|\s+-\s+|\s+|-")


@dataclass
class Axes:
    """`places` are by role, as the sheets spell them."""

    places: Sequence[Axis]
    products: Axis
    periods: Axis

    @cached_property
    def scope(self) -> Scope:
        """A warehouse keeps its name. A plant or a customer of the same name gets its role added."""
        taken = {
            name: role for role in (CUSTOMER, PLANT, WAREHOUSE) for name in self.places[role].names
        }

        def distinct(role: int, name: str) -> str:
            while taken.setdefault(name, role) != role or (
                name != own and name in self.places[role].position
            ):
                name = f"{name} ({ROLES[role]})"
            return name

        groups = []
        for role, axis in enumerate(self.places):
            names = []
            for own in axis.names:
                names.append(distinct(role, own))
            groups.append(tuple(names))
        plants, warehouses, customers = groups
        return Scope(
            plants,
            warehouses,
            customers,
            self.products.names or UNNAMED,
            self.periods.names or UNNAMED,
        )


def role_of(table: Table) -> int | None:
    """That of the places whose amounts a sheet has."""
    if table.kind == "production_capacity" and "warehouse" in table and "plant" not in table:
        return WAREHOUSE
    return _ROLE_OF.get(table.kind)


def id_column(table: Table, role: int) -> str | None:
    """Without a telling header, a first column of text holds the names."""
    first = next(iter(table.sheet.columns))
    named = table.first_of(ROLES[role], "id", "name", "place")
    if named or not first.isdigit():
        return named
    titles = {simplify(title) for title in table.sheet.titles.values()}
    has_header = not table.sheet.titles[first] or titles & words.HEADER_WORDS
    has_header = has_header or not any(title.isdigit() for title in titles)
    return (
        first
        if has_header and (not table.sheet.titles[first] or not table.has_numbers(first))
        else None
    )


def find_axes(tables: Sequence[Table]) -> Axes:
    by_kind = {table.kind: table for table in tables}
    demand = by_kind["demand" if "demand" in by_kind else "customers"]
    places = [_listed(by_kind.get(f"{noun}s"), role) for role, noun in enumerate(ROLES)]
    if "plants" not in by_kind:
        places[PLANT] = _listed(by_kind.get("production_capacity"), PLANT) or [SUPPLY]
    if "customers" not in by_kind:
        places[CUSTOMER] = _listed(demand, CUSTOMER)
    for table in tables:
        _join_years(table)
    named = {noun: _named(tables, noun) for noun in ("product", "period")}
    columns = _demand_columns(demand, tables, set(places[CUSTOMER]), named)
    products = _own(demand, "product") or columns.products
    if "products" in by_kind:
        products = _listed(by_kind["products"], "product") if products else []
    if "periods" in by_kind:
        periods = _listed(by_kind["periods"], "period")
    else:
        periods = _periods(demand, tables, columns.periods)
    axes = [Axis(noun, names) for noun, names in zip(ROLES, places, strict=True)]
    return Axes(axes, Axis("product", products), Axis("period", periods))


def _listed(table: Table | None, what: int | str) -> list[str]:
    if table is None:
        return []
    noun = what if isinstance(what, str) else ROLES[what]
    first = next(iter(table.sheet.columns))
    column = (
        table.first_of(what, "id", "name", first)
        if isinstance(what, str)
        else id_column(table, what)
    )
    if column is None:
        raise table.missing(quote(noun))
    names, rows = table.names(column), {}
    if not names:
        raise InputError(f"{table.sheet.place}: The table has no rows. List the {noun}s.")
    may_repeat = table.kind != f"{noun}s" or table.first_of(*{"product", "period"} - {noun})
    for row, name in enumerate(names):
        if rows.setdefault(name, row) != row and not may_repeat:
            first_row = table.sheet.rows[rows[name]]
            cause = f"The {noun} {quote(name)} is in row {first_row} too. Rename or remove one."
            raise table.sheet.error(row, column, cause)
    return _distinct(names) if may_repeat else names


def _distinct(names: Sequence[str]) -> list[str]:
    """Names that differ only in letter case are one, and are warned of when they are looked up."""
    found: dict[str, str] = {}
    for name in dict.fromkeys(names):
        found.setdefault(" ".join(name.split()).casefold(), name)
    return list(found.values())


def _own(table: Table, column: str) -> list[str]:
    return _distinct(table.names(column)) if column in table else []


def _join_years(table: Table) -> None:
    """A column of years is the periods, or a part of their names."""
    sheet = table.sheet
    if "year" in table and ("period" not in table or len(set(sheet.texts("year"))) > 1):
        pairs = zip(table.texts("year"), sheet.texts("period"), strict=True)
        sheet.columns["period"] = [" ".join(pair).strip() for pair in pairs]
        sheet.titles.setdefault("period", sheet.titles["year"])
        sheet.spots.setdefault("period", sheet.spots["year"])


def _named(tables: Sequence[Table], noun: str) -> set[str]:
    """The products or periods that some sheet calls so."""
    names = {n for t in tables if t.kind != "scenarios" and noun in t for n in t.sheet.texts(noun)}
    for table in (table for table in tables if table.kind == f"{noun}s"):
        names.update(_listed(table, noun))
    return {name.casefold() for name in names}


class _Columns(NamedTuple):
    products: list[str]
    periods: list[str]


def _demand_columns(
    demand: Table, tables: Sequence[Table], customers: set[str], named: dict[str, set[str]]
) -> _Columns:
    """The products and periods that stand in the header of the demand."""
    titles = list(_wide_titles(demand, customers))

    def is_period(name: str) -> bool:
        look = name.casefold()
        return look in named["period"] or (
            look not in named["product"] and calendar.is_period(name)
        )

    if not titles or ("product" in demand and "period" in demand):
        return _Columns([], [])
    dated = list(filter(is_period, titles))
    if "product" in demand:
        return _Columns([], dated if len(dated) > 1 else titles)
    if "period" in demand:
        return _Columns(titles, [])
    if len(dated) > 1 or dated == titles:
        return _Columns([], dated)
    pairs = [next((p for p in _splits(t) if is_period(p[1])), None) for t in titles]
    if len({pair[1] for pair in pairs if pair}) > 1:
        return _Columns(*(_distinct([pair[side] for pair in pairs if pair]) for side in (0, 1)))
    elsewhere = {
        simplify(t) for each in tables if each.kind == "plants" for t in each.others.values()
    }
    is_sure = any(t.casefold() in named["product"] or simplify(t) in elsewhere for t in titles)
    if (
        len(titles) > 1
        and (not is_sure or all(re.fullmatch(r"\w ?\d+", t) for t in titles))
        and not named["product"]
    ):
        warn(
            f"{demand.sheet.place}: The columns {quote_some(titles)} are read as products. If they "
            "are periods, list them in order on a sheet 'periods'."
        )
    return _Columns(titles, [])


def _wide_titles(demand: Table, customers: set[str]) -> Iterator[str]:
    """Those over amounts, without a unit or the word "demand"."""
    amounts, column = words.AMOUNTS["customers"], id_column(demand, CUSTOMER)
    titles = {key: title for key, title in demand.others.items() if key != column}
    if any(amounts.get(simplify(t)) == "demand" and not _in_brackets(t) for t in titles.values()):
        return
    bare = {key: re.sub(r"\s*[(\[].*", "", title) for key, title in titles.items()}
    are_distinct = len(set(bare.values())) == len(bare)
    for key, title in titles.items():
        name = bare[key] if are_distinct and not _in_brackets(title) else title
        for rest, word in _splits(name):
            if (what := amounts.get(simplify(word))) is not None and simplify(
                word
            ) not in words.NO_GOODS:
                name = rest.strip("()[] ") if what == "demand" else ""
                break
        is_other = (
            simplify(name) in words.NO_GOODS or simplify(name) in amounts or name in customers
        )
        is_sum = "total" in words.tokens(name)
        if (
            name
            and not (is_other or is_sum)
            and (demand.has_numbers(key) or calendar.is_period(name))
        ):
            yield name


def _in_brackets(title: str) -> bool:
    """Whether what it has there is no unit."""
    is_counted = re.search(r"(?i)[(\[]\s*(qty|quantity|per period)", title)
    return (
        bool(re.search(r"[(\[]", title))
        and units.of_header(title) == units.Unit()
        and not is_counted
    )


def _splits(title: str) -> Iterator[tuple[str, str]]:
    """Each way to cut it in two, with either part second: the longer second parts first."""
    cuts = [(title[: gap.start()], title[gap.end() :]) for gap in _BREAK.finditer(title)]
    both = [pair for cut in cuts if all(cut) for pair in (cut, cut[::-1])]
    yield from sorted(both, key=lambda pair: -len(pair[1]))


def _periods(demand: Table, tables: Sequence[Table], columns: list[str]) -> list[str]:
    """Plants may work in periods without demand."""
    series: dict[tuple[str, ...], list[str]] = {(): columns}
    if "period" in demand:
        spelling = {name.casefold(): name for name in _own(demand, "period")}
        keys = [demand.sheet.texts(key or "") for key in (id_column(demand, CUSTOMER), "product")]
        for *key, name in zip(*keys, demand.names("period"), strict=True):
            series.setdefault(tuple(key), []).append(spelling.get(name.casefold(), name))
    known = {simplify(name) for each in series.values() for name in set(each)}
    extra = [
        name
        for table in tables
        if role_of(table) == PLANT and known
        for name in (*dict.fromkeys(table.sheet.texts("period")), *table.others.values())
        if calendar.is_period(name)
        and simplify(name) not in known
        and not name.isdigit() > all(map(str.isdigit, known))
    ]
    if not extra and "period" not in demand:
        return columns
    order = calendar.in_order([*series.values()])
    if extra and order is not None:
        order = calendar.by_date([*order, *dict.fromkeys(extra)]) or order
    if order is None:
        raise InputError(
            f"{demand.sheet.place}: The rows do not show the order of the periods. List them in "
            "order on a sheet 'periods'."
        )
    return order
