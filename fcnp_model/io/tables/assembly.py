"""Makes a problem from the cells of its tables."""

import math
from collections import Counter
from collections.abc import Mapping
from functools import partial
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fcnp_model.core.columns import Floats, Indices
from fcnp_model.core.errors import InputError, check_choice, number, quote, suggest, warn
from fcnp_model.core.problem import Problem
from fcnp_model.core.sites import counted_twice, describe_counting_twice, site_members
from fcnp_model.io.tables.faults import ERROR_TEXT, error_cause
from fcnp_model.io.tables.headers import simplify
from fcnp_model.io.tables.sheet import Sheet, trim
from fcnp_model.io.tables.slips import (
    Spellings,
    drop_units,
    warn_of_copies,
    warn_of_footnotes,
    warn_of_slips,
)
from fcnp_model.io.tables.totals import drop_totals, warn_of_unnamed_sums
from fcnp_model.io.tables.values import Numbers, warn_of_fractions

_SETTINGS = {simplify(name): name for name in ("name", "integer_flows", "allow_surplus")}
_TRUTH = dict.fromkeys(("true", "yes", "y", "1", "wahr", "ja", "vrai"), True)
_TRUTH |= dict.fromkeys(("false", "no", "n", "0", "falsch", "nein", "faux"), False)


def assemble(
    sheets: Mapping[str, Sheet], name: str, decimal: str | None, switches: Mapping[str, bool]
) -> Problem:
    if decimal is not None:
        check_choice("decimal mark", decimal, (".", ","))
    settings: dict[str, Any] = {"name": name, "integer_flows": True}
    settings |= _settings(sheets.get("settings")) | dict(switches)
    nodes, arcs = sheets["nodes"], sheets["arcs"]
    for sheet in sheets.values():
        drop_units(sheet)
    drop_totals(sheets)
    numbers = Numbers(sheets.values(), decimal)
    position, ends = _positions(nodes, "node"), [_names(arcs, end) for end in ("from", "to")]
    listed = len(position)
    tail, head = _ends(arcs, ends, position)
    warn_of_footnotes(nodes, tail, head)
    warn_of_slips(arcs, list(position), listed, tail, head)
    warn_of_copies(arcs, tail, head)
    arc_ids, unlisted = _arc_ids(arcs, *ends), len(position) - listed
    points = _points(nodes, numbers)
    lower, capacity = _limits(arcs, numbers, "lower")
    if settings["integer_flows"] and decimal is None:
        warn_of_fractions(arcs, "lower", lower)
        warn_of_fractions(arcs, "capacity", capacity)
    demand = np.pad(_demand(nodes, numbers, settings["integer_flows"]), (0, unlisted))
    has_arcs = np.bincount(np.append(tail, head), minlength=listed) > 0
    warn_of_unnamed_sums(nodes, demand[:listed], ~has_arcs[:listed])
    parts: dict[str, Any] = {
        "demand": demand,
        "cost": _cost(arcs, numbers),
        "coordinates": np.pad(points, ((0, unlisted), (0, 0)), constant_values=math.nan),
        **_families(sheets.get("families"), arcs, arc_ids, numbers),
    }
    _add_sites(parts, nodes, list(position), numbers, tail, head)
    try:
        problem = Problem(
            node_ids=position,
            arc_ids=arc_ids,
            tail=tail,
            head=head,
            lower=lower,
            capacity=capacity,
            **parts,
            **settings,
        )
    except InputError as error:
        _positions(arcs, "arc", arc_ids)  # Names the rows, if the fault is a repeated id.
        places = ", ".join(sheet.place for sheet in sheets.values())
        raise InputError(f"{places}: {error}") from None
    if found := counted_twice(problem, only_places=False):
        families, first = sheets["families"], next(iter(found))
        column = "capacity" if np.isfinite(problem.family_capacity[first]) else "minimum"
        warn(f"{families.where(first, column)}: {describe_counting_twice(problem, found)}")
    return problem


def _settings(sheet: Sheet | None) -> dict[str, Any]:
    if sheet is None:
        return {}
    settings: dict[str, Any] = {}
    for row, (key, value) in enumerate(
        zip(sheet.texts("setting"), sheet.texts("value"), strict=True)
    ):
        name = _SETTINGS.get(simplify(key))
        if name is None or name in settings:
            known = ", ".join(_SETTINGS.values())
            raise sheet.error(
                row, "setting", f"{quote(key)} is not wanted. Give {known} once each."
            )
        if name != "name" and value.lower() not in _TRUTH:
            raise sheet.error(row, "value", f"{name} is {quote(value)}. Write true or false.")
        settings[name] = value if name == "name" else _TRUTH[value.lower()]
    return settings


def _names(sheet: Sheet, column: str) -> list[str]:
    names = sheet.texts(column)
    if "" in names:
        raise sheet.error(names.index(""), column, "The cell is empty. Fill it, or remove the row.")
    return names


def _positions(sheet: Sheet, kind: str, ids: list[str] | None = None) -> dict[str, int]:
    ids = _names(sheet, "id") if ids is None else ids
    position = dict(zip(ids, range(len(ids)), strict=True))
    if len(position) < len(ids):
        row = next(row for row, each in enumerate(ids) if position[each] != row)
        raise sheet.error(
            position[ids[row]],
            "id",
            f"The {kind} {quote(ids[row])} is in row {sheet.rows[row]} too. Rename or remove one.",
        )
    return position


def _ends(arcs: Sheet, ends: list[list[str]], position: dict[str, int]) -> list[Indices]:
    """The positions of tails and heads. Nodes that are not listed are added to `position`."""
    spellings, columns = Spellings(dict(position), "node"), []
    found: dict[str, int] = {}
    for column, names in zip(("from", "to"), ends, strict=True):
        places = np.fromiter(map(position.get, names, repeat(-1)), np.intp, len(names))
        for row in np.flatnonzero(places < 0).tolist():
            if (name := names[row]) not in found:
                if ERROR_TEXT.fullmatch(name):
                    raise arcs.error(row, column, error_cause(name))
                node = spellings.meant(name, partial(arcs.where, row, column))
                found[name] = position.setdefault(node, len(position))
            places[row] = found[name]
        columns.append(places)
    return columns


def _arc_ids(arcs: Sheet, tails: list[str], heads: list[str]) -> list[str]:
    """An arc without an id is called after its ends, with a number if that name is taken."""
    ids = arcs.texts("id")
    if "" in ids:
        taken, repeats = set(ids), Counter[str]()
        for row in [row for row, each in enumerate(ids) if not each]:
            name = first = f"{tails[row]} to {heads[row]}"
            while name in taken:
                repeats[first] += 1
                name = f"{first} ({repeats[first] + 1})"
            taken.add(name)
            ids[row] = name
    return ids


def _refuse(sheet: Sheet, column: str, values: Floats, wrong: NDArray[np.bool_], why: str) -> None:
    if wrong.any():
        row = int(wrong.argmax())
        raise sheet.error(row, column, f"{number(values[row])} {why}")


def _amounts(sheet: Sheet, numbers: Numbers, column: str, default: float | None) -> Floats:
    values = numbers.read(sheet, column, default)
    mend = "Leave the cell empty for no limit." if default == math.inf else "It must be 0 or more."
    _refuse(sheet, column, values, values < 0, f"is negative. {mend}")
    return values


def _limits(sheet: Sheet, numbers: Numbers, least: str) -> tuple[Floats, Floats]:
    lower = _amounts(sheet, numbers, least, 0)
    capacity = _amounts(sheet, numbers, "capacity", math.inf)
    _refuse(sheet, least, lower, lower > capacity, "is above the capacity. Correct one of them.")
    return lower, capacity


def _demand(nodes: Sheet, numbers: Numbers, integer_flows: bool) -> Floats:
    demand, supply = (numbers.read(nodes, column, 0) for column in ("demand", "supply"))
    if "demand" in nodes.columns:
        why = "is a negative supply beside a column of demands. Write supplies without a sign."
        _refuse(nodes, "supply", supply, supply < 0, why)
    for column, values in (("demand", demand), ("supply", supply)) if integer_flows else ():
        why = (
            "is a fraction, but flows are whole numbers. Round it, or set integer_flows to false "
            "(--no-integer-flows)."
        )
        _refuse(nodes, column, values, values != np.floor(values), why)
    return demand - supply


def _points(nodes: Sheet, numbers: Numbers) -> Floats:
    x, y = (numbers.read(nodes, axis, math.nan) for axis in "xy")
    for axis, own, other in (("x", x, y), ("y", y, x)):
        why = "is one coordinate without the other. Give both, or neither."
        _refuse(nodes, axis, own, np.isnan(other) & ~np.isnan(own), why)
    return np.column_stack([x, y])


def _cost(arcs: Sheet, numbers: Numbers) -> Floats:
    cost = numbers.read(arcs, "cost", 0)
    cells = arcs.columns["cost"]
    if empty := [row for row in np.flatnonzero(cost == 0).tolist() if not str(cells[row]).strip()]:
        more = f", as are {len(empty) - 1:,} more" if len(empty) > 1 else ""
        warn(f"{arcs.where(empty[0], 'cost')}: The empty cell is read as a cost of 0{more}.")
    return cost


def _families(
    sheet: Sheet | None, arcs: Sheet, arc_ids: list[str], numbers: Numbers
) -> dict[str, Any]:
    position = {} if sheet is None else _positions(sheet, "family")
    members = _members(arcs, position)
    fixed_cost = minimum = capacity = np.zeros(0)
    if sheet is not None:
        fixed_cost = _amounts(sheet, numbers, "fixed_cost", None)
        minimum, capacity = _limits(sheet, numbers, "minimum")
    own_cost = _amounts(arcs, numbers, "fixed_cost", 0)
    alone = np.flatnonzero(own_cost).tolist()
    for family, own, charge in zip(position, members, fixed_cost, strict=True) if alone else ():
        if own and charge and (own_cost[own] == charge).all():
            warn(
                f"{arcs.where(own[0], 'fixed_cost')}: Each arc of {quote(family)} pays "
                f"{number(charge)} on top of the family's {number(charge)}. If that is one "
                "charge, empty these cells."
            )
            break
    for arc in alone:
        if arc_ids[arc] in position:
            raise arcs.error(
                arc,
                "fixed_cost",
                f"This makes a family {quote(arc_ids[arc])}, and the families have one of that "
                "name. Rename the arc or the family.",
            )
    return {
        "family_ids": [*position, *(arc_ids[arc] for arc in alone)],
        "families": members + [[arc] for arc in alone],
        "fixed_cost": np.append(fixed_cost, own_cost[alone]),
        "family_minimum": np.pad(minimum, (0, len(alone))),
        "family_capacity": np.pad(capacity, (0, len(alone)), constant_values=math.inf),
    }


def _add_sites(
    parts: dict[str, Any],
    nodes: Sheet,
    ids: list[str],
    numbers: Numbers,
    tail: Indices,
    head: Indices,
) -> None:
    """Add a family to `parts` for each node with a fixed cost or a throughput."""
    charge = _amounts(nodes, numbers, "fixed_cost", 0)
    throughput = _amounts(nodes, numbers, "throughput", math.inf)
    sites = np.flatnonzero((charge > 0) | np.isfinite(throughput)).tolist()
    if not sites:
        return
    taken, members = set(parts["family_ids"]), site_members(sites, parts["demand"], tail, head)
    for site in sites:
        if ids[site] in taken:
            raise nodes.error(
                site,
                "fixed_cost" if charge[site] else "throughput",
                f"This makes a family {quote(ids[site])}, and there is one of that name already. "
                "Rename that family, or give the numbers only once.",
            )
    paid = {
        (node, cost): family
        for family, arcs, cost in zip(
            parts["family_ids"], parts["families"], parts["fixed_cost"].tolist(), strict=True
        )
        if arcs and cost
        for node in {tail[arcs[0]], head[arcs[0]]}
        if ((tail[arcs] == node) | (head[arcs] == node)).all()
    }
    for site in [site for site in sites if (site, charge[site]) in paid][:1]:
        warn(
            f"{nodes.where(site, 'fixed_cost')}: The node pays {number(charge[site])} on top of "
            f"the family {quote(paid[site, charge[site]])}. If that is one charge, remove one."
        )
    parts["family_ids"] += [ids[site] for site in sites]
    parts["families"] += members
    for name, values in (
        ("fixed_cost", charge[sites]),
        ("family_minimum", np.zeros(len(sites))),
        ("family_capacity", throughput[sites]),
    ):
        parts[name] = np.append(parts[name], values)


def _members(arcs: Sheet, position: dict[str, int]) -> list[list[int]]:
    members: list[list[int]] = [[] for _ in position]
    named: dict[str, list[list[int]]] = {"": []}
    spellings = Spellings(position, "family")
    if position and "family" not in arcs.columns:
        warn(f"{arcs.place}: There is no column 'family', so the listed families have no arcs.")
    for arc, cell in enumerate(arcs.texts("family")):
        if cell not in named:
            names = [cell] if cell in position else filter(None, map(trim, cell.split("|")))
            named[cell] = []
            where = partial(arcs.where, arc, "family")
            for name in dict.fromkeys(spellings.meant(each, where) for each in names):
                if name not in position:
                    mend = suggest(name, position) or " Add it there, and part names with |."
                    cause = f"The family {quote(name)} is not in the table of families.{mend}"
                    raise arcs.error(arc, "family", cause)
                named[cell].append(members[position[name]])
        for family in named[cell]:
            family.append(arc)
    return members
