"""The charts of costs, of families and of the search."""

import math
from typing import Any

import numpy as np

from fcnp_model.core.outcome import Outcome
from fcnp_model.core.text import label
from fcnp_model.report import listings, style

_MOST_CHARGES, _MOST_FAMILIES = 8, 12


def costs(result: Outcome, ax: Any = None) -> Any:
    """The cost's parts: the flows, and the largest fixed charges by family."""
    ax = style.axes(ax)
    if result.flow_cost is None:
        return style.remark(ax, "There is no plan.")
    problem, colours = result.problem, style.family_colours(result)
    paid = sorted(colours, key=lambda family: -problem.fixed_cost[family])
    parts = [("Flow cost", result.flow_cost, style.PLAIN)]
    parts += [
        (label(problem.family_ids[h], 26), problem.fixed_cost[h], colours[h])
        for h in paid[:_MOST_CHARGES]
    ]
    if rest := paid[_MOST_CHARGES:]:
        parts.append((f"{len(rest):,} more charges", problem.fixed_cost[rest].sum(), style.OTHER))
    if other := listings.other_cost(result):
        parts.append(("Other cost", other, style.INK))
    style.bars(ax, *zip(*parts, strict=True))
    ax.set_xlabel("Cost")
    return ax


def families(result: Outcome, ax: Any = None) -> Any:
    """The flow on each family's arcs, the busiest first, with a mark at its capacity."""
    ax, problem = style.axes(ax), result.problem
    if result.objective is None or not len(problem.family_ids):
        return style.remark(ax, "No family is open.")
    shown, colours = listings.family_order(result)[:_MOST_FAMILIES], style.family_colours(result)
    names = [
        label(problem.family_ids[h], 26) + ("" if h in colours else " (closed)") for h in shown
    ]
    totals = problem.family_totals(result.record.flows)[shown]
    style.bars(ax, names, totals.tolist(), [colours.get(h, style.FAINT) for h in shown])
    capacity = problem.family_capacity[shown]
    if (limited := capacity <= 4 * totals.max()).any():
        ax.scatter(capacity[limited], np.flatnonzero(limited), marker="|", s=160, c=style.INK)
    notes = ["Flow on its arcs", *["| marks the capacity"] * bool(limited.any())]
    if len(shown) < len(problem.family_ids):
        notes.append(f"{len(shown)} of {len(problem.family_ids):,} families")
    ax.set_xlabel("; ".join(notes))
    return ax


def progress(result: Outcome, ax: Any = None) -> Any:
    """The best plan's objective and the bound over time."""
    ax = style.axes(ax)
    lines: dict[str, tuple[str, list[tuple[float, float | None]]]] = {
        "Best plan": ("#e08a00", [(each.seconds, each.objective) for each in result.history]),
        "Bound": ("#0b76b8", [(each.seconds, each.bound) for each in result.history]),
    }
    for name, (colour, moments) in lines.items():
        if known := [
            (t, value) for t, value in moments if value is not None and math.isfinite(value)
        ]:
            times, values = zip(*known, strict=True)
            ax.step(
                times, values, "o-", where="post", color=colour, label=name, markevery=[0, -1], ms=4
            )
    if not ax.lines:
        return style.remark(ax, "The solve found neither a plan nor a bound.")
    ax.set_xlim(0, 1.03 * result.history[-1].seconds or None)
    ax.set_xlabel("Seconds")
    ax.set_ylabel("Profit" if result.problem.maximize else "Cost")
    ax.yaxis.set_major_formatter(lambda value, _: f"{value:,.10g}")
    ax.grid(axis="y", color=style.FAINT, linewidth=0.6)
    ax.legend(frameon=False, fontsize=9)
    return ax
