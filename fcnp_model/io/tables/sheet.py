"""One table's cells, whatever they came from, and where each of them stood."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, compress, islice, pairwise, zip_longest
from typing import Any

from fcnp_model.core.errors import InputError, quote, quote_some, suggest, warn
from fcnp_model.io.tables import headers

# A float is a number that a workbook or a frame held as such, so its decimal mark is not in doubt.
Cell = str | float
# The header must be among this many first rows.
TOP = 50
_SPACES = re.compile(r"\A[\s\u200b\ufeff]+|[\s\u200b\ufeff]+\Z")
# Spreadsheets take these for the start of a formula, and an apostrophe before them for "text".
FORMULA_START = r"'*[=+\-@\t\r]"
_SPLIT_NUMBER = re.compile(r"\D?\d+,\d[\d.]*")
_GUARDED = re.compile(rf"'(?={FORMULA_START})")


@dataclass
class Sheet:
    """Attributes:
    place: The file, sheet or frame, for messages.
    titles: The user's own header for each known column.
    rows: The number under which the user sees each row.
    separator: What parts the cells of a text file. Frames count as comma-separated.
    guarded: Whether an apostrophe may have been put before a name to keep it text.
    """

    place: str
    columns: dict[str, Sequence[Cell]]
    titles: dict[str, str]
    rows: Sequence[int]
    separator: str = ""
    guarded: bool = False

    def where(self, row: int, column: str) -> str:
        return f"{self.place}, row {self.rows[row]}, column {quote(self.titles[column])}"

    def error(self, row: int, column: str, cause: str) -> InputError:
        return InputError(f"{self.where(row, column)}: {cause}")

    def texts(self, column: str) -> list[str]:
        """The cells as names, without stray spaces. All empty if there is no such column."""
        if column not in self.columns:
            return [""] * len(self.rows)
        cells: Sequence[Any] = self.columns[column]
        try:
            texts = list(map(str.strip, cells))
        except TypeError:
            texts = list(map(str.strip, map(str, cells)))
        if any(map("".join(texts).__contains__, "'\u200b\ufeff")):
            texts = [trim(text) for text in texts]
            if self.guarded:
                texts = [text[1:] if _GUARDED.match(text) else text for text in texts]
        return texts

    def drop(self, unwanted: set[int]) -> None:
        if unwanted:
            keep = [row not in unwanted for row in range(len(self.rows))]
            self.rows = list(compress(self.rows, keep))
            self.columns = {name: list(compress(c, keep)) for name, c in self.columns.items()}


def trim(text: str) -> str:
    return _SPACES.sub("", text)


def from_rows(rows: Iterable[Sequence[Cell]], kind: str, place: str, separator: str = "") -> Sheet:
    """Find the header below any title, and take the rows under it."""
    rest = iter(rows)
    first = list(islice(rest, TOP))
    fits = [headers.fit(kind, row) for row in first]
    if not any(fits):
        raise InputError(
            f"{place}: No row at the top names the columns of the {kind}. "
            f"Add a header with {', '.join(group[0] for group in headers.NEEDED[kind])}."
        )
    top = fits.index(max(fits))
    header = first[top]
    body: Iterator[Sequence[Cell]] = chain(first[top + 1 :], rest)
    if separator == ",":
        body = _refusing_split_numbers(body, len(header), top + 2, place)
    columns = _transpose(body, len(header), is_text=bool(separator))
    numbers = range(top + 2, top + 2 + len(columns[0]))
    if separator:
        _refuse_spilt_cells(header, columns, numbers, place, separator)
    sheet = from_columns(header, columns, numbers, kind, place)
    sheet.separator, sheet.guarded = separator, bool(separator)
    return sheet


def _refusing_split_numbers(
    rows: Iterable[Sequence[Cell]], width: int, start: int, place: str
) -> Iterator[Sequence[Cell]]:
    """A bare 1,500 makes its row longer than the others, even if only an empty cell sticks out."""
    is_uneven, suspect = False, None
    for number, row in enumerate(rows, start):
        if len(row) == width:
            is_uneven = True
        elif len(row) > width and not suspect and not any(row[width:]):
            for spot, pair in enumerate(pairwise(row), 1):
                if not suspect and _SPLIT_NUMBER.fullmatch(text := "{},{}".format(*pair)):
                    suspect = f"row {number}, column {spot}", text
        yield row
    if suspect and is_uneven:
        raise InputError(
            f"{place}, {suspect[0]}: The row has more cells than the header, so {suspect[1]} may "
            "be one number. If so, put it in double quotes. If not, remove the row's last comma."
        )


def _transpose(rows: Iterator[Sequence[Cell]], width: int, is_text: bool) -> list[Sequence[Cell]]:
    """Short rows are filled up. A few rows are taken at a time, so that they stay in the cache.

    A text file's cells are packed and then made anew, a column at a time. That puts them side by
    side in memory, which speeds up every later pass. They hold no CR, which was read as LF.
    """
    columns: list[list[Any]] = [[] for _ in range(width)]
    count = 0
    while chunk := list(islice(rows, 500)):
        pieces: list[Any] = list(zip_longest(*chunk, fillvalue=""))
        columns += [[""] * count for _ in pieces[len(columns) :]]
        pieces += [("",) * len(chunk)] * (len(columns) - len(pieces))
        for column, piece in zip(columns, pieces, strict=True):
            column.extend(["\r".join(piece)] if is_text else piece)
        count += len(chunk)
    return ["\r".join(column).split("\r") if is_text and count else column for column in columns]


def from_columns(
    header: Sequence[Cell],
    columns: Sequence[Sequence[Cell]],
    rows: Sequence[int],
    kind: str,
    place: str,
) -> Sheet:
    titles = [trim(str(cell)) for cell in header] + [""] * (len(columns) - len(header))
    found = headers.candidates(kind, titles)
    used = {places[0] for places in found.values()}
    unknown = [spot for spot in range(len(titles)) if spot not in used]
    for name, places in found.items():
        if len(places) > 1:
            raise InputError(
                f"{place}: The columns {quote_some([titles[spot] for spot in places])} could "
                f"each be the {name}. Call one {quote(name)}, and rename or remove the rest."
            )
    for group in headers.NEEDED[kind]:
        if not any(name in found for name in group):
            raise InputError(
                f"{place}: The column {' or '.join(map(quote, group))} is missing from the header "
                f"{quote_some(titles, 10)}. Add it, or rename the column that holds it."
            )
    for spot in unknown:
        if titles[spot] or _first_filled(columns[spot]) is not None:
            absent = [name for name in headers.columns_of(kind) if name not in found]
            title = quote(titles[spot]) if titles[spot] else f"{spot + 1}, which has no header,"
            warn(f"{place}: The column {title} is ignored.{suggest(titles[spot].lower(), absent)}")
    sheet = Sheet(
        place,
        {name: columns[places[0]] for name, places in found.items()},
        {name: titles[places[0]] for name, places in found.items()},
        rows,
    )
    sheet.drop(_rows_without_data(sheet))
    return sheet


def _rows_without_data(sheet: Sheet) -> set[int]:
    """Empty rows, and the header again where two exports were put together."""
    # One quick look at the first column rules out most rows.
    first = next(iter(sheet.columns))
    texts, every = sheet.texts(first), range(len(sheet.rows))
    empty: Iterable[int] = every if "" in texts else ()
    repeated: Iterable[int] = every if sheet.titles[first] in texts else ()
    for name, cells in sheet.columns.items():
        empty = [row for row in empty if not str(cells[row]).strip()]
        title = sheet.titles[name]
        repeated = [row for row in repeated if cells[row] == title]
    return {*empty, *repeated}


def _refuse_spilt_cells(
    header: Sequence[Cell],
    columns: Sequence[Sequence[Cell]],
    rows: Sequence[int],
    place: str,
    separator: str,
) -> None:
    """A row that is longer than the header has had a cell split, and all after it have moved."""
    for spot in range(len(header), len(columns)):
        if (row := _first_filled(columns[spot])) is not None:
            raise InputError(
                f"{place}, row {rows[row]}, column {spot + 1}: {quote(columns[spot][row])} stands "
                f"beyond the header's {len(header)} columns. If a name or a number holds "
                f"{quote(separator)}, put it in double quotes."
            )


def _first_filled(cells: Sequence[Cell]) -> int | None:
    return next((row for row, cell in enumerate(cells) if str(cell).strip()), None)


def to_cell(value: object) -> Cell:
    """A value from a workbook or a frame. Whole numbers become text, since they may be ids."""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else value
    return "" if value is None else str(value)
