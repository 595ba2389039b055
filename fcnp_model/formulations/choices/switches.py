"""The general way to state a choice: binaries that switch bounds and rows on."""

import math

import numpy as np

from fcnp_model.core.columns import Floats
from fcnp_model.core.errors import InputError, quote
from fcnp_model.core.written import Indicator, SpecialSet
from fcnp_model.formulations.choices.bounds import Bounds
from fcnp_model.formulations.choices.extension import Extension


def add_set(extension: Extension, bounds: Bounds, special: SpecialSet) -> None:
    """A binary for each run of neighbours, of which at most one is on."""
    name, columns, width = special.name, special.columns.tolist(), special.width
    if len(columns) <= width:
        return
    if width == 1 and all(_is_binary(extension, column) for column in columns):
        extension.add_row(name, dict.fromkeys(columns, 1.0), most=1)
        return
    runs = range(len(columns) - width + 1)
    switches = [extension.add_binary(f"{name} at {extension.name_of(columns[k])}") for k in runs]
    extension.add_row(name, dict.fromkeys(switches, 1.0), most=1)
    user = f"The special set {quote(name)}"
    for place, column in enumerate(columns):
        own = switches[max(place - width + 1, 0) : place + 1]
        least, most = bounds.lower(column, user), bounds.upper(column, user)
        _tie(extension, name, column, own, min(least, 0), max(most, 0))

    def back(values: Floats) -> None:
        on = np.flatnonzero(values[switches])
        values[special.outside(int(on[0])) if len(on) else columns] = 0

    def forth(values: Floats) -> None:
        if not np.isnan(values[columns]).any():
            values[switches] = np.array(runs) == special.window(values)

    extension.steps_back.append(back)
    extension.steps_forth.append(forth)


def add_semi(extension: Extension, bounds: Bounds, column: int) -> None:
    least, most = (float(side[column]) for side in extension.written.matrix[1:3])
    if least <= 0 <= most:
        return
    name, user = extension.name_of(column), "Being semi-continuous"
    extension.lower[column], extension.upper[column] = min(least, 0), max(most, 0)
    switch = extension.add_binary(f"{name} on")
    ends = max(least, bounds.lower(column, user)), min(most, bounds.upper(column, user))
    _tie(extension, f"{name} on", column, [switch], *ends)

    def back(values: Floats) -> None:
        values[column] = np.clip(values[column], least, most) if values[switch] else 0

    def forth(values: Floats) -> None:
        values[switch] = np.abs(np.sign(values[column]))

    extension.steps_back.append(back)
    extension.steps_forth.append(forth)


def add_indicator(extension: Extension, bounds: Bounds, indicator: Indicator) -> None:
    """While the binary is off, each side of the row moves as far out as its terms can go."""
    row, switch, when = indicator
    name = extension.written.spell(extension.written.rows[row])
    if extension.lower[switch] == extension.upper[switch] and switch not in extension.written.semi:
        if extension.lower[switch] != when:
            extension.drop_row(row)
        return
    if not _is_binary(extension, switch):
        raise InputError(
            f"The row {quote(name)} depends on {quote(extension.name_of(switch))}, which is not "
            "binary. Make it so."
        )
    terms, sides = extension.terms(row), (extension.row_upper[row], -extension.row_lower[row])
    extension.drop_row(row)
    user = f"The conditional row {quote(name)}"
    for sign, side in zip((1, -1), sides, strict=True):
        if side == math.inf:
            continue
        signed = {column: sign * value for column, value in terms.items()}
        highest = math.fsum(
            value * (bounds.upper if value > 0 else bounds.lower)(column, user)
            for column, value in signed.items()
        )
        if (room := highest - side) > 0:
            signed[switch] = signed.get(switch, 0) + (room if when else -room)
            extension.add_row(name, signed, most=highest if when else side)


def _tie(
    extension: Extension, name: str, column: int, switches: list[int], least: float, most: float
) -> None:
    """The column is from `least` to `most` while a switch is on, and otherwise 0."""
    name = f"{name} limits {extension.name_of(column)}"
    if most or extension.upper[column] > 0:
        extension.add_row(name, {column: 1.0} | dict.fromkeys(switches, -most), most=0)
    if least or extension.lower[column] < 0:
        extension.add_row(name, {column: 1.0} | dict.fromkeys(switches, -least), least=0)


def _is_binary(extension: Extension, column: int) -> bool:
    is_within = extension.lower[column] >= 0 and extension.upper[column] <= 1
    return bool(extension.integer[column] and is_within)
