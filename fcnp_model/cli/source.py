"""The flags that say which problem a command works on."""

from collections.abc import Callable
from typing import Any

import click

import fcnp_model as fcnp
from fcnp_model.errors import InputError
from fcnp_model.io import FORMATS
from fcnp_model.problem import Problem

_OPTIONS = (
    click.argument("file", required=False),
    click.option("--example", metavar="NAME", help="Take a bundled problem: warehouse."),
    click.option("--format", type=click.Choice(FORMATS), help="By default found from the content."),
    click.option("--capacity", type=float, help="OR-Library: the number for the word 'capacity'."),
    click.option("--ignore-capacities", is_flag=True, help="OR-Library: read no capacities."),
)


def source_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def load_problem(options: dict[str, Any]) -> tuple[Problem, str]:
    """Take this module's flags out of `options`. Returns the problem and where it came from."""
    file, example = options.pop("file"), options.pop("example")
    reading = {name: options.pop(name) for name in ("format", "capacity", "ignore_capacities")}
    if (file is None) == (example is None):
        raise InputError("Name one problem: a file, or --example warehouse.")
    if file is None:
        return fcnp.example(example), example
    return fcnp.read(file, **reading), file
