"""Prints a plan in the planner's terms."""

from rich.console import Console
from rich.text import Text

from fcnp_model.cli import summary
from fcnp_model.core.text import printable
from fcnp_model.planning.data import describe
from fcnp_model.planning.operations import Operations, shown
from fcnp_model.report.listings import Listing
from fcnp_model.report.planning import listings
from fcnp_model.result import Result

_MOST_ROWS, _MOST_CUSTOMERS = 25, 6
# About the letters that a period's column takes.
_COLUMN = 18


def print_plan(result: Result, title: str) -> None:
    console, plan = summary.plain_console(), Operations(result)
    console.print(Text.assemble((printable(title), "bold"), f": {describe(plan.scope)}\n"))
    facts = {}
    if result.objective is not None:
        unmet = f" ({shown(plan.unmet.sum())} unmet)" * bool(plan.unmet.any())
        facts = {
            "Cost": shown(result.objective),
            "Demand": f"{listings.demand_met(plan)} met{unmet}",
        }
    summary.print_facts(console, result, facts, shown)
    if result.objective is None:
        summary.print_listing(console, listings.short(plan, _MOST_ROWS))
    else:
        summary.print_listing(console, listings.costs(plan))
        console.print(f"\n{len(plan.leased):,} of {len(plan.scope.warehouses):,} warehouses open")
        summary.print_listing(
            console, listings.warehouses(plan, _MOST_ROWS, only_open=True), gap=False
        )
        for tabulate in (listings.sent_by_period, listings.stock_by_period, listings.unmet_in_all):
            _print_by_period(console, tabulate(plan, _MOST_ROWS))
        summary.print_listing(console, listings.territories(plan, _MOST_ROWS, _MOST_CUSTOMERS))
    for make in (listings.alternatives, listings.reversals, listings.prices, listings.scenarios):
        summary.print_listing(console, make(plan, _MOST_ROWS))
    for name, other in result.scenarios.items():
        if other.objective is None:
            console.print(f"\n{printable(name)}: {printable(other.reason)}")


def _print_by_period(console: Console, listing: Listing) -> None:
    """As many periods at a time as the terminal has room for."""
    step = max(console.width // _COLUMN, 1)
    for first in range(1, len(listing.headings), step):
        headings, *rows = (
            [row[0], *row[first : first + step]] for row in (listing.headings, *listing.rows)
        )
        summary.print_listing(console, listing._replace(headings=headings, rows=rows))
