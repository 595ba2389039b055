"""The formats. Each is one module here, and one line in each table."""

import os
from pathlib import Path
from typing import Any

from fcnp_model.core.errors import InputError
from fcnp_model.io import dimacs, json_format, orlib
from fcnp_model.io.model_files import LP, MPS

# Each has `recognises(text)`, `parse(text, name)` and `render(problem)`.
TEXT_FORMATS: dict[str, Any] = {
    "json": json_format,
    "orlib": orlib,
    "mps": MPS,
    "lp": LP,
    "dimacs": dimacs,
}
FORMATS = (*TEXT_FORMATS, "csv", "xlsx")
READABLE = FORMATS
RESULT_FORMATS = ("json", "csv", "xlsx", "html")
# The options that only some formats take.
_TAKEN_BY = {
    "capacity": ("OR-Library files", "orlib"),
    "ignore_capacities": ("OR-Library files", "orlib"),
    "encoding": ("CSV files", "csv"),
    "decimal": ("tables", "csv", "xlsx"),
}


def format_of(text: str, format: str | None) -> str:
    """`format` is the one that was named, if any."""
    for name, reader in TEXT_FORMATS.items():
        if name == format or (format is None and reader.recognises(text)):
            return name
    tables = "If it is a table, name the folder that holds them all, or give --nodes and --arcs."
    if format == "csv":
        raise InputError(f"One file cannot hold a problem as CSV. {tables}")
    raise InputError(
        f"The content is in none of the formats {', '.join(TEXT_FORMATS)}, xlsx. "
        f"If it should be, name the format to see what is wrong. {tables}"
    )


def check_options(options: dict[str, Any], format: str) -> None:
    for option in options:
        what, *formats = _TAKEN_BY[option]
        if format not in formats:
            raise InputError(
                f"The option {option} is for {what}, and this is {format}. Leave it out."
            )


def unpacked(path: str | os.PathLike[str]) -> Path:
    path = Path(path)
    return path.with_suffix("") if path.suffix.lower() == ".gz" else path
