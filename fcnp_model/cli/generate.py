"""The command that writes generated problems."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

import fcnp_model as fcnp
from fcnp_model.core.errors import InputError
from fcnp_model.core.problem import Problem, describe_size
from fcnp_model.core.text import printable
from fcnp_model.io.files import naming

_Command = Callable[..., None]


def _with(*options: Callable[[_Command], _Command]) -> Callable[[_Command], _Command]:
    def decorate(command: _Command) -> _Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def _counts(*names: str) -> Callable[[_Command], _Command]:
    return _with(*(click.option(f"--{name}", type=int) for name in names))


_common = _with(
    click.option("--charge-weight", type=float, help="The charges against the flow costs."),
    click.option("--tightness", type=float, help="From 0.01 (ample capacity) to 1 (scarce)."),
    click.option("--seed", type=int, help="The same seed gives the same problem."),
    click.option("--force", is_flag=True, help="Replace a file that holds something else."),
)
_of_families = _with(
    click.option("--overlap", type=float, help="The share of memberships on arcs with another."),
    click.option(
        "--family-capacity", type=float, help="Limit a family to this share of its arcs' capacity."
    ),
)
_to_file = click.option("--out", required=True, metavar="FILE", help="Ends in .json, .mps or .lp.")


@click.group()
def generate() -> None:
    """Write random problems, the same on every machine."""


@generate.command()
@_to_file
@_counts("nodes", "arcs", "families")
@click.option("--family-size", type=float, help="The average number of arcs in a family.")
@_of_families
@_common
def network(out: str, force: bool, **arguments: Any) -> None:
    """A transshipment network with families of unrelated arcs."""
    _write({Path(out): _make("network", arguments)}, force)


@generate.command()
@_to_file
@_counts("plants", "warehouses", "customers", "periods")
@_common
def warehouse(out: str, force: bool, **arguments: Any) -> None:
    """Production, storage and delivery, with leases that span all periods."""
    _write({Path(out): _make("warehouse", arguments)}, force)


@generate.command()
@_to_file
@_counts("sources", "sinks")
@_common
def transportation(out: str, force: bool, **arguments: Any) -> None:
    """Fixed-charge transportation."""
    _write({Path(out): _make("transportation", arguments)}, force)


@generate.command()
@click.option("--out", required=True, metavar="DIR", help="Gets table1-01.json and so on.")
@click.option("--number", type=int, multiple=True, help="Only this problem. May be repeated.")
@_of_families
@_common
def table1(out: str, force: bool, number: tuple[int, ...], **arguments: Any) -> None:
    """Networks with the 16 sizes of the paper's Table 1."""
    problems = [_make("table1", arguments | {"number": each}) for each in number or range(1, 17)]
    _write({Path(out, f"{problem.name}.json"): problem for problem in problems}, force)


def _make(kind: str, arguments: dict[str, Any]) -> Problem:
    """Flags that are left out take the generator's own defaults."""
    from fcnp_model import generate as generators

    given = {name: value for name, value in arguments.items() if value is not None}
    problem: Problem = getattr(generators, kind)(**given)
    return problem


def _write(problems: dict[Path, Problem], force: bool) -> None:
    for path, problem in problems.items():
        with naming(path):
            if not force and path.exists() and not _holds(path, problem):
                raise InputError("This exists already. Choose another name, or add --force.")
            path.parent.mkdir(parents=True, exist_ok=True)
    for path, problem in problems.items():
        fcnp.write(problem, path)
        print(f"{printable(path)}: {describe_size(problem)}")


def _holds(path: Path, problem: Problem) -> bool:
    try:
        return path.is_file() and fcnp.read(path) == problem
    except InputError:
        return False
