"""Optima and best known objectives from the literature, and the instances that they belong to."""

import csv
import io
import math
import os
from collections import defaultdict
from collections.abc import Iterator, Mapping
from decimal import Decimal
from numbers import Real
from pathlib import Path, PurePath
from typing import Any

from msgspec.structs import replace

from fcnp_model.core.errors import InputError, quote, quote_some, suggest
from fcnp_model.io.files import naming, read_text
from fcnp_model.io.numbers import to_number
from fcnp_model.study.manifest import InstanceRecord, Known

_NAME, _OPTIMUM, _BEST = "instance", "optimum", "best_known"


def with_optima(instances: list[InstanceRecord], optima: Any) -> list[InstanceRecord]:
    """`optima` is a table of them by name, or a CSV file, which may list further instances."""
    named = defaultdict(set)
    for each in instances:
        for name in (each.label, each.source, each.name, PurePath(each.source).name):
            named[name].add(each.label)
    if isinstance(optima, Mapping):
        known = {name: _given(name, value) for name, value in optima.items()}
        for name in known:
            if name not in named:
                raise InputError(
                    f"optima: There is no instance {quote(name)}.{suggest(name, named)}"
                )
    elif isinstance(optima, str | os.PathLike):
        with naming(optima):
            known = _read(Path(optima))
            if not known.keys() & named.keys():
                labels = quote_some([each.label for each in instances])
                raise InputError(f"It has a value for none of the instances. They are {labels}.")
    else:
        raise InputError(f"optima must be a CSV file or a table of numbers, not {quote(optima)}.")
    by_label: dict[str, Known] = {}
    for name in (name for name in known if name in named):
        label, *others = labels_of_name = sorted(named[name])
        if others:
            raise InputError(
                f"The optimum of {quote(name)} fits {quote_some(labels_of_name)}. Name one of them."
            )
        if by_label.setdefault(label, known[name]) != known[name]:
            raise InputError(f"{quote(label)} has two optima under different names. Keep one.")
    return [replace(each, known=by_label.get(each.label)) for each in instances]


def _given(name: object, value: object) -> Known:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(
            f"The optimum of {quote(name)} is {quote(value)}. Give a number, and in TOML put "
            "quotes around a name that has a dot."
        )
    return _known(str(value), "An optimum", is_optimum=True)


def _known(word: str, what: str, is_optimum: bool) -> Known:
    """A value with decimals may be rounded or cut off. A whole number is taken as it stands."""
    value, last_place = to_number(word, what), int(Decimal(word).as_tuple().exponent)
    rounding = 10.0 ** min(last_place, 300) if last_place else 0.0
    return Known(value=value, rounding=rounding, is_optimum=is_optimum)


def _read(path: Path) -> dict[str, Known]:
    known: dict[str, Known] = {}
    for line, row in _rows(read_text(path)):
        name, column = row.get(_NAME, ""), _OPTIMUM if row.get(_OPTIMUM) else _BEST
        if word := row.get(column):
            found = _known(word, f"Line {line}: The {column} of {quote(name)}", column == _OPTIMUM)
            if known.setdefault(name, found) != found:
                raise InputError(f"Line {line}: {quote(name)} has a value already. Keep one.")
    return known


def _rows(text: str) -> Iterator[tuple[int, dict[str, str]]]:
    first_line = text.lstrip().partition("\n")[0]
    reader = csv.reader(io.StringIO(text), delimiter=max(",;\t", key=first_line.count))
    try:
        rows = (cells for row in reader if any(cells := [cell.strip() for cell in row]))
        headings = ["_".join(cell.lower().split()) for cell in next(rows, [])]
        counts = [headings.count(each) for each in (_NAME, _OPTIMUM, _BEST)]
        if counts[0] != 1 or max(counts[1:]) != 1:
            raise InputError(
                f"The first line must name the columns, once each: {_NAME}, and {_OPTIMUM} or "
                f"{_BEST}. It has {quote_some(headings)}."
            )
        for cells in rows:
            if any(cells[len(headings) :]):
                raise InputError(
                    f"Line {reader.line_num} has more cells than there are columns. "
                    "Write numbers without commas, such as 1234.5."
                )
            yield reader.line_num, dict(zip(headings, cells, strict=False))
    except csv.Error as error:
        raise InputError(f"Line {reader.line_num} is not valid CSV: {error}.") from None
