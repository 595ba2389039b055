"""Reads and writes problems. A format is one module here and one line in `_READERS`."""

import os
from pathlib import Path

from fcnp_model.errors import InputError
from fcnp_model.io import dimacs, json_format, orlib
from fcnp_model.io.files import naming, read_text, write_text
from fcnp_model.options import check_choice
from fcnp_model.problem import Problem

# Each has `recognises(text)` and `parse(text, name)`.
_READERS = {"json": json_format, "orlib": orlib, "dimacs": dimacs}
_WRITERS = {"json": json_format.render}
FORMATS = tuple(_READERS)


def read(
    path: str | os.PathLike[str],
    format: str | None = None,
    *,
    capacity: float | None = None,
    ignore_capacities: bool = False,
) -> Problem:
    """Read a problem from a file.

    Args:
        format: `json`, `orlib` or `dimacs`. By default it is found from the content.
        capacity: For OR-Library files, the number that the word `capacity` stands for.
        ignore_capacities: For OR-Library files, read the uncapacitated problem.

    Raises:
        InputError: If the file cannot be read or is not a valid problem.
    """
    if format is not None:
        check_choice("format", format, FORMATS)
    with naming(path):
        text, name = read_text(path), Path(path).stem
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


def write(problem: Problem, path: str | os.PathLike[str], format: str | None = None) -> None:
    """Write a problem to a file, whole or not at all. By default the ending gives the format."""
    if not isinstance(problem, Problem):
        raise InputError("write takes the problem first, and then the path.")
    with naming(path):
        format = format or Path(path).suffix.lower().removeprefix(".")
        check_choice("format to write", format, tuple(_WRITERS))
        write_text(path, _WRITERS[format](problem))


def _recognise(text: str) -> str:
    for name, reader in _READERS.items():
        if reader.recognises(text):
            return name
    raise InputError(
        f"The content is in none of the formats {', '.join(FORMATS)}. "
        "If it should be, name the format to see what is wrong."
    )
