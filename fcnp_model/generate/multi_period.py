"""Production, storage and delivery over several periods, where one lease spans them all."""

import math

from fcnp_model.core import limits
from fcnp_model.core.builder import ProblemBuilder
from fcnp_model.core.problem import Problem
from fcnp_model.generate.draws import Draws, check_range, check_whole, distance

# About what a unit costs on its way from a plant to a customer.
_UNIT_COST = 60


def warehouse(
    plants: int = 3,
    warehouses: int = 10,
    customers: int = 30,
    periods: int = 4,
    *,
    charge_weight: float = 0.1,
    tightness: float = 0.3,
    seed: int = 0,
) -> Problem:
    """A feasible plan for leasing warehouses. A family is one warehouse's handling and stock.

    Args:
        charge_weight: A lease per unit that the warehouse can handle, as a multiple of the cost
            of bringing a unit to a customer.
        tightness: The share of all warehouses' capacity that the busiest period needs.
    """
    check_whole(1, plants=plants, warehouses=warehouses, customers=customers, periods=periods)
    check_range(0, 1000, charge_weight=charge_weight)
    check_range(0.01, 1, tightness=tightness)
    limits.check_count("arcs", periods * warehouses * (plants + customers + 2))

    size = f"{plants}-{warehouses}-{customers}-{periods}"
    draws = Draws(f"warehouse {size}", seed)
    plant_at, site_at, customer_at = map(draws.places, (plants, warehouses, customers))
    usual = [draws.whole(20, 100) for _ in range(customers)]
    # Demand rises faster than the plants can follow, so stock has to be built up.
    demand = [
        [round(each * (0.7 + 0.6 * period / periods) * draws.share(0.8, 1.2)) for each in usual]
        for period in range(periods)
    ]
    totals = [sum(each) for each in demand]
    needed = max(math.ceil(sum(totals[:end]) / end) for end in range(1, periods + 1))
    output = draws.split(max(math.ceil(1.05 * needed), plants), plants)
    handling = draws.split(max(math.ceil(max(totals) / tightness), warehouses), warehouses)

    builder = ProblemBuilder(f"warehouse-{size}", allow_surplus=True)
    for period in range(periods):
        for plant, supply in enumerate(output):
            builder.add_node(_id("plant", plant, period), -supply)
        for customer, amount in enumerate(demand[period]):
            builder.add_node(_id("customer", customer, period), amount)
    for site, (place, most) in enumerate(zip(site_at, handling, strict=True)):
        leased, handling_cost, holding_cost = [], draws.whole(1, 5), draws.whole(1, 4)
        for period in range(periods):
            store, dock = _id("store", site, period), _id("dock", site, period)
            builder.add_node(store)
            builder.add_node(dock)
            leased.append(_arc(builder, store, dock, handling_cost, most))
            if period:
                before = _id("store", site, period - 1)
                leased.append(_arc(builder, before, store, holding_cost, periods * most))
            for plant, origin in enumerate(plant_at):
                _arc(builder, _id("plant", plant, period), store, 1 + distance(origin, place) // 2)
            for customer, target in enumerate(customer_at):
                _arc(builder, dock, _id("customer", customer, period), distance(place, target))
        lease = charge_weight * _UNIT_COST * most * periods * draws.share(0.7, 1.3)
        builder.add_family(f"warehouse{site + 1}", leased, fixed_cost=round(lease))
    return builder.build()


def _id(kind: str, position: int, period: int) -> str:
    return f"{kind}{position + 1}_t{period + 1}"


def _arc(builder: ProblemBuilder, tail: str, head: str, cost: int, most: int | None = None) -> str:
    return str(builder.add_arc(tail, head, cost=cost, capacity=most, id=f"{tail}_{head}"))
