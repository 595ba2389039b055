"""Reads a column of names or amounts, and refuses the first row that is wrong."""

import math

import numpy as np
from numpy.typing import NDArray

from fcnp_model.core.columns import Floats
from fcnp_model.core.errors import number, quote
from fcnp_model.io.tables.sheet import Sheet
from fcnp_model.io.tables.values import Numbers


def read_names(sheet: Sheet, column: str) -> list[str]:
    names = sheet.texts(column)
    if "" in names:
        raise sheet.error(names.index(""), column, "The cell is empty. Fill it, or remove the row.")
    return names


def read_positions(sheet: Sheet, kind: str, ids: list[str] | None = None) -> dict[str, int]:
    ids = read_names(sheet, "id") if ids is None else ids
    position = dict(zip(ids, range(len(ids)), strict=True))
    if len(position) < len(ids):
        row = next(row for row, each in enumerate(ids) if position[each] != row)
        raise sheet.error(
            position[ids[row]],
            "id",
            f"The {kind} {quote(ids[row])} is in row {sheet.rows[row]} too. Rename or remove one.",
        )
    return position


def refuse_rows(
    sheet: Sheet, column: str, values: Floats, wrong: NDArray[np.bool_], why: str
) -> None:
    if wrong.any():
        row = int(wrong.argmax())
        raise sheet.error(row, column, f"{number(values[row])} {why}")


def read_amounts(sheet: Sheet, numbers: Numbers, column: str, default: float | None) -> Floats:
    values = numbers.read(sheet, column, default)
    mend = "Leave the cell empty for no limit." if default == math.inf else "It must be 0 or more."
    refuse_rows(sheet, column, values, values < 0, f"is negative. {mend}")
    return values


def read_limits(sheet: Sheet, numbers: Numbers, least: str) -> tuple[Floats, Floats]:
    lower = read_amounts(sheet, numbers, least, 0)
    capacity = read_amounts(sheet, numbers, "capacity", math.inf)
    refuse_rows(
        sheet, least, lower, lower > capacity, "is above the capacity. Correct one of them."
    )
    return lower, capacity
