"""The command that writes a problem in another format."""

import sys
from pathlib import Path
from typing import Any

import click

import fcnp_model as fcnp
from fcnp_model.cli.outputs import force_option, inputs_of, refuse_loss
from fcnp_model.cli.source import load_problem, showing_warnings, source_options
from fcnp_model.core.errors import InputError
from fcnp_model.core.problem import Problem, describe_size
from fcnp_model.core.text import printable
from fcnp_model.io import FORMATS, format_to_write
from fcnp_model.io.files import naming
from fcnp_model.io.overwriting import loss


@click.command()
@source_options
@click.argument("target", required=False)
@click.option("--to", type=click.Choice(FORMATS), help="By default the target's ending gives it.")
@force_option
def convert(target: str | None, to: str | None, force: bool, **options: Any) -> None:
    """Write a problem in another format. A target without an ending is a folder of CSV files."""
    if target is None and (options["example"] or options["nodes"] or options["arcs"]):
        target, options["file"] = options["file"], None
    if target is None:
        raise InputError(
            "Name a problem and then a target, as in: fcnp convert plan.xlsx plan.json"
        )
    format = format_to_write(target, to, FORMATS)
    if not force:
        with naming(target):
            refuse_loss(loss(Path(target), "problem", format, inputs_of(options)))
    save(load_problem(options)[0], target, to)


def save(problem: Problem, target: str, format: str | None) -> None:
    with showing_warnings():
        fcnp.write(problem, target, format)
    print(f"Wrote {printable(target)}: {describe_size(problem)}", file=sys.stderr)
