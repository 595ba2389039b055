"""Klose and Görtz's capacitated location files, which have sections in brackets."""

import re

import numpy as np

from fcnp_model.core.columns import Floats
from fcnp_model.core.errors import InputError, quote
from fcnp_model.core.problem import Problem
from fcnp_model.io.benchmarks.cursor import Cursor, reading
from fcnp_model.io.benchmarks.location import Location, check_size
from fcnp_model.io.numbers import to_numbers

# The columns that each table must have, and those that it may.
_COLUMNS = {
    "[DEPOTS]": (("capacity", "fixcost"), ("varcost",)),
    "[CUSTOMERS]": (("demand",), ()),
}
_UNUSED_COLUMNS = ("xcoord", "ycoord", "name")
_REMARKS = ("[CFLP-PROBLEMFILE]", "[COSTMATRIX]", "[COSTMAT]")
_TWO_STAGES = ("[TSCFLP-PROBLEMFILE]", "[PLANTS]")


def recognises(text: str) -> bool:
    return bool(re.match(r"\s*+\[(\w++-PROBLEMFILE|DEPOTS|CUSTOMERS)\]", text, re.I))


def parse(text: str, name: str, ignore_capacities: bool = False) -> Problem:
    parts: dict[str, Floats] = {}
    seen = set[str]()
    with reading(text) as cursor:
        for words in cursor:
            section = words[0].upper()
            if section in seen:
                raise InputError(f"This is a second {section}. Keep one problem in a file.")
            seen.add(section)
            parts |= _section(cursor, section)
    for section in (*_COLUMNS, "[MATRIX]"):
        if section not in seen:
            raise InputError(f"The section {section} is missing. Check that the file is complete.")
    capacity, demand, matrix = parts["capacity"], parts["demand"], parts["matrix"]
    if matrix.shape != (len(capacity), len(demand)):
        raise InputError(
            f"There are {len(capacity):,} depots and {len(demand):,} customers, but the matrix has "
            f"{len(matrix):,} rows of {matrix.shape[1]:,}. Give it a row for each depot."
        )
    location = Location(capacity, parts["fixcost"], demand, matrix.T, parts.get("varcost", 0.0))
    return location.problem(name, ignore_capacities)


def _section(cursor: Cursor, section: str) -> dict[str, Floats]:
    if section in _COLUMNS:
        return _table(cursor, section)
    if section == "[MATRIX]":
        return {"matrix": _matrix(cursor)}
    if section in _TWO_STAGES:
        raise InputError(f"{section} is for location in two stages, which cannot be read.")
    if section not in _REMARKS:
        raise InputError(
            f"There is no section {quote(section)}. They are {', '.join(_COLUMNS)} and [MATRIX]."
        )
    while _goes_on(cursor):
        cursor.words("a remark")
    return {}


def _goes_on(cursor: Cursor) -> bool:
    words = cursor.peek()
    return bool(words) and not words[0].startswith("[")


def _table(cursor: Cursor, section: str) -> dict[str, Floats]:
    needed, optional = _COLUMNS[section]
    headings = [word.lower() for word in cursor.words(f"the headings of {section}")]
    for heading in needed:
        if headings.count(heading) != 1:
            raise InputError(f"The first line of {section} must name the column {heading}, once.")
    for heading in headings:
        if heading not in (*needed, *optional, *_UNUSED_COLUMNS):
            raise InputError(f"{section} has the column {quote(heading)}, which cannot be read.")
    used = {each: headings.index(each) for each in (*needed, *optional) if each in headings}
    # A name in the last column may have spaces, or be left out.
    ends_in_name = headings[-1] == "name"
    rows = []
    while _goes_on(cursor):
        words = cursor.words(section)
        if len(words) < len(headings) - 1 if ends_in_name else len(words) != len(headings):
            raise InputError(f"Write this line as '{' '.join(headings)}'.")
        if ends_in_name:
            to_numbers(words[: len(headings) - 1], section, signed=True)
        rows.append(to_numbers([words[place] for place in used.values()], section))
    return dict(zip(used, np.array(rows).reshape(-1, len(used)).T, strict=True))


def _matrix(cursor: Cursor) -> Floats:
    if [word.lower() for word in cursor.peek()[:1]] != ["dim"]:
        raise InputError("Begin [MATRIX] with the line 'Dim depots customers'.")
    cursor.word("the matrix")
    depots, customers = cursor.count("depots"), cursor.count("customers")
    check_size(depots, customers)
    costs = cursor.numbers(depots * customers, "the matrix", signed=True)
    if _goes_on(cursor):
        cursor.finish("the matrix")
    return costs.reshape(depots, customers)
