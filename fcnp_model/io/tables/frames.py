"""pandas data frames."""

from collections.abc import Mapping, Sequence
from typing import Any

from fcnp_model.io.tables import headers
from fcnp_model.io.tables.sheet import Sheet, from_columns, to_cell
from fcnp_model.optional import require


def to_sheet(frame: Any, kind: str) -> Sheet:
    """Rows are numbered from 0, as `iloc` counts them. An index of ids serves as a column."""
    lacks_ids = kind != "arcs" and "id" not in headers.candidates(kind, frame.columns)
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    elif lacks_ids and not isinstance(frame.index, require("pandas", "A frame").RangeIndex):
        frame = frame.rename_axis("id").reset_index()
    columns = [
        list(map(to_cell, column.astype(object).where(column.notna(), None).tolist()))
        for _, column in frame.items()
    ]
    header = [str(name) for name in frame.columns]
    sheet = from_columns(header, columns, range(len(frame)), kind, f"The frame of {kind}")
    sheet.separator = ","
    return sheet


def to_frames(tables: Mapping[str, Mapping[str, Sequence[Any]]]) -> dict[str, Any]:
    pandas = require("pandas", "Making data frames")
    return {name: pandas.DataFrame(table) for name, table in tables.items()}
