"""Writes what is not a problem in one text file: tables, results and reports."""

from pathlib import Path

from fcnp_model.core.errors import InputError
from fcnp_model.core.outcome import Outcome
from fcnp_model.core.problem import Problem
from fcnp_model.io import files, results
from fcnp_model.io.overwriting import describe
from fcnp_model.io.tables import delimited, workbook
from fcnp_model.io.tables.layout import Table, problem_tables


def write(item: Problem | Outcome, path: Path, format: str, packed: bool) -> None:
    if isinstance(item, Problem):
        if format == "csv" and ".csv" in path.name.lower() and not path.is_dir():
            raise InputError("A problem is several CSV files. Name a folder, without an ending.")
        _write_tables("problem", problem_tables(item), path, format, packed)
    elif format == "json":
        files.write_text(path, [results.to_json(item), "\n"], packed)
    elif format == "html":
        from fcnp_model.report.page import render

        files.write_text(path, [render(item)], packed)
    elif format == "csv" and path.suffix and not path.is_dir():
        files.write_text(path, delimited.render(results.file_tables(item)["flows"]), packed)
    else:
        _write_tables("result", results.file_tables(item), path, format, packed)


def _write_tables(
    kind: str, tables: dict[str, Table], path: Path, format: str, packed: bool
) -> None:
    if packed:
        raise InputError("Folders and workbooks are not packed. Leave out .gz.")
    if format == "xlsx":
        workbook.write(path, tables, describe(kind, tables))
    else:
        files.write_folder(path, {f"{n}.csv": delimited.render(t) for n, t in tables.items()})
