"""Problems as tables: CSV files, the sheets of a workbook, or data frames.

Each kind of source is turned into `Sheet`s, and `assembly` makes the problem from those.
"""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fcnp_model.core.errors import InputError, quote
from fcnp_model.core.problem import Problem
from fcnp_model.io.files import decode, is_workbook, naming, read_bytes
from fcnp_model.io.tables import delimited, frames, workbook
from fcnp_model.io.tables.assembly import assemble
from fcnp_model.io.tables.headers import match_tables
from fcnp_model.io.tables.sheet import Sheet

_ENDINGS = (".csv", ".tsv", ".txt", ".tab", ".xlsx", ".xlsm")


def table_files(folder: Path) -> list[str]:
    with naming(folder):
        return [
            each.name
            for each in sorted(folder.iterdir())
            # Editors and spreadsheets keep their lock files beside the real ones.
            if each.name.lower().removesuffix(".gz").endswith(_ENDINGS) and each.name[0] not in ".~"
        ]


def read_folder(folder: Path, **options: Any) -> Problem:
    """The files are found by their names."""
    names = table_files(folder)
    with naming(folder):
        found = match_tables(names, "file")
    sources = {kind: folder / name for kind, name in found.items()}
    return read_sources(sources, folder.resolve().name, **options)


def read_workbook(path: Path, data: bytes, decimal: str | None = None, **switches: bool) -> Problem:
    return assemble(workbook.read_sheets(path, data), path.stem, decimal, switches)


def read_sources(
    sources: Mapping[str, Any],
    name: str = "",
    encoding: str | None = None,
    decimal: str | None = None,
    **switches: bool,
) -> Problem:
    """`sources` has a path or a data frame for each kind of table."""
    sheets: dict[str, Sheet] = {}
    texts: dict[str, str] = {}
    for kind, source in sources.items():
        if isinstance(source, str | os.PathLike):
            with naming(source):
                data = read_bytes(source)
                if not is_workbook(data):
                    texts[kind] = decode(data)
            if kind not in texts:
                sheets |= workbook.read_sheets(Path(source), data, kind)
        elif hasattr(source, "columns") and hasattr(source, "iloc"):
            sheets[kind] = frames.to_sheet(source, kind)
        else:
            raise InputError(f"Give {kind} as a path or a pandas data frame, not {quote(source)}.")
    places = {kind: str(sources[kind]) for kind in texts}
    for kind, text in delimited.recode(texts, places, encoding).items():
        sheets[kind] = delimited.to_sheet(text, kind, places[kind])
    return assemble(sheets, name, decimal, switches)
