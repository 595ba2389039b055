"""Reads the scenarios: a row for each change, or a row for each scenario."""

import math
import re
from collections.abc import Iterator
from typing import Any, Literal

import numpy as np

from fcnp_model.core.errors import InputError, number, quote, suggest, warn
from fcnp_model.core.plan import FREE
from fcnp_model.io.planning import words
from fcnp_model.io.planning.names import EVERY, Meaning, meaning_of
from fcnp_model.io.planning.scope import Axes
from fcnp_model.io.planning.settings import STATES, Entry
from fcnp_model.io.planning.table import Table
from fcnp_model.io.tables.values import Numbers
from fcnp_model.planning.changes import RULES, with_change
from fcnp_model.planning.data import CUSTOMER, PLANT, QUANTITIES, ROLES, WAREHOUSE, Change, Planning

_How = Literal["set", "add", "scale"]
_SIGNS = dict.fromkeys(("+", "up", "plus", "add", "increase", "raise"), "+")
_SIGNS |= dict.fromkeys(
    ("-", "\u2212", "\u2013", "down", "minus", "decrease", "reduce", "cut"), "-"
)
_SIGNS |= dict.fromkeys(("x", "\xd7", "*", "times", "scale", "multiply", "factor"), "x")
_SIGNS |= {"=": "=", "set": "=", "to": "=", "percent": "%", "%": "%"}
_SIGN = "|".join(re.escape(sign) for sign in sorted(_SIGNS, key=len, reverse=True) if sign != "%")
_VALUE = re.compile(rf"(?is)(?:({_SIGN})\s*(?:by\b)?)?\s*(.*?)\s*(%?)")
_ENDING = re.compile(
    rf"(?i)(?<=[\w):])[\s:]+((?:(?:{_SIGN})\s*(?:by\b)?\s*)?\d[\d.,]*\s*%?|yes|no)$"
)
_PLACE_COLUMNS = (*ROLES, "place", "id", "from")
# Without a sign, 110% may be a rise by 110% or by 10%.
_LARGEST_UNSIGNED = 50


def read_scenarios(
    table: Table, planning: Planning, axes: Axes, numbers: Numbers
) -> tuple[tuple[str, tuple[Change, ...]], ...]:
    """Each change is tried at once, so that an error can name its row."""
    column = table.first_of("scenario", "id") or next(iter(table.sheet.columns))
    reader, name = _Reader(table, planning, axes, numbers, column), ""
    found: dict[str, list[tuple[Change, Entry]]] = {}
    for row, own in enumerate(table.texts(column)):
        if not (name := own or name):
            raise table.sheet.error(row, column, "The scenario has no name. Give it one.")
        found.setdefault(name, []).extend(reader.changes(row))
    for changes in found.values():
        changed = planning
        for change, entry in changes:
            try:
                changed = with_change(changed, change)
            except InputError as error:
                raise entry.error(str(error)) from None
    return tuple((name, tuple(change for change, _ in own)) for name, own in found.items())


class _Reader:
    def __init__(
        self, table: Table, planning: Planning, axes: Axes, numbers: Numbers, name: str
    ) -> None:
        self._table, self._planning, self._axes, self._numbers = table, planning, axes, numbers
        self._known = [
            *(axes.places[role] for role in (WAREHOUSE, PLANT, CUSTOMER)),
            axes.products,
            axes.periods,
        ]
        self._what = table.first_of("what", "change", "how")
        self._wide = [k for k, title in table.others.items() if self._meaning(title)]
        self._wide += [key for key in ("open", "must_open", "closed", "state") if key in table]
        self._values = [
            k for k in ("value", "change", "factor", "percent") if k in table and k != self._what
        ]
        self._places = [key for key in _PLACE_COLUMNS if key in table and key != name]
        if "to" in table and "from" not in table:
            self._values.append("to")
        if self._what is None and not self._wide:
            raise table.missing("'change'")
        self._texts = {
            key: table.texts(key)
            for key in table.sheet.columns
            if key in self._wide or not key.isdigit()
        }
        self._at = {
            axis.noun: axis.positions(table, axis.noun) for axis in (axes.products, axes.periods)
        }
        self._percentages = {
            key: table.grid.percentages(table.sheet.spots[key]) for key in self._values + self._wide
        }

    def changes(self, row: int) -> Iterator[tuple[Change, Entry]]:
        table = self._table
        for key in self._wide:
            if self._texts[key][row]:
                yield from self._change(table.sheet.titles[key], self._entry(row, key), key)
        filled = [key for key in self._values if self._texts[key][row]]
        if len(filled) > 1:
            raise table.sheet.error(row, filled[1], "The change has two values. Keep one.")
        if self._what is not None and (phrase := self._texts[self._what][row]):
            entry = self._entry(row, filled[0]) if filled else Entry(table, "", row, self._what)
            if not filled and not self._meaning(phrase) and (ending := _ENDING.search(phrase)):
                phrase, entry = phrase[: ending.start()], entry._replace(cell=ending[1])
            yield from self._change(phrase, entry, self._what)
        elif filled:
            raise table.sheet.error(
                row, self._what or filled[0], "Say what changes, such as demand."
            )

    def _entry(self, row: int, column: str) -> Entry:
        sheet = self._table.sheet
        cell = sheet.columns[column][row]
        if sheet.rows[row] in self._percentages[column] and re.fullmatch(r"-?[\d.e-]+", str(cell)):
            percent = float(f"{100 * float(cell):.12g}")
            return Entry(self._table, f"{percent:g}%", row, column)
        return Entry(
            self._table, cell if isinstance(cell, float) else self._texts[column][row], row, column
        )

    def _meaning(self, phrase: str) -> Meaning | None:
        meaning = meaning_of(phrase, words.CHANGES, self._known)
        return meaning if meaning and meaning.what else None

    def _change(self, phrase: str, entry: Entry, column: str) -> Iterator[tuple[Change, Entry]]:
        row, meaning = entry.row, self._meaning(phrase)
        if meaning is None or meaning.what is None:
            close = suggest(phrase.lower(), sorted(set(words.CHANGES.values())))
            mend = close or " Write demand, lease, closed, or another column or setting."
            raise self._table.sheet.error(
                row, column, f"{quote(phrase)} is nothing that can change.{mend}"
            )
        cells = [Entry(self._table, self._texts[key][row], row, key) for key in self._places]
        named = [each for each in cells if each.cell and each.word != "all"]
        named += [
            entry._replace(cell=a.names[meaning.at[a.noun]], column=column)
            for a in self._axes.places
            if a.noun in meaning.at
        ]
        product, period = (meaning.at.get(noun, int(at[row])) for noun, at in self._at.items())
        keys = [
            a.names[p]
            for a, p in ((self._axes.products, product), (self._axes.periods, period))
            if p != EVERY and a.noun not in meaning.at
        ]
        shown = [str(each.cell) for each in named if each.column != column]
        text = " ".join(
            filter(None, [phrase, *shown, *keys, self._operation(entry), str(entry.cell)])
        )
        part: dict[str, Any] = {
            "product": None if product == EVERY else product,
            "period": None if period == EVERY else period,
            "text": text,
        }
        for what in self._targets(meaning.what, named, part["product"]):
            _, by_product, by_period, _ = QUANTITIES.get(
                what, (0, *[what.endswith(("cost", "rate"))] * 2, 0)
            )
            for noun, is_by in (("product", by_product), ("period", by_period)):
                if part[noun] is not None and not is_by:
                    raise entry.error(
                        f"{quote(phrase)} holds for all {noun}s. Leave out the {noun}."
                    )
            yield self._make(what, named, entry)._replace(**part), entry

    def _targets(self, what: str, named: list[Entry], product: int | None) -> list[str]:
        """A plant has a capacity for each product, or one for all, or both."""
        plants = self._axes.places[PLANT].by_look
        if what == "capacity" and named and not any(each.word in plants for each in named):
            return ["throughput"]
        if what not in ("capacity", "production_capacity"):
            return [what]
        limited = [
            n
            for n in ("production_capacity", "plant_capacity")
            if np.isfinite(self._planning[n]).any()
        ]
        return limited if limited and product is None else ["production_capacity"]

    def _make(self, what: str, named: list[Entry], entry: Entry) -> Change:
        if what in STATES or what == "state":
            return self._forcing(what, named, entry)
        if named and (what in RULES or what.endswith("rate")):
            raise named[0].error(
                f"The {what} holds for all places. For some, change shipping_cost."
                if what.endswith("rate")
                else f"{what} holds for all places. Leave the cell empty."
            )
        if what in RULES:
            is_bare = what == "single_sourcing" and not entry.word
            return Change(what, "set", is_bare or entry.rule(what, self._numbers))
        quantity = QUANTITIES.get(own := what.removesuffix("_per_period"))
        how, value = self._amount(entry, math.inf if quantity and quantity.default else None)
        if own != what and how != "scale":
            value *= len(self._planning.scope.periods)
        if quantity is None:
            return Change(what, how, value, self._lanes(named, entry) if named else None)
        places = tuple(p for each in named for p in each.places(self._axes.places[quantity.role]))
        if how == "set" and value and what == "demand" and not places:
            raise entry.error(f"This would make every demand {number(value)}. Write +10% or x1.1.")
        old = self._planning[own][list(places) or slice(None)]
        if how == "set" and 0 < value < 3 and old.size and 100 * value < old.min() < math.inf:
            warn(
                f"{self._table.sheet.where(entry.row, entry.column)}: {number(value)} is read as "
                f"the new {own}. For a factor, write x{number(value)}."
            )
        return Change(own, how, value, places or None)

    def _forcing(self, what: str, named: list[Entry], entry: Entry) -> Change:
        answer = words.TRUTH.get(entry.word)
        if what == "state":
            state = entry.state()
        elif named and answer is not None:
            state = STATES[what] if answer else STATES["closed"] if what == "open" else FREE
        else:
            state, named = STATES[what], named + [entry] * bool(entry.word)
        if not (places := [p for each in named for p in each.places(self._axes.places[WAREHOUSE])]):
            raise entry.error("Name the warehouse, in a column 'place'.")
        return Change("state", "set", state, tuple(places))

    def _lanes(self, named: list[Entry], entry: Entry) -> tuple[int, ...]:
        """Those that touch all the places named."""
        lanes, scope = self._planning.lanes, self._planning.scope
        if "from" in self._table and (end := self._texts.get("to")) and end[entry.row]:
            named = [*named, entry._replace(cell=end[entry.row], column="to")]
        chosen = np.ones(len(lanes.tail), bool)
        for each in named:
            found = [
                axis.find(str(each.cell), self._table, each.row, each.column)
                for axis in self._axes.places
            ]
            places = [scope.span(role).start + p for role, p in enumerate(found) if p is not None]
            ends = {"from": [lanes.tail], "to": [lanes.head]}.get(
                each.column, [lanes.tail, lanes.head]
            )
            chosen &= np.isin(ends, places).any(axis=0)
            if not chosen.any():
                raise each.error(
                    f"No such lane has {quote(each.cell)} at its end.{suggest(each.cell, scope.places) * (not places)}"
                )
        return tuple(np.flatnonzero(chosen).tolist())

    def _operation(self, entry: Entry) -> str:
        """What a column of operations, or the value's own header, says is done with it."""
        if entry.column in ("factor", "percent"):
            return entry.column
        if "%" in self._table.sheet.titles[entry.column] and entry.column != self._what:
            return "percent"
        return (
            self._texts["how"][entry.row].lower()
            if "how" in self._table and self._what != "how"
            else ""
        )

    def _amount(self, entry: Entry, default: float | None) -> tuple[_How, float]:
        operation = self._operation(entry)
        if operation and operation not in _SIGNS:
            raise self._table.sheet.error(
                entry.row, "how", f"{quote(operation)} is no operation. Write set, add or scale."
            )
        if not str(entry.cell).strip():
            raise entry.error("The value is missing. Write a number, +10%, -500 or x1.1.")
        match = _VALUE.fullmatch(str(entry.cell).strip())
        assert match is not None
        outer, own = _SIGNS.get(operation, ""), _SIGNS.get((match[1] or "").lower(), "")
        sign, is_percent = own or outer.strip("%"), bool(match[3]) or outer == "%"
        cell = abs(entry.cell) if isinstance(entry.cell, float) else match[2]
        if (
            self._table.grid.page is not None
            and re.fullmatch(r"\d+\.\d+", str(cell))
            and is_percent
        ):
            cell = float(cell)
        value = entry._replace(cell=cell).number(
            self._numbers, None if sign.strip("=") or is_percent else default
        )
        if not is_percent:
            return (
                "scale" if sign == "x" else "add" if sign in ("+", "-") else "set"
            ), -value if sign == "-" else value
        if sign in ("x", "="):
            return "scale", value / 100
        if not (sign or outer) and value > _LARGEST_UNSIGNED:
            raise entry.error(
                f"{quote(entry.cell)} may be a rise or the new level. Write x{1 + value / 100:g} or x{value / 100:g}."
            )
        return "scale", (100 - value if sign == "-" else 100 + value) / 100
