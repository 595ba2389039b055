"""Fixed-charge transportation. Its three formats differ only after the supplies and demands."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fcnp_model.core import limits
from fcnp_model.core.columns import Floats
from fcnp_model.core.errors import InputError
from fcnp_model.core.problem import Problem
from fcnp_model.io.benchmarks.cursor import Cursor, reading
from fcnp_model.io.numbers import to_numbers


class TransportationFormat(NamedTuple):
    """`costs` reads the unit costs and the fixed costs, each in the order of the arcs."""

    costs: Callable[[Cursor, int, int], tuple[Floats, Floats]]

    def parse(self, text: str, name: str) -> Problem:
        with reading(text) as cursor:
            sources, sinks = cursor.count("sources"), cursor.count("sinks")
            limits.check_count("arcs", sources * sinks)
            supply = cursor.numbers(sources, "the supplies")
            demand = cursor.numbers(sinks, "the demands")
            cost, fixed_cost = self.costs(cursor, sources, sinks)
            cursor.finish("the last cost")
        source_ids, sink_ids = [f"s{i}" for i in range(sources)], [f"d{j}" for j in range(sinks)]
        ids = [source + sink for source in source_ids for sink in sink_ids]
        tail, sink = np.indices((sources, sinks)).reshape(2, -1)
        balance = np.concatenate([-supply, demand])
        return Problem(
            name=name,
            node_ids=[*source_ids, *sink_ids],
            demand=balance,
            arc_ids=ids,
            tail=tail,
            head=sources + sink,
            cost=cost,
            capacity=np.minimum(supply[tail], demand[sink]),
            family_ids=ids,
            families=np.arange(len(ids))[:, None].tolist(),
            fixed_cost=fixed_cost,
            integer_flows=not (balance % 1).any(),
            allow_surplus=math.fsum(balance) < 0,
        )


def _unit_costs_first(cursor: Cursor, sources: int, sinks: int) -> tuple[Floats, Floats]:
    cost = cursor.numbers(sources * sinks, "the unit costs", signed=True)
    return cost, cursor.numbers(sources * sinks, "the fixed costs")


def _fixed_costs_first(cursor: Cursor, sources: int, sinks: int) -> tuple[Floats, Floats]:
    fixed_cost = cursor.numbers(sources * sinks, "the fixed costs")
    return cursor.numbers(sources * sinks, "the unit costs", signed=True), fixed_cost


def _arc_by_arc(cursor: Cursor, sources: int, sinks: int) -> tuple[Floats, Floats]:
    costs = []
    for ends in np.ndindex(sources, sinks):
        what = "the arc from {} to {}".format(*ends)
        row = to_numbers(cursor.fields(what, "source sink cost fixed_cost"), what, signed=True)
        if tuple(row[:2]) != ends:
            raise InputError(f"This should be {what}. List all arcs in order, counting from 0.")
        costs.append(row[2:])
    cost, fixed_cost = np.array(costs).T
    return cost, fixed_cost


SUN = TransportationFormat(_unit_costs_first)
AGARWAL = TransportationFormat(_fixed_costs_first)
ROBERTI = TransportationFormat(_arc_by_arc)
