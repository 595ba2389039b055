"""Trigeiro, Thomas and McClain's files, for lot sizing of several items with set-up times.

The node `plant` makes each item in each period, and a further row limits a period's time.
"""

import math

import numpy as np

from fcnp_model.core import limits
from fcnp_model.core.columns import Floats
from fcnp_model.core.errors import InputError, quote
from fcnp_model.core.extras import Constraint
from fcnp_model.core.problem import Problem
from fcnp_model.io.benchmarks.cursor import Cursor, reading
from fcnp_model.io.numbers import is_number, to_number, to_numbers

_BLOCK = 15


def parse(text: str, name: str) -> Problem:
    with reading(text) as cursor:
        items, periods = cursor.count("items"), cursor.count("periods")
        limits.check_count("arcs", items * (2 * periods - 1))
        if to_number(word := cursor.word("the number 1"), "The number after the sizes") != 1:
            raise InputError(
                f"The sizes are followed by {quote(word)}, where Trigeiro's files have 1. "
                "Several plants or machines cannot be read."
            )
        (time,) = cursor.numbers(1, "the capacity")
        layout = "time_per_unit holding_cost setup_time setup_cost"
        names = (f"item {item + 1}" for item in range(items))
        terms = np.array([to_numbers(cursor.fields(each, layout), each) for each in names])
        demand = _demands(cursor, items, periods)
        # The published files end with a legend.
        if is_number("".join(cursor.peek()[:1])):
            cursor.finish("the demands")
    return _network(name, float(time), terms, demand)


def _demands(cursor: Cursor, items: int, periods: int) -> Floats:
    """A row for each item. The file has a line for each period, and then the next items' lines."""
    width = items if len(cursor.peek()) == items else _BLOCK
    demand = np.zeros((items, periods))
    for first in range(0, items, width):
        block = demand[first : first + width]
        for period in range(periods):
            what = f"the demands of period {period + 1}"
            words = cursor.words(what)
            if len(words) != len(block):
                raise InputError(
                    f"This line should have {what} for the items {first + 1} to "
                    f"{first + len(block)}, but it has {len(words):,} entries."
                )
            block[:, period] = to_numbers(words, what)
    return demand


def _network(name: str, time: float, terms: Floats, demand: Floats) -> Problem:
    items, periods = demand.shape
    rate, holding_cost, setup_time, setup_cost = terms.T.tolist()
    still_needed = demand[:, ::-1].cumsum(axis=1)[:, ::-1]
    places = [f"i{item + 1}t{period + 1}" for item, period in np.ndindex(items, periods)]
    arcs: list[tuple[str, int, int, float, float]] = []
    lots = []
    for node, (item, period) in enumerate(np.ndindex(items, periods), 1):
        fitting = max(time - setup_time[item], 0) / rate[item] if rate[item] else math.inf
        # Rounded up, so that the network stays whole. The period's row has the exact limit.
        most = float(np.ceil(min(still_needed[item, period], fitting)))
        lots.append(len(arcs))
        arcs.append((f"make_{places[node - 1]}", 0, node, 0, most))
        if period + 1 < periods:
            arcs.append((f"keep_{places[node - 1]}", node, node + 1, holding_cost[item], math.inf))
    rows = [
        Constraint(
            f"time_t{period + 1}",
            flows=dict(zip(lots[period::periods], rate, strict=True)),
            open=dict(zip(range(period, len(lots), periods), setup_time, strict=True)),
            upper=time,
        )
        for period in range(periods)
    ]
    ids, tail, head, cost, capacity = zip(*arcs, strict=True)
    return Problem(
        name=name,
        node_ids=["plant", *places],
        demand=[-math.fsum(demand.flat), *demand.flat],
        arc_ids=ids,
        tail=tail,
        head=head,
        cost=cost,
        capacity=capacity,
        family_ids=places,
        families=[[lot] for lot in lots],
        fixed_cost=np.repeat(setup_cost, periods),
        constraints=rows,
        integer_flows=False,
    )
