"""A result's facts and tables as text, for the terminal, the notebook and the page alike."""

import math
from collections.abc import Callable, Hashable, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from fcnp_model.core import limits
from fcnp_model.core.decimals import difference
from fcnp_model.core.found import FoundProblem
from fcnp_model.core.outcome import Outcome, Reversal
from fcnp_model.core.plan import Status
from fcnp_model.core.text import amount, label, percent

_Format = Callable[[float], str]


class Listing(NamedTuple):
    """The first `names` columns hold words, the rest numbers. `items` are the rows' positions."""

    headings: list[str]
    rows: list[list[str]]
    names: int
    left_out: int
    items: Sequence[int] = ()


def rounded(value: float | None) -> str:
    return amount(None if value is None else float(f"{value:.12g}") + 0.0)


def _limit(capacity: float) -> str:
    return "no limit" if capacity == math.inf else amount(capacity)


def other_cost(result: Outcome) -> float:
    """The part of the cost that is neither fixed charges nor flows."""
    problem, plan = result.problem, result.record.plan
    return 0.0 if plan is None else float(problem.offset + problem.variable_cost @ plan.values)


def facts(result: Outcome) -> dict[str, str]:
    problem, found = result.problem, {}
    if result.objective is not None:
        found["Profit" if problem.maximize else "Total cost"] = amount(result.objective)
        found |= {"Fixed charges": amount(result.fixed_cost), "Flow cost": amount(result.flow_cost)}
        if other := other_cost(result):
            found["Other cost"] = rounded(other)
        if len(problem.family_ids):
            found["Families open"] = (
                f"{result.record.is_open.sum():,} of {len(problem.family_ids):,}"
            )
    return found | proof(result, rounded)


def proof(result: Outcome, money: _Format) -> dict[str, str]:
    """How good the plan is known to be."""
    found = {} if result.objective is None else {"Gap": percent(result.gap)}
    if (result.tolerance or 0) > limits.PROOF_TOLERANCE:
        found["Tolerance"] = f"{result.tolerance:g}"
    if math.isfinite(result.bound) and result.bound != result.objective:
        found["Bound"] = money(result.bound)
    return found


def family_order(result: Outcome) -> list[int]:
    """The open families first, and among those the busiest."""
    record = result.record
    totals = record.problem.family_totals(record.flows)
    order: list[int] = np.lexsort((-totals, ~record.is_open)).tolist()
    return order


def families(result: Outcome, most: int) -> Listing:
    problem, record = result.problem, result.record
    order, rows = family_order(result), []
    # A model's arcs are scaled, and some are not its own.
    has_arcs = not result.values
    has_limits = bool(np.isfinite(problem.family_capacity).any())
    for family in order[:most]:
        flows = record.flows[problem.members(family)]
        row = [label(problem.family_ids[family]), "open" if record.is_open[family] else "closed"]
        row.append(amount(problem.fixed_cost[family]))
        if has_arcs:
            row += [rounded(flows.sum()), *[_limit(problem.family_capacity[family])] * has_limits]
            row.append(f"{np.count_nonzero(flows):,} of {len(flows):,}")
        if result.explanation is not None:
            row.append(_outcome(result.explanation.reversals.get(problem.family_ids[family])))
        rows.append(row)
    headings = ["Family", "State", "Fixed cost"]
    headings += ["Flow on its arcs", *["Capacity"] * has_limits, "Arcs used"] * has_arcs
    headings += ["Extra cost if reversed"] * (result.explanation is not None)
    return Listing(headings, rows, 2, len(order) - len(rows), order[:most])


def flows(result: Outcome, most: int) -> Listing:
    """The arcs in use, the busiest first. For a model, its own variables."""
    if result.values:
        return values(result, most)
    problem, flow = result.problem, result.record.flows
    used = np.argsort(-flow, kind="stable")[: np.count_nonzero(flow)].tolist()
    rows = [
        [
            label(problem.arc_ids[arc]),
            *(label(problem.node_ids[end[arc]]) for end in (problem.tail, problem.head)),
            *(rounded(flow[arc]), _limit(problem.capacity[arc]), rounded(problem.cost[arc])),
            rounded(flow[arc] * problem.cost[arc]),
        ]
        for arc in used[:most]
    ]
    headings = ["Arc", "From", "To", "Flow", "Capacity", "Unit cost", "Cost"]
    return Listing(headings, rows, 3, len(used) - len(rows))


def values(result: Outcome, most: int) -> Listing:
    """A model's variables that are not 0, in its own order."""
    found = [(name, value) for name, value in result.values.items() if value]
    rows = [[label(name), rounded(value)] for name, value in found[:most]]
    return Listing(["Variable", "Value"], rows, 1, len(found) - len(rows))


def alternatives(result: Outcome, most: int, money: _Format | None = None) -> Listing:
    """Each plan beside the best."""
    plans, problem = result.alternatives if len(result.alternatives) > 1 else (), result.problem
    rows = []
    for rank, plan in enumerate(plans[:most], 1):
        values = [f"{label(name, 30)} = {plan.values[name]}" for name in _switched(plan, plans[0])]
        told = _few(values, 6) or changes(plans[0].open_families, plan.open_families, 6)
        extra = abs(difference(plan.objective or 0, plans[0].objective or 0))
        place = f"{rank}" if plan.status == Status.OPTIMAL else f"{rank}, not proved"
        rows.append(
            [place, told, (money or amount)(plan.objective or 0), (money or rounded)(extra)]
        )
    amounts = ["Profit", "Less by"] if problem.maximize else ["Cost", "More by"]
    return Listing(["Plan", "Beside the best", *amounts], rows, 2, len(plans) - len(rows))


def _switched(plan: Outcome, best: Outcome) -> list[str]:
    """The names of a model's charges in which two plans differ."""
    if not isinstance(problem := plan.problem, FoundProblem):
        return []
    names = compress(plan.values, problem.model.charges())
    return [name for name in names if plan.values[name] != best.values[name]]


def reversals(result: Outcome, most: int, money: _Format = rounded) -> Listing:
    """The closest decisions first."""
    found = {} if result.explanation is None else result.explanation.reversals
    order = sorted(found, key=lambda id: (found[id].extra_cost is None, found[id].extra_cost or 0))
    opened = set(result.open_families)
    rows = [
        [
            label(id),
            "closed" if id in opened else "open",
            _consequence(id, opened, found[id]),
            _outcome(found[id], money),
        ]
        for id in order[:most]
    ]
    return Listing(
        ["Family", "If forced", "Then also", "Extra cost"], rows, 3, len(order) - len(rows)
    )


def prices(result: Outcome, most: int) -> Listing:
    """The dearest demands first."""
    problem = result.problem
    found = {} if result.explanation is None else result.explanation.prices
    demand = dict(zip(problem.node_ids, problem.demand.tolist(), strict=True))
    order = sorted(found, key=lambda node: (demand[node] <= 0, -found[node]))
    rows = [[label(node), amount(demand[node]), amount(found[node])] for node in order[:most]]
    return Listing(["Node", "Demand", "Price"], rows, 1, len(order) - len(rows))


def _outcome(reversal: Reversal | None, money: _Format = rounded) -> str:
    if reversal is None:
        return ""
    if reversal.extra_cost is None:
        return "no plan" if reversal.status == Status.INFEASIBLE else "not known"
    return ("" if reversal.status == Status.OPTIMAL else "at most ") + money(reversal.extra_cost)


def _consequence(family: Hashable, opened: set[Hashable], reversal: Reversal) -> str:
    if reversal.extra_cost is None:
        return ""
    before, after = ([e for e in ids if e != family] for ids in (opened, reversal.open_families))
    return changes(before, after, 3)


def changes(before: Sequence[Hashable], after: Sequence[Hashable], most: int) -> str:
    was_open = set(before)
    moves = [f"open {label(each, 30)}" for each in after if each not in was_open]
    moves += sorted(f"close {label(each, 30)}" for each in was_open.difference(after))
    return _few(moves, most)


def _few(changes: list[str], most: int) -> str:
    more = f" and {len(changes) - most:,} more" if len(changes) > most else ""
    return ", ".join(changes[:most]) + more
