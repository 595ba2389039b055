"""Pastes a study's tables into a Markdown page, so that the page shows what was measured.

    python studies/paste.py STUDY_FOLDER PAGE

What stands between `<!-- study: KEY -->` and `<!-- end -->` in the page is replaced by the table
with that key in the folder's tables.md, or by all of them with their titles for the key `all`.

The manual names its machine once. Pasting into it warns if the study ran on another.
"""

import argparse
import re
import sys
from pathlib import Path

from fcnp_model import InputError
from fcnp_model.core.errors import check_choice
from fcnp_model.io.files import naming, read_text, write_text

MANUAL = Path(__file__).resolve().parent.parent / "docs"

_TABLE = re.compile(r"^<!-- table: (\S+) -->\n(### .*?)\n\n(.*?)(?=^<!-- table: |\Z)", re.M | re.S)
_SLOT = re.compile(
    r"^(<!-- study: (\S+) -->\n)(?:(?!^<!-- study: ).)*?(?=^<!-- end -->)", re.M | re.S
)


def paste(folder: Path, page: Path) -> int:
    """Returns how many places were filled."""
    with naming(folder / "tables.md"):
        found = _TABLE.findall(read_text(folder / "tables.md"))
        tables = {key: body.strip() for key, _, body in found}
        if "warnings" in tables:
            raise InputError("The study has warnings. Settle them before you publish it.")
    tables["all"] = "\n\n".join(f"{title}\n\n{body.strip()}" for _, title, body in found)

    def fill(slot: re.Match[str]) -> str:
        check_choice("table", slot[2], list(tables))
        return f"{slot[1]}\n{tables[slot[2]]}\n\n"

    with naming(page):
        text, count = _SLOT.subn(fill, read_text(page))
        if not count or count != len(re.findall(r"^<!-- study: ", text, re.M)):
            raise InputError(
                "Put the lines <!-- study: KEY --> and <!-- end --> around each table."
            )
        write_text(page, [text])
    return count


def unlisted_machine(folder: Path, page: Path) -> list[str]:
    """The rows of the study's table of machines that a page lacks."""
    tables = {key: body for key, _, body in _TABLE.findall(read_text(folder / "tables.md"))}
    listed = read_text(page).splitlines()
    # The source changes with every edit, which makes it no other machine.
    return [
        row
        for row in tables.get("machine", "").splitlines()
        if row.startswith("|") and row not in listed and " source |" not in row
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("page", type=Path)
    arguments = parser.parse_args()
    try:
        print(f"{arguments.page}: {paste(arguments.folder, arguments.page)} pasted")
        if arguments.page.resolve().parent == MANUAL:
            for row in unlisted_machine(arguments.folder, MANUAL / "performance.md"):
                print(f"Warning: performance.md names another machine than {row}", file=sys.stderr)
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
