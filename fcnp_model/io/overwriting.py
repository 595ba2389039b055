"""Tells whether writing to a path would lose anything but an earlier output of the same kind."""

import os
import re
import stat
from collections.abc import Iterable
from pathlib import Path

from fcnp_model.core.errors import InputError, quote
from fcnp_model.io import files
from fcnp_model.io.formats import TEXT_FORMATS

_KEYS = "(product,)?(period,)?"
# The tables that are written for each kind, with how their headers begin.
_HEADERS = {
    "problem": {
        "nodes": "id,demand(,fixed_cost,throughput)?(,x,y)?$",
        "arcs": "id,from,to,cost,capacity,lower,family$",
        "families": "id,fixed_cost,capacity,minimum$",
        "settings": "setting,value$",
    },
    "result": {
        "summary": "item,value$",
        "flows": r"(\w+,)*from,to,(\w+,)*flow(,\w+)*$",
        "families": "id,open,fixed_cost,flow,",
        "nodes": "id,demand,inflow,outflow",
        "variables": "id,value$",
        "values": "id,value$",
        "alternatives": "rank,status,objective,",
    },
}
# Those of a planner's result. Files of such names are in the way only if they would be written.
_PLANNERS_HEADERS = {
    "cost_by_kind": "kind,cost$",
    "leases": "warehouse,open,lease,sent,customers",
    "warehouse_use": f"warehouse,{_KEYS}received,sent,kept,",
    "service": "customer,served_by,delivered$",
    "output": f"plant,{_KEYS}made,unit_cost,cost$",
    "shipments": f"from,to,{_KEYS}flow,unit_cost,cost$",
    "stock": f"warehouse,{_KEYS}kept,unit_cost,cost$",
    "unmet_demand": f"customer,{_KEYS}unmet,unit_cost,cost$",
    "short": f"{_KEYS}short$",
    "prices": f"customer,{_KEYS}price$",
    "comparison": "scenario,status,cost,change,",
}
# A planner's settings have the same header as a network's, and other rows.
_NETWORK_SETTINGS = r'setting,value(\s+(name|integer_flows|allow_surplus),("[^"]*"|.)*+)*\s*\Z'
_RESULT_OPENINGS = {
    "json": re.compile(r'\s*\{\s*"status":\s*"\w+",\s*"objective":'),
    "csv": re.compile(_HEADERS["result"]["flows"], re.M),
    "html": re.compile(
        r"(?s)<!doctype html>.{0,400}default-src 'none'; style-src 'unsafe-inline';"
    ),
}
_PROBLEM_IN_JSON = re.compile(r'"format"\s*:\s*"fcnp"')


def describe(kind: str, tables: Iterable[str]) -> str:
    """What a workbook says of itself, by which it is known again."""
    return f"fcnp {kind}: {', '.join(tables)}"


def loss(
    target: Path, kind: str, format: str, inputs: Iterable[Path], tables: Iterable[str] = ()
) -> str | None:
    """What would be lost if a `problem` or a `result` were written there, or None.

    `tables` are those that would go into a folder, beyond the usual ones.
    """
    inputs = [each for each in inputs if each.exists()]
    if not (target.is_file() or target.is_dir()):
        return None
    if any(map(target.samefile, inputs)):
        return "the input"
    if target.is_file():
        if not target.stat().st_size:
            return None
        if not _is_of_kind(target, kind, format):
            return f"a file that is no {kind} written as {format}"
        return None if _is_writable(target) else "a file that is write-protected"
    usual = _HEADERS[kind]
    headers = _PLANNERS_HEADERS | usual | {"settings": _NETWORK_SETTINGS}
    for name in dict.fromkeys([*usual, *tables]):
        file = target / f"{name}.csv"
        if not (file.is_file() and file.stat().st_size):
            continue
        if any(map(file.samefile, inputs)):
            return f"the input {quote(file.name)}"
        is_own = name in usual or _has_header(target / "summary.csv", headers.get("summary", ""))
        if not (is_own and name in headers and _has_header(file, headers[name])):
            return f"{quote(file.name)}, which is no table written for a {kind}"
        if not _is_writable(file):
            return f"{quote(file.name)}, which is write-protected"
    return None


def _is_writable(file: Path) -> bool:
    return os.access(file, os.W_OK) and bool(file.stat().st_mode & stat.S_IWUSR)


def _is_of_kind(file: Path, kind: str, format: str) -> bool:
    try:
        if format == "xlsx":
            return _is_own_workbook(file, kind)
        text = files.read_start(file)
    except (InputError, OSError):
        return False
    if kind == "result":
        return bool(_RESULT_OPENINGS[format].match(text))
    if format == "json":
        return bool(_PROBLEM_IN_JSON.search(text))
    return format in TEXT_FORMATS and bool(TEXT_FORMATS[format].recognises(text))


def _has_header(file: Path, header: str) -> bool:
    try:
        return bool(re.match(header, files.read_start(file), re.M))
    except (InputError, OSError):
        return False


def _is_own_workbook(file: Path, kind: str) -> bool:
    """It is not if someone has added a sheet, or changed a header."""
    from fcnp_model.io.tables.xlsx.book import Book

    book, usual = Book(files.read_bytes(file), str(file)), _HEADERS[kind]
    is_described = book.description == describe(kind, book.names)
    if not book.names or not (is_described or set(book.names) <= usual.keys()):
        return False
    return all(
        re.match(usual[name], ",".join(map(str, book.first_row(name))))
        for name in book.names
        if name in usual
    )
