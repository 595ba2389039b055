"""Finds the problems in a folder of them."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from fcnp_model.core.errors import InputError
from fcnp_model.core.problem import Problem
from fcnp_model.io import read
from fcnp_model.io.files import naming
from fcnp_model.io.formats import unpacked
from fcnp_model.study.outputs import JOURNAL

_TABLES = (".csv", ".tsv", ".tab")
# What collections keep beside their problems. UflLib's solutions end in .opt and .bub.
_NO_PROBLEMS = (*_TABLES, ".opt", ".bub", ".sol", ".md", ".pdf", ".html", ".toml", ".py")
_NOTES = ("readme", "license", "licence")


def read_problems(
    path: Path, reading: dict[str, Any], above: tuple[Path, ...] = ()
) -> Iterator[tuple[Path, Problem]]:
    """The problem at `path`, or all those below it. A file that cannot be read is an error."""
    with naming(path):
        entries = _entries(path) if path.is_dir() and not _has_tables(path) else []
    try:
        # A problem's tables may also be text files or workbooks, which only reading shows.
        problem = read(path, **reading)
    except InputError:
        is_empty_subfolder = above and path.is_dir() and not _has_tables(path)
        if not (entries or is_empty_subfolder):
            raise
    else:
        yield path, problem
        return
    # A link may lead back up.
    if path.resolve() not in above:
        for entry in entries:
            yield from read_problems(entry, reading, (*above, path.resolve()))


def _has_tables(folder: Path) -> bool:
    """One table alone is no problem, and may well list the optima."""
    return sum(unpacked(each).suffix.lower() in _TABLES for each in folder.iterdir()) > 1


def _entries(folder: Path) -> list[Path]:
    entries = (each for each in folder.iterdir() if not _is_passed_over(each))
    return sorted(entries, key=_in_natural_order)


def _is_passed_over(path: Path) -> bool:
    if path.name.lower().startswith((".", "~", "__", *_NOTES)):
        return True
    if path.is_dir():
        return (path / JOURNAL).exists()
    return unpacked(path).suffix.lower() in _NO_PROBLEMS


def _in_natural_order(path: Path) -> list[str | int]:
    """So that p2 comes before p10."""
    parts = re.split("([0-9]+)", path.name)
    return [int(part) if place % 2 else part for place, part in enumerate(parts)]
