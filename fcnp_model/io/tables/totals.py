"""Rows of totals and subtotals, which would count the rows around them once more."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np

from fcnp_model.core.columns import Floats, Mask
from fcnp_model.core.errors import quote, quote_some, warn
from fcnp_model.io.tables.sheet import Sheet

# Every label has one of these, and looking for them is far faster than the pattern is.
_STEMS = ("tota", "sum", "gesamt", "ergebnis", "somm", "razem", "итог", "всего", "計", "计")
_LABEL = re.compile(
    r"(?<![^\W\d_])(?:(?:sub|grand|sous|eind)?tota(?:ls?|le|al|ux|les)|sum|summa|suma|somme"
    r"|(?:zwischen|gesamt)?summe|(?:ins)?gesamt|(?:teil|gesamt)?ergebnis|razem|итого?|всего)"
    r"(?![^\W\d_])|[小合総总][計计]$"
)
_LONGEST_RUN = 1000


def drop_sums(sheet: Sheet, columns: Sequence[str], is_name: Callable[[int, str], bool]) -> None:
    """Leave out each row that one of `columns` calls a total, wherever it stands.

    `is_name` gets the row and the column, and says whether that cell is a real name after all.
    """
    sums: dict[int, str] = {}
    for column in columns:
        for row in _labelled(sheet, column):
            if row not in sums and not is_name(row, column):
                sums[row] = column
    if sums:
        first, *others = sorted(sums)
        label, *more = (str(sheet.columns[sums[row]][row]).strip() for row in (first, *others))
        rest = f" So it is with {quote_some(more)}." if more else ""
        warn(
            f"{sheet.where(first, sums[first])}: The row {quote(label)} is ignored as a sum.{rest}"
        )
        sheet.drop(set(sums))


def _labelled(sheet: Sheet, column: str) -> list[int]:
    cells: Sequence[Any] = sheet.columns.get(column, ())
    try:
        joined = "\n".join(cells).lower()
    except TypeError:
        joined = "\n".join(map(str, cells)).lower()
    if not any(stem in joined for stem in _STEMS):
        return []
    labels = {cell for cell in set(cells) if _LABEL.search(str(cell).lower().strip())}
    return [row for row, cell in enumerate(cells) if cell in labels]


def drop_totals(sheets: Mapping[str, Sheet]) -> None:
    """Leave out the sums among nodes, arcs and families. A name that the arcs use is no sum."""
    nodes, arcs = sheets["nodes"], sheets["arcs"]
    listed, tails, heads = _Names(nodes, "id"), _Names(arcs, "from"), _Names(arcs, "to")

    def is_arc(row: int, column: str) -> bool:
        if not all(str(arcs.columns[end][row]).strip() for end in ("from", "to")):
            return False
        name, loop = arcs.columns[column][row], arcs.columns["from"][row] == arcs.columns["to"][row]
        is_passed = not loop and name in tails and name in heads
        return column in ("id", "family") or name in listed or is_passed

    drop_sums(arcs, ("id", "from", "to", "family"), is_arc)
    ends = _Names(arcs, "from", "to")
    drop_sums(nodes, ("id",), lambda row, _: nodes.columns["id"][row] in ends)
    if (families := sheets.get("families")) is not None:
        named = _Names(arcs, "family")
        drop_sums(families, ("id",), lambda row, _: families.columns["id"][row] in named)


class _Names:
    """The names in some columns, however they are spelt. They are gathered only if asked for."""

    def __init__(self, sheet: Sheet, *columns: str) -> None:
        self._columns = [sheet.columns.get(column, ()) for column in columns]
        self._names: set[str] | None = None

    def __contains__(self, name: object) -> bool:
        if self._names is None:
            cells = map(str, set().union(*self._columns))
            self._names = {_key(each) for cell in cells for each in (cell, *cell.split("|"))}
        return _key(str(name)) in self._names


def _key(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).split()).lstrip("'").casefold()


def warn_of_unnamed_sums(sheet: Sheet, amounts: Floats, is_unused: Mask) -> None:
    """A row that nothing refers to, and that adds up its neighbours, may be a group's sum."""
    rows = islice(np.flatnonzero(is_unused & (amounts != 0)).tolist(), 1000)
    for row in islice((row for row in rows if any(_sums_beside(amounts, is_unused, row))), 10):
        warn(
            f"{sheet.where(row, 'id')}: {quote(sheet.columns['id'][row])} has no arcs, and its "
            "amount is the total of the rows beside it. If it is a sum, remove the row."
        )


def _sums_beside(amounts: Floats, is_unused: Mask, row: int) -> Iterator[bool]:
    for side in (np.arange(row)[::-1], np.arange(row + 1, len(amounts))):
        run = side[:_LONGEST_RUN]
        totals = amounts[run[~is_unused[run]]].cumsum()
        yield bool(np.isclose(totals, amounts[row], rtol=1e-9, atol=0).any())
