"""Reads and writes problems. A format is one module here, and one line in each table."""

import os
from pathlib import Path
from typing import Any

from fcnp_model.core.clock import Clock
from fcnp_model.core.errors import InputError, check_choice
from fcnp_model.core.outcome import Outcome
from fcnp_model.core.problem import Problem
from fcnp_model.io import dimacs, files, json_format, orlib
from fcnp_model.io.files import naming, pausing_collector
from fcnp_model.io.model_files import LP, MPS

_Path = str | os.PathLike[str]
# Each has `recognises(text)`, `parse(text, name)` and `render(problem)`.
_TEXT_FORMATS: dict[str, Any] = {
    "json": json_format,
    "orlib": orlib,
    "mps": MPS,
    "lp": LP,
    "dimacs": dimacs,
}
FORMATS = (*_TEXT_FORMATS, "csv", "xlsx")
RESULT_FORMATS = ("json", "csv", "xlsx", "html")
_ENDINGS = {"": "csv", "min": "dimacs", "htm": "html"}
# The options that only some formats take.
_TAKEN_BY = {
    "capacity": ("OR-Library files", "orlib"),
    "ignore_capacities": ("OR-Library files", "orlib"),
    "encoding": ("CSV files", "csv"),
    "decimal": ("tables", "csv", "xlsx"),
}


def read(
    path: _Path,
    format: str | None = None,
    *,
    capacity: float | None = None,
    ignore_capacities: bool = False,
    integer_flows: bool | None = None,
    allow_surplus: bool | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Problem:
    """Read a problem from a file, which may be packed with gzip, or from a folder of tables.

    Args:
        format: `json`, `csv` (a folder), `xlsx`, `orlib`, `dimacs`, `mps` or `lp`. By default it
            is found from the content.
        capacity: For OR-Library files, the number that the word `capacity` stands for.
        ignore_capacities: For OR-Library files, read the uncapacitated problem.
        integer_flows: Whether flows are whole numbers, whatever the file says.
        allow_surplus: Whether supply may go unused, whatever the file says.
        encoding: For CSV files that are not Unicode, their code page. By default it is guessed.
        decimal: For tables, the decimal mark, `.` or `,`. By default the numbers show it.

    Raises:
        InputError: If the file cannot be read or is not a valid problem.
    """
    if format is not None:
        check_choice("format", format, FORMATS)
    switches = given(integer_flows=integer_flows, allow_surplus=allow_surplus)
    options = given(
        capacity=capacity,
        ignore_capacities=ignore_capacities or None,
        encoding=encoding,
        decimal=decimal,
    )
    with pausing_collector():
        with naming(path):
            format, content = _open(Path(path), format)
            _check_options(options, format)
            if isinstance(content, str):
                return _parse(content, _unpacked(path).stem, format, options, switches)
        from fcnp_model.io import tables

        if format == "csv":
            return tables.read_folder(Path(path), **options, **switches)
        return tables.read_workbook(Path(path), content, **options, **switches)


def from_tables(
    nodes: _Path | Any,
    arcs: _Path | Any,
    families: _Path | Any | None = None,
    *,
    name: str = "",
    integer_flows: bool = True,
    allow_surplus: bool = False,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Problem:
    """Make a problem from tables, each a pandas data frame, a CSV file or a workbook.

    docs/formats.md lists their columns. Ids become text. The options are those of `read`.
    """
    from fcnp_model.io.tables import read_sources

    sources = {"nodes": nodes, "arcs": arcs} | given(families=families)
    switches = {"integer_flows": integer_flows, "allow_surplus": allow_surplus}
    with pausing_collector():
        return read_sources(sources, name, encoding, decimal, **switches)


def write(problem: Problem | Outcome | Any, path: _Path, format: str | None = None) -> None:
    """Write a problem, the one found in a Pyomo model, or a result, whole or not at all.

    A problem takes the formats of `read`, and a result `json`, `csv`, `xlsx` or `html`. By default
    the ending gives the format: none means a folder of CSV files, and `.gz` packs the file.
    """
    if isinstance(problem, str | os.PathLike):
        raise InputError("write takes the problem first, and then the path.")
    if not isinstance(problem, Problem | Outcome):
        from fcnp_model.formulations.pyomo_model import PyomoModel

        problem = PyomoModel(problem, Clock()).problem
    is_result = isinstance(problem, Outcome)
    format = format_to_write(path, format, RESULT_FORMATS if is_result else FORMATS)
    with naming(path):
        packed = _unpacked(path) != Path(path)
        if not is_result and format in _TEXT_FORMATS:
            files.write_text(path, _TEXT_FORMATS[format].render(problem), packed)
        else:
            from fcnp_model.io import outputs

            outputs.write(problem, Path(path), format, packed)


def format_to_write(path: _Path, format: str | None, choices: tuple[str, ...]) -> str:
    with naming(path):
        ending = "" if Path(path).is_dir() else _unpacked(path).suffix.lower().removeprefix(".")
        format = format or _ENDINGS.get(ending, ending)
        check_choice("format to write", format, choices)
        return format


def given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _open(path: Path, format: str | None) -> tuple[str, str | bytes]:
    """The format, and the text if it is one of text."""
    if path.is_dir() and format in (None, "csv"):
        return "csv", b""
    data = files.read_bytes(path)
    if format == "xlsx" or (format is None and files.is_workbook(data)):
        return "xlsx", data
    text = files.decode(data)
    for name, reader in _TEXT_FORMATS.items():
        if name == format or (format is None and reader.recognises(text)):
            return name, text
    tables = "If it is a table, name the folder that holds them all, or give --nodes and --arcs."
    if format == "csv":
        raise InputError(f"One file cannot hold a problem as CSV. {tables}")
    raise InputError(
        f"The content is in none of the formats {', '.join(_TEXT_FORMATS)}, xlsx. "
        f"If it should be, name the format to see what is wrong. {tables}"
    )


def _check_options(options: dict[str, Any], format: str) -> None:
    for option in options:
        what, *formats = _TAKEN_BY[option]
        if format not in formats:
            raise InputError(
                f"The option {option} is for {what}, and this is {format}. Leave it out."
            )


def _parse(
    text: str, name: str, format: str, options: dict[str, Any], switches: dict[str, Any]
) -> Problem:
    if format == "json":
        # Its switches decide whether it is valid, so they cannot wait.
        return json_format.parse(text, name, **switches)
    problem: Problem = _TEXT_FORMATS[format].parse(text, name, **options)
    return problem.replace(**switches) if switches else problem


def _unpacked(path: _Path) -> Path:
    path = Path(path)
    return path.with_suffix("") if path.suffix.lower() == ".gz" else path
