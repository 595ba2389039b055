"""The command that writes a sample."""

from pathlib import Path

import click

import fcnp_model as fcnp
from fcnp_model.cli.convert import save
from fcnp_model.core.errors import InputError, quote
from fcnp_model.instances import EXAMPLES
from fcnp_model.io import FORMATS


@click.command()
@click.argument("name", type=click.Choice(EXAMPLES))
@click.argument("target", required=False)
@click.option("--to", type=click.Choice(FORMATS), help="By default the target's ending gives it.")
def example(name: str, target: str | None, to: str | None) -> None:
    """Write a sample to start from. By default it is a folder of CSV files with its name."""
    target = target or (name if to in (None, "csv") else f"{name}.{to}")
    if Path(target).exists():
        raise InputError(f"{quote(target)} exists, and may hold your work. Name another target.")
    save(fcnp.example(name), target, to)
