"""Excel workbooks, by way of openpyxl."""

import io
import re
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from fcnp_model.core.errors import InputError, quote, warn
from fcnp_model.core.optional import import_optional
from fcnp_model.io.files import naming, replacing
from fcnp_model.io.tables.headers import match_tables
from fcnp_model.io.tables.sheet import TOP, Cell, Sheet, from_rows, to_cell

_MOST_ROWS, _MOST_LETTERS = 1_048_575, 32_767
_FORBIDDEN = re.compile("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
_SHARED = ("demand", "supply", "capacity", "lower", "minimum", "fixed_cost")
_UNSAVED = "\0"  # No cell can hold this.


def read_sheets(path: Path, data: bytes, only: str | None = None) -> dict[str, Sheet]:
    """The tables of a workbook. If `only` one is wanted, a lone sheet may have any name."""
    with naming(path):
        book = _load(data, data_only=True)
        names = [page.title for page in book.worksheets]
        lone = only is not None and len(names) == 1
        found = {str(only): names[0]} if lone else match_tables(names, "sheet", only)
        # Read as a stream, a sheet makes no cell for each place up to the last with a format.
        stream = _load(data, read_only=True)
        filled = {name: _filled(stream[name]) for name in found.values()}
    sheets = {
        kind: from_rows(_rows(filled[name], book[name]), kind, f"{path}, sheet {quote(name)}")
        for kind, name in found.items()
    }
    for kind, sheet in sheets.items():
        if book[found[kind]].merged_cells.ranges:
            _warn_of_merged_amounts(sheet, book[found[kind]])
        for column, cells in sheet.columns.items():
            if _UNSAVED in cells:
                cause = "The formula has no saved result. Open the workbook, and save it again."
                raise sheet.error(cells.index(_UNSAVED), column, cause)
    return sheets


def _load(data: bytes, **how: bool) -> Any:
    openpyxl = import_optional("openpyxl", "Reading a workbook")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which do not matter.
            return openpyxl.load_workbook(io.BytesIO(data), **how)
    except Exception as error:  # Zip, XML and openpyxl each have errors of their own.
        raise InputError(
            f"The workbook cannot be opened ({quote(str(error))}). Save it again as .xlsx."
        ) from None


def _filled(page: Any) -> list[Any]:
    page.reset_dimensions()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return [cell for row in page.iter_rows() for cell in row if cell.value is not None]


def _rows(cells: list[Any], page: Any) -> list[list[Cell]]:
    height = max((cell.row for cell in cells), default=0)
    width = max((cell.column for cell in cells), default=0)
    rows: list[list[Cell]] = [[""] * width for _ in range(height)]
    for cell in cells:
        rows[cell.row - 1][cell.column - 1] = _content(cell, page.cell(cell.row, cell.column))
    # A cell that is merged downwards speaks for each of its rows.
    for area in page.merged_cells.ranges:
        for row in rows[area.min_row : area.max_row] if area.min_col <= width else ():
            row[area.min_col - 1] = rows[area.min_row - 1][area.min_col - 1]
    return rows


def _warn_of_merged_amounts(sheet: Sheet, page: Any) -> None:
    """One capacity or charge beside several rows may well be meant for them all together."""
    position = {number: row for row, number in enumerate(sheet.rows)}
    areas = [a for a in page.merged_cells.ranges if a.max_row > a.min_row and a.min_row in position]
    for column in (name for name in _SHARED if name in sheet.columns):
        title = sheet.titles[column]
        top = page.iter_rows(max_row=TOP, values_only=True)
        spots = {i for row in top for i, cell in enumerate(row, 1) if str(cell).strip() == title}
        for area in sorted(areas, key=lambda area: area.min_row):
            row = position[area.min_row]
            if area.min_col in spots and sheet.columns[column][row] != "":
                warn(
                    f"{sheet.where(row, column)}: The merged cell counts in full for each of its "
                    "rows. If they share it, divide it, or put it in the table of families."
                )
                break


def _content(cell: Any, result: Any) -> Cell:
    value = result.value
    if value is None and cell.data_type == "f" and result.data_type == "n":
        return _UNSAVED
    if type(value) is int and re.fullmatch("00+", cell.number_format):
        return str(value).zfill(len(cell.number_format))  # An id such as 007, as it is shown.
    return to_cell(value)


def write(path: Path, tables: Mapping[str, Mapping[str, Sequence[Any]]]) -> None:
    openpyxl = import_optional("openpyxl", "Writing a workbook")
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
