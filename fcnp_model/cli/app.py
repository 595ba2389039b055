"""The commands and their flags."""

import sys
from typing import Any

import click

import fcnp_model as fcnp
from fcnp_model.cli import summary
from fcnp_model.cli.progress import live_progress
from fcnp_model.cli.source import load_problem, source_options
from fcnp_model.cli.structure import print_structure
from fcnp_model.errors import InputError
from fcnp_model.options import FORMULATIONS, METHODS, RELAXATIONS
from fcnp_model.problem import Problem
from fcnp_model.result import Status

_EXIT_CODES = {Status.OPTIMAL: 0, Status.INFEASIBLE: 1, Status.UNBOUNDED: 1}
STOPPED_EARLY = 3


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(fcnp.__version__, message="fcnp %(version)s")
def app() -> None:
    """Minimum-cost flow in which a family of arcs pays one fixed charge if any carries flow."""


@app.command(
    epilog="Exit codes: 0 optimal, 1 infeasible or unbounded, 2 bad input, 3 stopped early."
)
@source_options
@click.option("--method", type=click.Choice(METHODS), default="auto", show_default=True)
@click.option("--relaxation", type=click.Choice(RELAXATIONS), help="What bounds a subproblem.")
@click.option("--formulation", type=click.Choice(FORMULATIONS), help="The model that HiGHS gets.")
@click.option("--time-limit", type=float, metavar="SECONDS", help="Stop after this long.")
@click.option("--subproblem-limit", type=int, help="Stop after this many subproblems.")
@click.option("--gap", default=0.0, help="Stop at this relative gap: 0.01 is 1%.")
@click.option("--threads", default=1, help="Threads for HiGHS.")
@click.option(
    "--start", multiple=True, metavar="FAMILY", help="A family to open first. May be repeated."
)
@click.option(
    "--thresholds",
    type=(float, float),
    metavar="LOW HIGH",
    help="mote3: close a family up to this y, and open it from that.",
)
@click.option(
    "--fathom-by-bound/--no-fathom-by-bound",
    default=True,
    help="mote1: whether bounds are compared with the incumbent.",
)
@click.option("--json", "as_json", is_flag=True, help="Print the result as one JSON object.")
def solve(start: tuple[str, ...], as_json: bool, **options: Any) -> None:
    """Find a cheapest plan and prove it.

    A limit or Ctrl-C stops with the best plan so far and a bound.
    """
    problem, source = load_problem(options)
    with live_progress() as callback:
        try:
            result = fcnp.solve(
                problem, start=_families(problem, start), callback=callback, **options
            )
        except InputError as error:
            raise InputError(f"{source}: {error}") from None
    if as_json:
        summary.print_json(result)
    else:
        summary.print_summary(problem, result, problem.name or source)
    sys.exit(_EXIT_CODES.get(result.status, STOPPED_EARLY))


@app.command()
@source_options
def inspect(**options: Any) -> None:
    """Show a problem's size and structure, and the method that auto would take."""
    problem, source = load_problem(options)
    print_structure(problem, problem.name or source)


def _families(problem: Problem, names: tuple[str, ...]) -> list[Any] | None:
    if not names:
        return None
    by_name = {str(family): family for family in problem.family_ids}
    return [by_name.get(name, name) for name in names]
