"""The commands for studies. They import the study only when they run, so `solve` starts fast."""

import sys
from typing import TYPE_CHECKING, Any

import click

from fcnp_model.cli.app import STOPPED_EARLY
from fcnp_model.cli.generate import generate
from fcnp_model.core.text import printable
from fcnp_model.formulations import FORMULATIONS
from fcnp_model.io import READABLE

if TYPE_CHECKING:
    from fcnp_model.study import Comparison

_DISAGREEMENT = 1
_EXIT_CODES = "Exit codes: 0 done, 1 runs contradict each other or a known optimum, 2 bad input"


@click.command(epilog=f"{_EXIT_CODES}, 3 interrupted.")
@click.argument("files", nargs=-1, required=True)
@click.option("--out", required=True, metavar="DIR", help="The study's folder.")
@click.option(
    "--methods",
    metavar="A,B,...",
    help="auto, bnb, highs, mote1, mote2, mote3, scip, pyomo:SOLVER or FILE.py:NAME.",
)
@click.option("--name", help="The report's title.")
@click.option("--format", type=click.Choice(READABLE), help="By default found from the content.")
@click.option("--optima", metavar="FILE", help="A CSV file of known optima to check the runs by.")
@click.option("--baseline", metavar="METHOD", help="Set each other method against this one.")
@click.option("--time-limit", type=float, metavar="SECONDS", help="For each run.  [default: 600]")
@click.option("--subproblem-limit", type=int, help="For each run.")
@click.option("--gap", type=float, help="Stop at this relative gap: 0.01 is 1%.")
@click.option("--threads", type=int, help="Threads for each run.  [default: 1]")
@click.option("--formulation", type=click.Choice(FORMULATIONS), help="What MIP solvers get.")
@click.option("--repeats", type=int, help="Do each run this often, and show the median.")
@click.option("--memory-limit", type=float, metavar="MB", help="For each worker process.")
@click.option("--grace", type=float, metavar="SECONDS", help="Past the limit, until a run is hung.")
@click.option("--jobs", type=int, help="Runs at once on this machine.  [default: 1]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
@click.option("--retry-failed", is_flag=True, help="Do failed runs again.")
@click.option("--report/--no-report", default=True, help="Write tables, figures and the page.")
def compare(files: tuple[str, ...], **options: Any) -> None:
    """Run methods on problems, and write a report.

    FILES are problems or folders of them, or a TOML file that describes the study, or both if
    that file names no instances. Run again with the same --out, it does only what is missing.
    """
    from fcnp_model import study
    from fcnp_model.cli.study_summary import print_comparison

    new: list[object] = []
    try:
        comparison = study.compare(files, callback=new.append, **options)
    except KeyboardInterrupt:
        print("Interrupted. Finished runs are kept, and the same command goes on.", file=sys.stderr)
        sys.exit(STOPPED_EARLY)
    print_comparison(comparison, len(new))
    page = comparison.folder / "report.html"
    shown = page if options["report"] and page.exists() else comparison.folder / "runs.csv"
    print(f"\nSee {printable(shown)}")
    _exit(comparison)


@click.command(epilog=f"{_EXIT_CODES}.")
@click.argument("folder")
def report(folder: str) -> None:
    """Write the report of a stored study, finished or not."""
    from fcnp_model import study
    from fcnp_model.cli.study_summary import print_comparison

    comparison = study.load(folder)
    print_comparison(comparison, 0)
    print(f"\nSee {printable(comparison.write_report())}")
    _exit(comparison)


def _exit(comparison: "Comparison") -> None:
    sys.exit(_DISAGREEMENT if comparison.disagreements or comparison.contradictions else 0)


COMMANDS: list[click.Command] = [generate, compare, report]
