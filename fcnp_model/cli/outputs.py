"""The flags that say where a result is written, and what it may replace."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import click

import fcnp_model as fcnp
from fcnp_model.core.errors import InputError
from fcnp_model.core.optional import import_optional
from fcnp_model.io import RESULT_FORMATS, format_to_write
from fcnp_model.io.files import naming
from fcnp_model.io.overwriting import loss
from fcnp_model.io.results import file_tables
from fcnp_model.result import Result

_LIBRARIES = {"xlsx": ("openpyxl",), "html": ("jinja2", "matplotlib")}


force_option = click.option(
    "--force", is_flag=True, help="Replace an input, or a file of another kind."
)


class Outputs(NamedTuple):
    formats: dict[str, str]
    inputs: list[Path]
    force: bool


def output_options(command: Callable[..., None]) -> Callable[..., None]:
    command = force_option(command)
    command = click.option(
        "--report", metavar="FILE", help="Write a page with pictures, such as plan.html."
    )(command)
    return click.option(
        "--out",
        multiple=True,
        metavar="PATH",
        help="Write the result: .json, .xlsx, .csv (the flows) or a folder. May be repeated.",
    )(command)


def check_outputs(options: dict[str, Any]) -> Outputs:
    """Take this module's flags out of `options`.

    What would keep a file from being written is found here, and not after a long solve.
    """
    wanted = [(path, format_to_write(path, None, RESULT_FORMATS)) for path in options.pop("out")]
    if (report := options.pop("report")) is not None:
        wanted.append((report, "html"))
    outputs = Outputs(dict(wanted), inputs_of(options), options.pop("force"))
    taken: dict[Path, str] = {}
    checkpoint = options.get("checkpoint")
    for path, format in wanted:
        with naming(path):
            target = Path(path).resolve()
            if taken.setdefault(target, format) != format:
                raise InputError("--out and --report would overwrite each other. Name two files.")
            if checkpoint and target == Path(checkpoint).resolve():
                raise InputError("The result would overwrite the checkpoint. Name two files.")
            _check_place(target, format)
            for library in _LIBRARIES.get(format, ()):
                import_optional(library, f"Writing {format}")
            if not outputs.force:
                refuse_loss(loss(target, "result", format, outputs.inputs))
    return outputs


def write_outputs(result: Result, outputs: Outputs) -> None:
    # Only the result says which files a folder gets. One that is refused spoils no other output.
    for path, format in sorted(outputs.formats.items(), key=lambda each: Path(each[0]).is_dir()):
        if Path(path).is_dir() and not outputs.force:
            with naming(path):
                refuse_loss(loss(Path(path), "result", format, outputs.inputs, file_tables(result)))
        fcnp.write(result, path, format)


def inputs_of(options: dict[str, Any]) -> list[Path]:
    return [Path(options[name]) for name in ("file", "nodes", "arcs", "families") if options[name]]


def refuse_loss(lost: str | None) -> None:
    if lost is not None:
        raise InputError(f"This would overwrite {lost}. Name another place, or add --force.")


def _check_place(target: Path, format: str) -> None:
    if target.is_dir() and format != "csv":
        raise InputError("This is a folder. Name a file.")
    if not (target.parent.is_dir() and os.access(target.parent, os.W_OK)):
        raise InputError("Its folder does not exist, or cannot be written to. Check the path.")
