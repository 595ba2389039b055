"""The files that a study writes, and the check that it replaces no others."""

import re
from collections.abc import Iterable
from pathlib import Path

from fcnp_model.core.errors import InputError

MANIFEST, JOURNAL, TABLE, FIGURES = "study.json", "runs.jsonl", "runs.csv", "figures"
REPORT = ("report.html", "tables.md", "tables.tex")
WRITTEN = (JOURNAL, TABLE, *REPORT, FIGURES)
# What every release has written near the start. A spreadsheet may have saved runs.csv again.
_SIGNS = {
    TABLE: rb"\A\W*instance\W+method\W",
    "report.html": rb"ended in a proof",
    "tables.md": rb"<!-- table: ",
    "tables.tex": rb"\\usepackage\{booktabs",
}
_START = 1 << 16


def check_replaceable(folder: Path, names: Iterable[str]) -> None:
    """Refuse if a file with one of these names is not a study's."""
    for name in names:
        if (folder / name).exists():
            with (folder / name).open("rb") as file:
                start = file.read(_START)
            if start.strip() and not re.search(_SIGNS[name], start):
                raise InputError(
                    f"The {name} here was not written by a study, which would overwrite it. "
                    "Move it, or choose another folder."
                )


def check_apart(folder: Path, inputs: Iterable[Path]) -> None:
    """Refuse to write over a file that the study reads, or into a folder of its problems."""
    taken = {path.resolve() for path in (folder, *(folder / name for name in (MANIFEST, *WRITTEN)))}
    for path in inputs:
        if path.resolve() in taken:
            raise InputError(
                f"The study reads {path}, and would write there too. Choose another folder."
            )
