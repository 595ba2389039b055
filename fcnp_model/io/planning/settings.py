"""Reads the settings, and which warehouses are forced open or closed."""

import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from fcnp_model.core.errors import number, quote, suggest
from fcnp_model.core.plan import CLOSED, FREE, OPEN, Fixings
from fcnp_model.io.planning import words
from fcnp_model.io.planning.doubts import warn_of_unit
from fcnp_model.io.planning.names import Axis, meaning_of
from fcnp_model.io.planning.scope import Axes, id_column
from fcnp_model.io.planning.table import Table
from fcnp_model.io.tables import units
from fcnp_model.io.tables.sheet import Cell
from fcnp_model.io.tables.values import Numbers
from fcnp_model.planning.data import QUANTITIES, WAREHOUSE, all_free

STATES = {"open": OPEN, "closed": CLOSED, "free": FREE}
_STATE_WORDS = words.RULES | dict.fromkeys(("", "optional", "candidate", "auto", "any"), "free")
_STATE_WORDS |= {"offen": "open", "geschlossen": "closed"}
# What "yes" and "no" mean in each column.
_ANSWERS = {"open": (OPEN, CLOSED), "must_open": (OPEN, FREE), "closed": (CLOSED, FREE)}
_NO_LIMIT = {"", "none", "no", "unlimited", "nolimit", "any", "all", "inf", "na"}


class Settings(NamedTuple):
    """Attributes:
    rules: Arguments of `Planning`.
    defaults: Rates, and amounts for all places.
    per: For a rate, the unit of distance that it names.
    """

    rules: dict[str, Any]
    defaults: dict[str, float]
    per: dict[str, str]
    state: Fixings


def read_settings(tables: list[Table], axes: Axes, numbers: Numbers) -> Settings:
    settings, seen = Settings({}, {}, {}, all_free(axes.scope)), set()
    for table in (each for each in tables if each.kind == "settings"):
        for label, cell, row, key_column, column in _entries(table):
            name = _setting(label)
            if name is None or name in seen:
                close = suggest(label.lower(), sorted(set(words.SETTINGS.values())))
                cause = "is given twice. Keep one." if name else f"is no setting.{close}"
                raise table.sheet.error(row, key_column, f"{quote(label)} {cause}")
            seen.add(name)
            _apply(settings, name, label, Entry(table, cell, row, column), axes, numbers)
    if (rate := settings.defaults.pop("rate", None)) is not None:
        for name in ("inbound_rate", "outbound_rate"):
            settings.defaults.setdefault(name, rate)
            settings.per.setdefault(name, settings.per["rate"])
    _read_states(next(t for t in tables if t.kind == "warehouses"), axes, settings.state)
    return settings


class Entry(NamedTuple):
    """A value, and the row and column in which it stands."""

    table: Table
    cell: Cell
    row: int
    column: str

    @property
    def word(self) -> str:
        return "".join(words.tokens(str(self.cell)))

    def error(self, cause: str) -> Exception:
        return self.table.sheet.error(self.row, self.column, cause)

    def number(self, numbers: Numbers, default: float | None, unit: str = "") -> float:
        value = self.table.amount(numbers, self.cell, (self.row, self.column), default, unit)
        if value < 0:
            raise self.error(f"{number(value)} is negative. It must be 0 or more.")
        return value

    def rule(self, name: str, numbers: Numbers) -> int | bool | None:
        if name != "most_warehouses":
            if self.word not in words.TRUTH:
                raise self.error(f"{name} is {quote(self.cell)}. Write yes or no.")
            return words.TRUTH[self.word]
        if self.word in _NO_LIMIT:
            return None
        if (most := self.number(numbers, None)) % 1:
            raise self.error(f"most_warehouses is {number(most)}. Write a whole number.")
        return int(most)

    def places(self, axis: Axis) -> list[int]:
        """One name, or several with commas between them."""
        text, found = str(self.cell).strip(), []
        names = [text] if text in axis.position else map(str.strip, re.split("[,;|]", text))
        for name in filter(None, names):
            if (place := axis.find(name, self.table, self.row, self.column)) is None:
                raise self.error(axis.unknown(name))
            found.append(place)
        return found

    def state(self) -> int:
        if (name := _STATE_WORDS.get(self.word)) not in STATES:
            raise self.error(f"{quote(self.cell)} is no state. Write open, closed, or nothing.")
        return STATES[name]


def _setting(label: str) -> str | None:
    meaning = meaning_of(re.sub(r"(?i)[ _]per[ _].*(km|mile).*", "", label), words.SETTINGS, ())
    return None if meaning is None else meaning.what


def _entries(table: Table) -> Iterator[tuple[str, Cell, int, str, str]]:
    """Each setting's name and value, their row and their columns. A header may be missing."""
    sheet = table.sheet
    keys = [key for key in sheet.columns if sheet.titles[key] or any(sheet.columns[key])]
    named = [key for key in keys if key != "setting" and _setting(sheet.titles[key])]
    if len(table) == 1 and (len(named) > 1 or (named and named == keys)):
        for key in keys:
            table.take(key)
            yield sheet.titles[key], sheet.columns[key][0], 0, key, key
        return
    if len(keys) < 2:
        raise table.missing("'value'")
    key, column = table.first_of("setting") or keys[0], table.first_of("value") or keys[1]
    if key in named:
        sheet.rows = [table.grid.top, *sheet.rows]
        sheet.columns = {k: [sheet.titles[k], *cells] for k, cells in sheet.columns.items()}
        sheet.titles |= {key: "setting", column: "value"}
    table.take(column)
    sheet.refuse_faults(column)
    for row, label in enumerate(table.names(key)):
        yield label, sheet.columns[column][row], row, key, column


def _apply(
    settings: Settings, name: str, label: str, entry: Entry, axes: Axes, numbers: Numbers
) -> None:
    if name == "name":
        settings.rules[name] = entry.table.sheet.texts(entry.column)[entry.row]
    elif name in STATES:
        places = entry.places(axes.places[WAREHOUSE])
        if not np.isin(settings.state[places], (FREE, STATES[name])).all():
            raise entry.error("A warehouse is forced both open and closed. Keep one.")
        settings.state[places] = STATES[name]
    elif name in words.RULES.values():
        if entry.word:
            settings.rules[name] = entry.rule(name, numbers)
    elif name == "demand":
        raise entry.error("Demands belong on the sheet of demand.")
    elif str(entry.cell).strip() not in ("", "-"):
        unit = re.search(r"(?i)[(\[].*|(?<=[ _])per[ _].*(km|mile).*", label)
        default = QUANTITIES[name].default if name in QUANTITIES else 0
        value = entry.number(
            numbers, default if default == math.inf else None, unit[0] if unit else ""
        )
        where = entry.table.sheet.where(entry.row, entry.column)
        warn_of_unit(where, label, name, axes.periods.names)
        if name == "lease_per_period" or (name == "lease" and words.is_per_period(label)):
            name, value = "lease", value * len(axes.scope.periods)
        settings.defaults[name], settings.per[name] = value, distance_unit(label)


def distance_unit(title: str) -> str:
    found = {units.parse(word).measure for word in words.tokens(title)}
    return next((each.name for each in found if each and each.kind == "distance"), "")


def _read_states(table: Table, axes: Axes, state: Fixings) -> None:
    places = axes.places[WAREHOUSE].positions(table, id_column(table, WAREHOUSE), False)
    for column in (each for each in ("state", *_ANSWERS) if each in table):
        is_forcing = "force" in table.sheet.titles[column].lower()
        yes, no = _ANSWERS.get(column, (OPEN, FREE if is_forcing else CLOSED))
        for row, text in enumerate(table.texts(column)):
            entry = Entry(table, text, row, column)
            answer = words.TRUTH.get(entry.word)
            if (own := entry.state() if answer is None else yes if answer else no) != FREE:
                if state[places[row]] not in (FREE, own):
                    raise entry.error("The warehouse is forced both open and closed. Keep one.")
                state[places[row]] = own
