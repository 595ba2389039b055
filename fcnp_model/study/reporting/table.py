"""A table of the report, before any markup."""

from typing import NamedTuple

_FOOTNOTES = {
    "a": "Reached the limit of subproblems before a proof.",
    "b": "Reached the time limit before a proof.",
    "c": "Was interrupted.",
    "d": "Contradicts the known optimum or plan.",
}
NOTHING = "\N{EN DASH}"


class Cell(NamedTuple):
    text: str
    mark: str = ""
    is_best: bool = False
    is_failure: bool = False


class Column(NamedTuple):
    """Neighbours with the same `group` share it as a heading above their own."""

    heading: str
    group: str = ""
    is_text: bool = False


class Table(NamedTuple):
    """`key` names it for a page that quotes it."""

    key: str
    title: str
    columns: list[Column]
    rows: list[list[Cell]]
    note: str = ""

    @property
    def footnotes(self) -> dict[str, str]:
        marks = {cell.mark for row in self.rows for cell in row}
        return {mark: text for mark, text in _FOOTNOTES.items() if mark in marks}
