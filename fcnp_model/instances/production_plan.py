"""Production, distribution and inventory over several periods, with leased warehouses.

The network is repeated for each period, and stock joins one period to the next. A warehouse's
arcs of all periods form one family, so one lease pays for them all.
"""

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from numbers import Real
from typing import Any

from fcnp_model.core.builder import ProblemBuilder
from fcnp_model.core.errors import InputError, quote
from fcnp_model.instances.terms import Answer, Classic, Pair, amounts, are_whole, carried, pairs
from fcnp_model.result import Result


@dataclass(frozen=True)
class Schedule(Answer):
    """Attributes:
    leased: The warehouses to lease.
    production: By `(plant, period)`.
    shipments: By `(from, to, period)`.
    inventory: What is kept at the end of a period, by `(warehouse, period)`.
    """

    leased: tuple[Any, ...]
    production: dict[Pair, float]
    shipments: dict[tuple[Any, Any, Any], float]
    inventory: dict[Pair, float]


class ProductionPlanning(Classic[Schedule]):
    """Decide what to make, ship and store in each period, and which warehouses to lease.

    Where a value is by place and period, a place has one number for all periods, a list, or a
    mapping by period. Warehouses start and end empty.

    Args:
        periods: Their names, in order.
        production_capacity: By plant and period.
        demand: By market and period.
        lease: By warehouse, for all periods together.
        shipping_cost: For one unit, by `(from, to)`. Only these lanes exist.
        production_cost: For one unit, by plant and period.
        holding_cost: For one unit kept to the next period, by warehouse and period.
        storage: The most that can be kept to the next period, by warehouse and period.
    """

    def __init__(
        self,
        periods: Iterable[Hashable],
        *,
        production_capacity: Any,
        demand: Any,
        lease: Any,
        shipping_cost: Any,
        production_cost: Any = 0,
        holding_cost: Any = 0,
        storage: Any = None,
    ) -> None:
        times = _periods(periods)
        plants, markets = (
            _places("production_capacity", production_capacity),
            _places("demand", demand),
        )
        leases = amounts("lease", lease)
        places = _distinct(plants, leases, markets)
        output = _by_period("production_capacity", production_capacity, plants, times, None)
        sales = _by_period("demand", demand, markets, times, 0)
        making = _by_period("production_cost", production_cost, plants, times, None)
        keeping = _by_period("holding_cost", holding_cost, leases, times, None)
        space = _by_period("storage", storage, leases, times, math.inf)
        builder = ProblemBuilder("production plan", integer_flows=are_whole(output, sales, space))
        builder.add_node("production", -math.fsum(sales.values()))
        for period in times:
            for place in places:
                builder.add_node((place, period), sales.get((place, period), 0))
        for node, limit in output.items():
            builder.add_arc(
                "production", node, cost=making[node], capacity=limit, id=("make", *node)
            )
        members: dict[Hashable, list[Hashable]] = {warehouse: [] for warehouse in leases}
        for lane, cost in pairs("shipping_cost", shipping_cost, places, places).items():
            for period in times:
                ends = (lane[0], period), (lane[1], period)
                arc = builder.add_arc(*ends, cost=cost, id=("ship", *lane, period))
                for warehouse in members.keys() & lane:
                    members[warehouse].append(arc)
        for warehouse, charge in leases.items():
            for now, later in pairwise((warehouse, period) for period in times):
                stock = builder.add_arc(
                    now, later, cost=keeping[now], capacity=space[now], id=("keep", *now)
                )
                members[warehouse].append(stock)
            builder.add_family(warehouse, members[warehouse], fixed_cost=charge)
        self.problem = builder.build()

    def answer(self, result: Result) -> Schedule:
        made, shipped, kept = (carried(result, kind) for kind in ("make", "ship", "keep"))
        return Schedule(result, result.open_families, made, shipped, kept)


def _periods(periods: Any) -> list[Hashable]:
    times = list(periods) if isinstance(periods, Iterable) and not isinstance(periods, str) else []
    if not times or len(set(times)) < len(times):
        raise InputError(f"Give periods as a list of distinct names, not {quote(periods)}.")
    return times


def _places(name: str, values: Any) -> dict[Any, Any]:
    if hasattr(values, "iterrows"):
        return dict(values.iterrows())
    if not hasattr(values, "items"):
        raise InputError(f"Give {name} as a mapping by place, not {quote(values)}.")
    return dict(values.items())


def _distinct(*groups: Mapping[Any, Any]) -> dict[Any, None]:
    places: dict[Any, None] = {}
    for place in (place for group in groups for place in group):
        if place in places:
            raise InputError(
                f"{quote(place)} is more than one of plant, warehouse and market. Give each role "
                "a name of its own, and join them with a lane."
            )
        places[place] = None
    return places


def _by_period(
    name: str,
    values: Any,
    places: Mapping[Any, Any],
    periods: list[Hashable],
    default: float | None,
) -> dict[Pair, float]:
    keys = dict.fromkeys((place, period) for place in places for period in periods)
    if values is None or isinstance(values, Real):
        return amounts(name, values, keys, default)
    rows = {
        place: [row] * len(periods) if isinstance(row, Real) else row
        for place, row in _places(name, values).items()
    }
    return amounts(name, pairs(name, rows, places, periods), keys, default)
