"""pandas data frames."""

from collections.abc import Mapping, Sequence
from typing import Any

from fcnp_model.core.optional import import_optional
from fcnp_model.io.tables import headers
from fcnp_model.io.tables.sheet import Cell, Sheet, from_columns, to_cell


def to_sheet(frame: Any, kind: str) -> Sheet:
    """Rows are numbered from 0, as `iloc` counts them. An index of ids serves as a column."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    elif "id" not in headers.candidates(kind, frame.columns) and _holds_ids(frame.index, kind):
        frame = frame.rename_axis("id").reset_index()
    columns = [
        list(map(_to_cell, column.astype(object).where(column.notna(), None).tolist()))
        for _, column in frame.items()
    ]
    header = [str(name) for name in frame.columns]
    sheet = from_columns(header, columns, range(len(frame)), kind, f"The frame of {kind}")
    sheet.separator = ","
    return sheet


def _holds_ids(index: Any, kind: str) -> bool:
    if kind == "arcs":  # They need no ids, and an index of numbers is what filtering leaves behind.
        return bool(index.inferred_type == "string" and index.is_unique)
    return not isinstance(index, import_optional("pandas", "A frame").RangeIndex)


def _to_cell(value: object) -> Cell:
    """Families may come as a list or a set, as they do in a graph."""
    if isinstance(value, list | set | frozenset):
        names = [str(to_cell(each)) for each in value]
        return "|".join(names if isinstance(value, list) else sorted(names))
    return to_cell(value)


def to_frames(tables: Mapping[str, Mapping[str, Sequence[Any]]]) -> dict[str, Any]:
    pandas = import_optional("pandas", "Making data frames")
    return {name: pandas.DataFrame(table) for name, table in tables.items()}
