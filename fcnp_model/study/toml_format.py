"""Reads a study from a TOML file."""

import glob
import inspect
import os
import tomllib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import msgspec

from fcnp_model import generate
from fcnp_model.core.errors import InputError, check_choice, quote
from fcnp_model.core.problem import Problem
from fcnp_model.io.files import naming, read_text
from fcnp_model.study.design import SETTINGS, Draft, within
from fcnp_model.study.entrants import combinations
from fcnp_model.study.instances import Instance
from fcnp_model.study.manifest import Published
from fcnp_model.study.runs import one_line

_VERSION = 1
_READING = ("format", "capacity", "ignore_capacities")


def read_study(path: str | os.PathLike[str]) -> Draft:
    with naming(path):
        document = _parse(read_text(path))
        if (version := document.pop("version", _VERSION)) != _VERSION:
            raise InputError(
                f"The version is {quote(version)}, and this release reads {_VERSION}. "
                "Correct it, or upgrade fcnp-model."
            )
        for key in document:
            check_choice("key", key, [*SETTINGS, "instances", "methods", "published"])
        draft = Draft(folder=Path(path).absolute().parent, inputs=[Path(path)])
        draft.methods = _entries(document, "methods", "method")
        for position, entry in enumerate(_entries(document, "published", "label"), 1):
            with within(f"[[published]] {position}"):
                draft.published.append(_published(entry))
        for position, entry in enumerate(_entries(document, "instances", "files"), 1):
            with within(f"[[instances]] {position}"):
                _add_instances(draft, entry, Path(path).parent)
        if isinstance(document.get("optima"), str):
            document["optima"] = Path(path).parent / document["optima"]
        draft.settings = {"name": Path(path).stem} | document
        return draft


def _parse(text: str) -> dict[str, Any]:
    try:
        document = tomllib.loads(text)
        if "\\udc" in ascii(document):
            raise InputError("The file is not UTF-8. Save it again as UTF-8.")
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"This is not valid TOML: {error}. Text needs straight quotes, numbers a decimal "
            "point, and Windows paths forward slashes."
        ) from None
    return document


def _entries(document: dict[str, Any], key: str, main_key: str) -> list[Any]:
    """A list of tables, in which text is short for a table with that one value."""
    entries = document.pop(key, [])
    if not isinstance(entries, list) or not all(isinstance(e, str | dict) for e in entries):
        raise InputError(f"{key} must be a list. Head each entry with [[{key}]], in two brackets.")
    tables = [{main_key: entry} if isinstance(entry, str) else entry for entry in entries]
    for table in tables if key != "methods" else ():
        if misplaced := [name for name in table if name in SETTINGS]:
            raise InputError(f"Move {misplaced[0]} above the first [[...]] heading.")
    return tables


def _published(entry: dict[str, Any]) -> Published:
    for key in entry:
        check_choice("key", key, Published.__struct_fields__)
    try:
        published = msgspec.convert(entry, Published)
    except msgspec.ValidationError as error:
        raise InputError(f"{error}. Give a label, and subproblems as whole numbers.") from None
    return msgspec.structs.replace(published, label=one_line(published.label))


def _add_instances(draft: Draft, entry: dict[str, Any], folder: Path) -> None:
    group = entry.pop("group", "")
    if not isinstance(group, str):
        raise InputError(f"group must be text, not {quote(group)}.")
    if ("files" in entry) == ("generate" in entry):
        raise InputError("Give either files = [...] or generate = '...'.")
    if "files" in entry:
        _read(draft, entry, folder, group)
    else:
        draft.instances += _generate(entry, group)


def _read(draft: Draft, entry: dict[str, Any], folder: Path, group: str) -> None:
    for key in entry:
        check_choice("key", key, ["files", "group", *_READING])
    patterns = entry.pop("files")
    patterns = [patterns] if isinstance(patterns, str) else patterns
    if not isinstance(patterns, list) or not all(isinstance(each, str) for each in patterns):
        raise InputError("files must be a list of paths, as in files = ['data/*.json'].")
    for pattern in patterns:
        found = [pattern] if (folder / pattern).exists() else _matches(pattern, folder)
        if not found:
            raise InputError(f"No file matches {quote(pattern)}. Paths start at the study's file.")
        for name in found:
            draft.read(folder / name, name, group, **entry)


def _matches(pattern: str, folder: Path) -> list[str]:
    if "\0" in pattern:
        return []
    names = glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207
    return sorted(name for name in names if (folder / name).is_file())


def _generate(entry: dict[str, Any], group: str) -> Iterator[Instance]:
    """An argument that is a list makes one instance for each of its values."""
    kind = entry.pop("generate")
    check_choice("generator", kind, generate.__all__)
    generator: Callable[..., Problem] = getattr(generate, kind)
    for key in entry:
        check_choice("key", key, [*inspect.signature(generator).parameters, "group"])
    if kind == "table1":
        entry = {"number": list(range(1, 17))} | entry
    grid = {key: value if isinstance(value, list) else [value] for key, value in entry.items()}
    # The other arguments are part of the name already.
    parameters = inspect.signature(generator).parameters
    unnamed = [key for key in grid if parameters[key].kind is inspect.Parameter.KEYWORD_ONLY]
    varied = [key for key in [*unnamed, "family_size"] if len(grid.get(key, ())) > 1]
    for arguments in combinations(grid):
        problem = generator(**arguments)
        name = " ".join([problem.name, *(f"{key}={arguments[key]}" for key in varied)])
        call = ", ".join(f"{key}={value}" for key, value in arguments.items())
        yield Instance(problem, name, f"{kind}({call})", group)
