"""Reads and writes problems. A format is one module here, and one line in each table."""

import os
from pathlib import Path
from typing import Any

from fcnp_model.errors import InputError
from fcnp_model.io import dimacs, json_format, orlib
from fcnp_model.io.files import naming, read_text, write_text
from fcnp_model.io.model_files import LP, MPS
from fcnp_model.options import check_choice
from fcnp_model.problem import Problem

# Each has `recognises(text)` and `parse(text, name)`.
_READERS: dict[str, Any] = {
    "json": json_format,
    "orlib": orlib,
    "mps": MPS,
    "lp": LP,
    "dimacs": dimacs,
}
_WRITERS = {"json": json_format.render, "mps": MPS.render, "lp": LP.render}
FORMATS = tuple(_READERS)


def read(
    path: str | os.PathLike[str],
    format: str | None = None,
    *,
    capacity: float | None = None,
    ignore_capacities: bool = False,
) -> Problem:
    """Read a problem from a file, which may be packed with gzip.

    Args:
        format: `json`, `orlib`, `dimacs`, `mps` or `lp`. By default it is found from the content.
        capacity: For OR-Library files, the number that the word `capacity` stands for.
        ignore_capacities: For OR-Library files, read the uncapacitated problem.

    Raises:
        InputError: If the file cannot be read or is not a valid problem.
    """
    if format is not None:
        check_choice("format", format, FORMATS)
    with naming(path):
        text, name = read_text(path), _unpacked(path).stem
        format = format or _recognise(text)
        if format == "orlib":
            return orlib.parse(text, name, capacity, ignore_capacities)
        if capacity is not None or ignore_capacities:
            raise InputError(
                "The options capacity and ignore_capacities are for OR-Library files, "
                f"and this one is {format}. Leave them out."
            )
        problem: Problem = _READERS[format].parse(text, name)
        return problem


def write(problem: Problem | Any, path: str | os.PathLike[str], format: str | None = None) -> None:
    """Write a problem, or the one found in a Pyomo model, whole or not at all.

    `format` is `json`, `mps` or `lp`. By default the ending gives it, and `.gz` packs the file.
    """
    if isinstance(problem, str | os.PathLike):
        raise InputError("write takes the problem first, and then the path.")
    if not isinstance(problem, Problem):
        from fcnp_model.pyomo_model import take_apart

        problem = take_apart(problem)[1].problem
    with naming(path):
        format = format or _unpacked(path).suffix.lower().removeprefix(".")
        check_choice("format to write", format, tuple(_WRITERS))
        write_text(path, _WRITERS[format](problem), packed=_unpacked(path) != Path(path))


def _unpacked(path: str | os.PathLike[str]) -> Path:
    path = Path(path)
    return path.with_suffix("") if path.suffix.lower() == ".gz" else path


def _recognise(text: str) -> str:
    for name, reader in _READERS.items():
        if reader.recognises(text):
            return name
    raise InputError(
        f"The content is in none of the formats {', '.join(FORMATS)}. "
        "If it should be, name the format to see what is wrong."
    )
