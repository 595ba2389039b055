"""Reads the scenarios: a row for each change, or a row for each scenario."""

import math
from collections.abc import Iterator

import numpy as np

from fcnp_model.core.errors import InputError, number, quote, suggest, warn
from fcnp_model.core.plan import CLOSED, FREE
from fcnp_model.io.planning import words
from fcnp_model.io.planning.adjustments import SIGNS, read_adjustment, split_phrase
from fcnp_model.io.planning.names import EVERY, Meaning, meaning_of
from fcnp_model.io.planning.scope import Axes
from fcnp_model.io.planning.settings import STATES, Entry
from fcnp_model.io.planning.table import Table
from fcnp_model.io.tables.values import Numbers
from fcnp_model.planning.changes import RULES, with_change
from fcnp_model.planning.data import (
    CUSTOMER,
    PLANT,
    QUANTITIES,
    ROLES,
    WAREHOUSE,
    Change,
    Planning,
)

_CAPACITIES = ("production_capacity", "plant_capacity")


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
        def present(*columns: str) -> list[str]:
            return [key for key in columns if key in table and key not in (name, self._what)]

        self._table, self._planning, self._axes, self._numbers = table, planning, axes, numbers
        self._what = table.first_of("what", "change", "how")
        self._wide = [key for key, title in table.others.items() if self._meaning(title)]
        self._wide += present("open", "must_open", "closed", "state")
        ends = present("from", "to") if "from" in table else []
        self._values = present("value", "change", "factor", "percent", *["to"] * (not ends))
        self._places = present(*ROLES, "place", "id") + ends
        if self._what is None and not self._wide:
            raise table.missing("'change'")
        read = [*self._wide, *self._values, *self._places, *present("how"), self._what or name]
        self._texts = {key: table.texts(key) for key in read}
        self._at = {
            axis: axis.positions(table, axis.noun) for axis in (axes.products, axes.periods)
        }
        self._percentages = {
            key: table.grid.percentages(table.sheet.spots[key]) for key in self._values + self._wide
        }

    def changes(self, row: int) -> Iterator[tuple[Change, Entry]]:
        sheet = self._table.sheet
        for key in (key for key in self._wide if self._texts[key][row]):
            yield from self._changes(sheet.titles[key], self._entry(row, key), key)
        filled = [key for key in self._values if self._texts[key][row]]
        if len(filled) > 1:
            raise sheet.error(row, filled[1], "The change has two values. Keep one.")
        if self._what is not None and (phrase := self._texts[self._what][row]):
            if filled:
                entry = self._entry(row, filled[0])
            else:
                phrase, value = (phrase, "") if self._meaning(phrase) else split_phrase(phrase)
                entry = Entry(self._table, value, row, self._what)
            yield from self._changes(phrase, entry, self._what)
        elif filled:
            raise sheet.error(row, self._what or filled[0], "Say what changes, such as demand.")

    def _entry(self, row: int, column: str) -> Entry:
        cell, text = self._table.sheet.columns[column][row], self._texts[column][row]
        is_number = isinstance(cell, float) or text.removeprefix("-").isdecimal()
        if is_number and self._table.sheet.rows[row] in self._percentages[column]:
            # Four decimals cannot be taken for a thousands mark.
            percent = f"{100 * float(cell):.10f}".rstrip("0").rstrip(".")
            return Entry(self._table, f"{percent}{'0' * (percent[-4:-3] == '.')}%", row, column)
        return Entry(self._table, cell if isinstance(cell, float) else text, row, column)

    def _meaning(self, phrase: str) -> Meaning | None:
        axes = self._axes
        places = (axes.places[role] for role in (WAREHOUSE, PLANT, CUSTOMER))
        meaning = meaning_of(phrase, words.CHANGES, [*places, axes.products, axes.periods])
        return meaning if meaning and meaning.what else None

    def _changes(self, phrase: str, entry: Entry, column: str) -> Iterator[tuple[Change, Entry]]:
        """`phrase` says what changes, and stands in `column` or is its title."""
        row, meaning = entry.row, self._meaning(phrase)
        if meaning is None or meaning.what is None:
            close = suggest(phrase.lower(), sorted(set(words.CHANGES.values())))
            mend = close or " Write demand, lease, closed, or another column or setting."
            cause = f"{quote(phrase)} is nothing that can change.{mend}"
            raise self._table.sheet.error(row, column, cause)
        cells = [Entry(self._table, self._texts[key][row], row, key) for key in self._places]
        named = [each for each in cells if each.cell and each.word != "all"]
        told = [phrase, *(str(each.cell) for each in named)]
        told += [axis.names[at[row]] for axis, at in self._at.items() if at[row] != EVERY]
        text = " ".join(filter(None, [*told, self._operation(entry), str(entry.cell)]))
        for axis in (axis for axis in self._axes.places if axis.noun in meaning.at):
            named.append(entry._replace(cell=axis.names[meaning.at[axis.noun]], column=column))
        product, period = (
            meaning.at.get(axis.noun, None if at[row] == EVERY else int(at[row]))
            for axis, at in self._at.items()
        )
        for what in self._targets(meaning.what, named, product):
            for field, (noun, own) in enumerate((("product", product), ("period", period)), 1):
                is_by = (
                    QUANTITIES[what][field]
                    if what in QUANTITIES
                    else what.endswith(("cost", "rate"))
                )
                if own is not None and not is_by:
                    raise entry.error(f"{quote(phrase)} holds for all {noun}s. Name none.")
            change = self._change(what, named, entry)
            yield change._replace(product=product, period=period, text=text), entry

    def _targets(self, what: str, named: list[Entry], product: int | None) -> list[str]:
        """A plant has a capacity for each product, or one for all, or both."""
        if what not in ("capacity", "production_capacity"):
            return [what]
        plants, warehouses = (self._axes.places[role].by_look for role in (PLANT, WAREHOUSE))
        if what == "capacity" and any(e.word in warehouses and e.word not in plants for e in named):
            return ["throughput"]
        own = [place for each in named for place in each.places(self._axes.places[PLANT])]
        amounts = {name: self._planning[name][own or slice(None)] for name in _CAPACITIES}
        limited = [name for name in _CAPACITIES if np.isfinite(amounts[name]).any()]
        if product is not None or len(self._planning.scope.products) == 1:
            return ["production_capacity"]
        return limited or ["plant_capacity"]

    def _change(self, what: str, named: list[Entry], entry: Entry) -> Change:
        if what in STATES or what == "state":
            return self._forcing(what, named, entry)
        if named and (what in RULES or what.endswith("rate")):
            mend = "Leave the cell empty" if what in RULES else "For some, change shipping_cost"
            raise named[0].error(f"The {what} holds for all places. {mend}.")
        if what in RULES:
            is_bare = what == "single_sourcing" and not entry.word
            return Change(what, "set", is_bare or entry.rule(what, self._numbers))
        quantity = QUANTITIES.get(own := what.removesuffix("_per_period"))
        unlimited = math.inf if quantity and quantity.default else None
        how, value = read_adjustment(entry, self._operation(entry), self._numbers, unlimited)
        if own != what and how != "scale":
            value *= len(self._planning.scope.periods)
        if quantity is None:
            return Change(what, how, value, self._lanes(named) if named else None)
        places = [p for each in named for p in each.places(self._axes.places[quantity.role])]
        if how == "set" and value and what == "demand" and not places:
            raise entry.error(f"This would make every demand {number(value)}. Write +10% or x1.1.")
        old = self._planning[own][places or slice(None)]
        # A cost may well fall to a tenth, but hardly a demand or a limit.
        drop = 100 if own.endswith("cost") else 10
        if how == "set" and 0 < value < 3 and drop * value < old.mean() < math.inf:
            warn(
                f"{self._table.sheet.where(entry.row, entry.column)}: {number(value)} is read as "
                f"the new {own}. For a factor, write x{number(value)}."
            )
        return Change(own, how, value, tuple(places) or None)

    def _forcing(self, what: str, named: list[Entry], entry: Entry) -> Change:
        answer = words.TRUTH.get(entry.word)
        if what == "state":
            state = entry.state()
        elif named and answer is not None:
            state = STATES[what] if answer else CLOSED if what == "open" else FREE
        else:
            state, named = STATES[what], named + [entry] * bool(entry.word)
        plants, warehouses = (self._axes.places[role] for role in (PLANT, WAREHOUSE))
        are_plants = all(
            e.word in plants.by_look and (e.column == "plant" or e.word not in warehouses.by_look)
            for e in named
        )
        if named and are_plants and state == CLOSED:
            shut = tuple(plants.by_look[each.word] for each in named)
            return Change("plant_capacity", "set", 0.0, shut)
        if not (places := [p for each in named for p in each.places(warehouses)]):
            raise entry.error("Name the warehouse, in a column 'place'.")
        return Change("state", "set", state, tuple(places))

    def _lanes(self, named: list[Entry]) -> tuple[int, ...]:
        """Those that touch all the places named."""
        lanes, scope = self._planning.lanes, self._planning.scope
        chosen, ends = np.ones(len(lanes.tail), bool), {"from": lanes.tail, "to": lanes.head}
        for each in named:
            places = [
                scope.span(role).start + place
                for role, axis in enumerate(self._axes.places)
                if (place := axis.find(str(each.cell), self._table, each.row, each.column))
                is not None
            ]
            own = [ends[each.column]] if each.column in ends else list(ends.values())
            chosen &= np.isin(own, places).any(axis=0)
            if not chosen.any():
                mend = "" if places else suggest(each.cell, scope.places)
                raise each.error(f"No such lane has {quote(each.cell)} at its end.{mend}")
        return tuple(np.flatnonzero(chosen).tolist())

    def _operation(self, entry: Entry) -> str:
        """What a column of operations, or the value's own header, says is done with it."""
        sheet = self._table.sheet
        if entry.column in ("factor", "percent"):
            return entry.column
        if "%" in sheet.titles[entry.column]:
            return "percent"
        has_column = "how" in self._table and self._what != "how"
        operation = self._texts["how"][entry.row].lower() if has_column else ""
        if operation and operation not in SIGNS:
            cause = f"{quote(operation)} is no operation. Write set, add or scale."
            raise sheet.error(entry.row, "how", cause)
        return operation
