"""The commands and their flags."""

from pathlib import Path
from typing import Annotated

import typer

import fcnp_model as fcnp
from fcnp_model.cli import summary
from fcnp_model.cli.progress import live_progress
from fcnp_model.errors import InputError
from fcnp_model.io import FORMATS
from fcnp_model.options import FORMULATIONS, METHODS, RELAXATIONS
from fcnp_model.result import Status

_EXIT_CODES = {Status.OPTIMAL: 0, Status.INFEASIBLE: 1, Status.UNBOUNDED: 1}
_STOPPED_EARLY = 3

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _flag(panel: str, help: str, *names: str, metavar: str | None = None) -> object:
    return typer.Option(*names, help=help, metavar=metavar, rich_help_panel=panel)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"fcnp {fcnp.__version__}")
        raise typer.Exit


@app.callback()
def _fcnp(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Minimum-cost flow in which a family of arcs pays one fixed charge if any carries flow."""


@app.command(
    epilog="Exit codes: 0 optimal, 1 infeasible or unbounded, 2 bad input, 3 stopped early."
)
def solve(
    file: Annotated[Path | None, typer.Argument(help="The problem.", readable=False)] = None,
    example: Annotated[
        str | None, _flag("Input", "Solve a bundled problem: warehouse.", metavar="NAME")
    ] = None,
    format: Annotated[
        str | None, _flag("Input", f"{', '.join(FORMATS)}. By default found from the content.")
    ] = None,
    capacity: Annotated[
        float | None, _flag("Input", "OR-Library: the number for the word 'capacity'.")
    ] = None,
    ignore_capacities: Annotated[
        bool, _flag("Input", "OR-Library: solve without capacities.", "--ignore-capacities")
    ] = False,
    method: Annotated[str, _flag("Method", f"{', '.join(METHODS)}.")] = "auto",
    relaxation: Annotated[str | None, _flag("Method", f"{', '.join(RELAXATIONS)}.")] = None,
    formulation: Annotated[
        str | None, _flag("Method", f"The model for HiGHS: {', '.join(FORMULATIONS)}.")
    ] = None,
    start: Annotated[
        list[str] | None, _flag("Method", "A family to open first. Repeatable.", metavar="FAMILY")
    ] = None,
    thresholds: Annotated[
        tuple[float, float] | None,
        _flag("Method", "mote3: close up to this y, open from that.", metavar="LOW HIGH"),
    ] = None,
    fathom_by_bound: Annotated[
        bool, _flag("Method", "mote1: compare bounds with the incumbent.")
    ] = True,
    time_limit: Annotated[
        float | None, _flag("Limits", "Stop after this long.", metavar="SECONDS")
    ] = None,
    subproblem_limit: Annotated[int | None, _flag("Limits", "Stop after so many.")] = None,
    gap: Annotated[float, _flag("Limits", "Stop at this relative gap: 0.01 is 1%.")] = 0.0,
    threads: Annotated[int, _flag("Limits", "Threads for HiGHS.")] = 1,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the whole result as one JSON object.")
    ] = False,
) -> None:
    """Find a cheapest plan and prove it. Ctrl-C stops with the best plan so far."""
    if (file is None) == (example is None):
        raise InputError("Name one problem: a file, or --example warehouse.")
    try:
        if file is None:
            problem = fcnp.example(str(example))
        else:
            problem = fcnp.read(
                file, format, capacity=capacity, ignore_capacities=ignore_capacities
            )
    except KeyboardInterrupt:
        raise typer.Exit(_STOPPED_EARLY) from None
    family_ids = {str(family): family for family in problem.family_ids} if start else {}
    with live_progress() as callback:
        try:
            result = fcnp.solve(
                problem,
                method,
                relaxation=relaxation,
                formulation=formulation,
                time_limit=time_limit,
                subproblem_limit=subproblem_limit,
                gap=gap,
                threads=threads,
                start=[family_ids.get(name, name) for name in start] if start else None,
                callback=callback,
                thresholds=thresholds,
                fathom_by_bound=fathom_by_bound,
            )
        except InputError as error:
            raise InputError(f"{file or example}: {error}") from None
    if as_json:
        summary.print_json(result)
    else:
        summary.print_summary(problem, result, problem.name or str(file))
    raise typer.Exit(_EXIT_CODES.get(result.status, _STOPPED_EARLY))
