"""The commands and their flags."""

import sys
from pathlib import Path
from typing import Any

import click

import fcnp_model as fcnp
from fcnp_model.cli import summary
from fcnp_model.cli.outputs import check_outputs, output_options, write_outputs
from fcnp_model.cli.progress import live_progress
from fcnp_model.cli.source import load_problem, showing_warnings, source_options
from fcnp_model.cli.structure import print_structure
from fcnp_model.core.errors import InputError, quote
from fcnp_model.core.plan import Status
from fcnp_model.core.problem import Problem, describe_size
from fcnp_model.core.text import printable
from fcnp_model.formulations import FORMULATIONS
from fcnp_model.instances import EXAMPLES
from fcnp_model.io import FORMATS
from fcnp_model.io.results import to_json
from fcnp_model.pipeline.options import METHODS, RELAXATIONS

_EXIT_CODES = {Status.OPTIMAL: 0, Status.INFEASIBLE: 1, Status.UNBOUNDED: 1}
STOPPED_EARLY = 3


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(fcnp.__version__, "--version", "-v", message="fcnp %(version)s")
def app() -> None:
    """Minimum-cost flow in which a family of arcs pays one fixed charge if any carries flow.

    AMPL and Pyomo run it as: fcnp model.nl -AMPL [name=value ...]
    """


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
@click.option("--abs-gap", default=0.0, help="Stop within this amount of the bound.")
@click.option("--plans", type=int, metavar="K", help="Rank the K best that pay different charges.")
@click.option("--threads", default=1, help="Threads for bnb and HiGHS.")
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
@click.option(
    "--explain", is_flag=True, help="Add node prices, and the cost of reversing each family."
)
@output_options
def solve(start: tuple[str, ...], as_json: bool, explain: bool, **options: Any) -> None:
    """Find a cheapest plan and prove it.

    A limit or Ctrl-C stops with the best plan so far and a bound.
    """
    outputs = check_outputs(options)
    problem, source = load_problem(options)
    with live_progress() as callback:
        try:
            result = fcnp.solve(
                problem, start=_families(problem, start), callback=callback, **options
            )
            if explain and result.objective is not None and result.status != Status.INTERRUPTED:
                result = result.explain(method=options["method"], time_limit=options["time_limit"])
        except InputError as error:
            raise InputError(f"{source}: {error}") from None
    try:
        if as_json:
            print(to_json(result))
        else:
            summary.print_summary(result.problem, result, problem.name or source)
    finally:
        # The files are wanted even if a pipe such as `head` has stopped reading.
        write_outputs(result, outputs)
    sys.exit(_EXIT_CODES.get(result.status, STOPPED_EARLY))


@app.command()
@source_options
def inspect(**options: Any) -> None:
    """Show a problem's size and structure, and the method that auto would take."""
    problem, source = load_problem(options)
    print_structure(problem, problem.name or source)


@app.command()
@source_options
@click.argument("target", required=False)
@click.option("--to", type=click.Choice(FORMATS), help="By default the target's ending gives it.")
def convert(target: str | None, to: str | None, **options: Any) -> None:
    """Write a problem in another format. A target without an ending is a folder of CSV files."""
    if target is None and (options["example"] or options["nodes"] or options["arcs"]):
        target, options["file"] = options["file"], None
    if target is None:
        raise InputError(
            "Name a problem and then a target, as in: fcnp convert plan.xlsx plan.json"
        )
    _save(load_problem(options)[0], target, to)


@app.command()
@click.argument("name", type=click.Choice(EXAMPLES))
@click.argument("target", required=False)
@click.option("--to", type=click.Choice(FORMATS), help="By default the target's ending gives it.")
def example(name: str, target: str | None, to: str | None) -> None:
    """Write a sample to start from. By default it is a folder of CSV files with its name."""
    target = target or (name if to in (None, "csv") else f"{name}.{to}")
    if Path(target).exists():
        raise InputError(f"{quote(target)} exists, and may hold your work. Name another target.")
    _save(fcnp.example(name), target, to)


def _save(problem: Problem, target: str, format: str | None) -> None:
    with showing_warnings():
        fcnp.write(problem, target, format)
    print(f"Wrote {printable(target)}: {describe_size(problem)}", file=sys.stderr)


def _families(problem: Problem, names: tuple[str, ...]) -> list[Any] | None:
    if not names:
        return None
    by_name = {str(family): family for family in problem.family_ids}
    return [by_name.get(name, name) for name in names]
