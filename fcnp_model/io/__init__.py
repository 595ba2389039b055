"""Reads and writes problems and results."""

from fcnp_model.io.formats import FORMATS, READABLE, RESULT_FORMATS
from fcnp_model.io.reading import from_tables, given, read
from fcnp_model.io.writing import format_to_write, write

__all__ = [
    "FORMATS",
    "READABLE",
    "RESULT_FORMATS",
    "format_to_write",
    "from_tables",
    "given",
    "read",
    "write",
]
