"""The shape of the JSON format, and messages for documents that do not have it."""

import re
from typing import Any

import msgspec

from fcnp_model.core.errors import InputError, quote, suggest

VERSION = 1
Id = str | int


class _Strict(msgspec.Struct, forbid_unknown_fields=True, gc=False):
    pass


class Node(_Strict):
    id: Id
    demand: float = 0
    x: float | None = None
    y: float | None = None
    fixed_cost: float = 0
    throughput: float | None = None


class Arc(_Strict):
    id: Id
    tail: Id
    head: Id
    cost: float = 0
    capacity: float | None = None
    lower: float = 0


class Family(_Strict):
    id: Id
    fixed_cost: float
    arcs: list[Id]
    capacity: float | None = None
    minimum: float = 0


class Row(_Strict):
    id: Id
    flows: dict[str, float] = {}
    open: dict[str, float] = {}
    lower: float | None = None
    upper: float | None = None


class Document(_Strict):
    format: str
    version: float
    nodes: list[Node]
    arcs: list[Arc]
    families: list[Family] = []
    constraints: list[Row] = []
    name: str = ""
    integer_flows: bool = True
    allow_surplus: bool = False


_ITEMS: dict[str, tuple[str, type[_Strict]]] = {
    "nodes": ("node", Node),
    "arcs": ("arc", Arc),
    "families": ("family", Family),
    "constraints": ("constraint", Row),
}
_TYPE_NAMES = {
    "float": "a number",
    "float | null": "a number",
    "int | str": "text or a whole number",
    "str": "text",
    "bool": "true or false",
    "array": "a list in [ ]",
    "object": "an object in { }",
}


def to_document(data: Any) -> Document:
    if not isinstance(data, dict) or data.get("format") != "fcnp":
        raise InputError(
            'This JSON is not a problem, which begins {"format": "fcnp", "version": 1.'
        )
    version = data.get("version", VERSION)
    if version != VERSION:
        newer = isinstance(version, int) and version > VERSION
        raise InputError(
            f"The file has version {quote(version)}, and this release reads version {VERSION}. "
            + ("Upgrade fcnp-model." if newer else f'Write "version": {VERSION}.')
        )
    try:
        return msgspec.convert(data, Document)
    except msgspec.ValidationError as error:
        raise InputError(_explain(str(error), data)) from None


def _explain(message: str, data: dict[str, Any]) -> str:
    """Restate one of msgspec's messages with the item's id in place of its path."""
    fault, _, path = message.partition(" - at `$")
    shape: type[_Strict] = Document
    owner, value = "the file", data
    if item := re.match(r"\.(\w+)\[(\d+)\]", path):
        kind, shape = _ITEMS[item[1]]
        value, path = data[item[1]][int(item[2])], path[item.end() :]
        has_id = isinstance(value, dict) and "id" in value
        owner = f"{kind} {quote(value['id'])}" if has_id else f"{kind} number {int(item[2]) + 1}"
    if key := re.match(r"Object contains unknown field `(.*)`", fault, re.S):
        known = shape.__struct_fields__
        mend = suggest(key[1], known) or f" The keys are {', '.join(known)}."
        return f"The key {quote(key[1])} of {owner} is unknown.{mend}"
    if key := re.match(r"Object missing required field `(.*)`", fault):
        return f"The key {quote(key[1])} of {owner} is missing. Add it."
    if key := re.match(r"\.(\w+)(\[)?", path):
        owner, value = (
            f"{'an entry in ' if key[2] else ''}{quote(key[1])} of {owner}",
            value[key[1]],
        )
    if wanted := re.match(r"Expected `(.*?)`", fault):
        fault = f"Give {_TYPE_NAMES.get(wanted[1], wanted[1])}"
    return f"There is a wrong value for {owner}: {quote(value)}. {fault}."
