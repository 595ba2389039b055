"""Excel workbooks, by way of openpyxl."""

import io
import re
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from fcnp_model.errors import InputError, quote
from fcnp_model.io.files import naming, replacing
from fcnp_model.io.tables.headers import match_tables
from fcnp_model.io.tables.sheet import Cell, Sheet, from_rows, to_cell
from fcnp_model.optional import require

_MOST_ROWS, _MOST_LETTERS = 1_048_575, 32_767
_FORBIDDEN = re.compile("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
_UNSAVED = "\0"  # No cell can hold this.


def read_sheets(path: Path, data: bytes, only: str | None = None) -> dict[str, Sheet]:
    """The tables of a workbook. If `only` one is wanted, a lone sheet may have any name."""
    with naming(path):
        book = _load(data, results=False)
        names = [page.title for page in book.worksheets]
        lone = only is not None and len(names) == 1
        found = {str(only): names[0]} if lone else match_tables(names, "sheet", only)
        has_formulas = any(
            cell.data_type == "f" for name in found.values() for row in book[name] for cell in row
        )
        results = _load(data, results=True) if has_formulas else book
    sheets = {
        kind: from_rows(_rows(book[name], results[name]), kind, f"{path}, sheet {quote(name)}")
        for kind, name in found.items()
    }
    for sheet in sheets.values():
        for column, cells in sheet.columns.items():
            if _UNSAVED in cells:
                cause = "The formula has no saved result. Open the workbook, and save it again."
                raise sheet.error(cells.index(_UNSAVED), column, cause)
    return sheets


def _load(data: bytes, results: bool) -> Any:
    openpyxl = require("openpyxl", "Reading a workbook")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which do not matter.
            return openpyxl.load_workbook(io.BytesIO(data), data_only=results)
    except Exception as error:  # Zip, XML and openpyxl each have errors of their own.
        raise InputError(
            f"The workbook cannot be opened ({quote(str(error))}). Save it again as .xlsx."
        ) from None


def _rows(page: Any, results: Any) -> list[list[Cell]]:
    rows = [
        [_content(cell, results.cell(cell.row, cell.column)) for cell in row]
        for row in page.iter_rows()
    ]
    # A cell that is merged downwards speaks for each of its rows.
    for area in page.merged_cells.ranges:
        for row in rows[area.min_row : area.max_row]:
            row[area.min_col - 1] = rows[area.min_row - 1][area.min_col - 1]
    return rows


def _content(cell: Any, result: Any) -> Cell:
    value = result.value
    if value is None and cell.data_type == "f" and result.data_type == "n":
        return _UNSAVED
    if type(value) is int and re.fullmatch("00+", cell.number_format):
        return str(value).zfill(len(cell.number_format))  # An id such as 007, as it is shown.
    return to_cell(value)


def write(path: Path, tables: Mapping[str, Mapping[str, Sequence[Any]]]) -> None:
    openpyxl = require("openpyxl", "Writing a workbook")
    for name, table in tables.items():
        _check(name, table)
    with replacing(path) as draft, draft.open("wb") as file:
        book = openpyxl.Workbook(write_only=True)
        for name, table in tables.items():
            _add_page(openpyxl, book.create_sheet(name), table)
        book.save(file)


def _check(name: str, table: Mapping[str, Sequence[Any]]) -> None:
    for cells in table.values():
        if len(cells) > _MOST_ROWS:
            raise InputError(f"A workbook cannot hold {len(cells):,} {name}. Write CSV instead.")
        for cell in cells:
            if isinstance(cell, str) and (len(cell) > _MOST_LETTERS or _FORBIDDEN.search(cell)):
                raise InputError(
                    f"A workbook cannot hold the text {quote(cell)}, which is too long or has a "
                    "control character. Rename it, or write JSON."
                )


def _add_page(openpyxl: Any, page: Any, table: Mapping[str, Sequence[Any]]) -> None:
    def cell(value: Any, font: Any = None) -> Any:
        if not isinstance(value, str):
            return value
        made = openpyxl.cell.WriteOnlyCell(page, value)
        # Text even if it begins with "=", and still text after someone edits it.
        made.data_type, made.number_format = "s", "@"
        if font is not None:
            made.font = font
        return made

    page.freeze_panes = "A2"
    for place, (title, cells) in enumerate(table.items(), 1):
        longest = max(len(str(each)) for each in (title, *cells[:200]))
        page.column_dimensions[openpyxl.utils.get_column_letter(place)].width = min(longest, 50) + 3
    page.append([cell(title, openpyxl.styles.Font(bold=True)) for title in table])
    for row in zip(*table.values(), strict=True):
        page.append([cell(value) for value in row])
