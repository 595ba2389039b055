"""The flags that say where a result is written."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

import fcnp_model as fcnp
from fcnp_model.core.errors import InputError
from fcnp_model.core.optional import import_optional
from fcnp_model.io import RESULT_FORMATS, format_to_write
from fcnp_model.io.files import naming
from fcnp_model.result import Result

_LIBRARIES = {"xlsx": ("openpyxl",), "html": ("jinja2", "matplotlib")}


def output_options(command: Callable[..., None]) -> Callable[..., None]:
    command = click.option(
        "--report", metavar="FILE", help="Write a page with pictures, such as plan.html."
    )(command)
    return click.option(
        "--out",
        multiple=True,
        metavar="PATH",
        help="Write the result: .json, .xlsx, .csv (the flows) or a folder. May be repeated.",
    )(command)


def check_outputs(options: dict[str, Any]) -> dict[str, str]:
    """Take this module's flags out of `options`, and return the format for each path.

    What would keep a file from being written is found here, and not after a long solve.
    """
    outputs = {path: format_to_write(path, None, RESULT_FORMATS) for path in options.pop("out")}
    if (report := options.pop("report")) is not None:
        outputs[report] = "html"
    inputs = [options[name] for name in ("file", "nodes", "arcs", "families") if options[name]]
    for path, format in outputs.items():
        with naming(path):
            _check_place(Path(path).resolve(), format, [Path(each).resolve() for each in inputs])
            for library in _LIBRARIES.get(format, ()):
                import_optional(library, f"Writing {format}")
    return outputs


def write_outputs(result: Result, outputs: dict[str, str]) -> None:
    for path, format in outputs.items():
        fcnp.write(result, path, format)


def _check_place(target: Path, format: str, inputs: list[Path]) -> None:
    # A folder of results has files with the same names as a folder of tables.
    if any(target in (each, each.parent) for each in inputs) or (target / "arcs.csv").exists():
        raise InputError("The result would overwrite a problem. Name another place.")
    if (
        target.parent in inputs
        and target.exists()
        and target.stem.lower() in ("nodes", "arcs", "families")
    ):
        raise InputError("The result would overwrite one of the tables. Name another file.")
    if target.is_dir() and format != "csv":
        raise InputError("This is a folder. Name a file.")
    if not (target.parent.is_dir() and os.access(target.parent, os.W_OK)):
        raise InputError("Its folder does not exist, or cannot be written to. Check the path.")
