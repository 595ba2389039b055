"""A year of making, storing and delivering garden furniture. The figures are invented.

Two plants cannot keep up with the summer, so stock must be built in leased warehouses. One lease
pays for a warehouse in all four quarters: its arcs of every quarter form one family.
"""

import math
from itertools import product

from fcnp_model.core.builder import ProblemBuilder
from fcnp_model.core.problem import Problem

_QUARTERS = ("Q1", "Q2", "Q3", "Q4")
# Each place has its position in hundreds of kilometres.
# Plants: pallets a quarter, and the cost of making one.
_PLANTS = {"Bremen": ((1.3, 6.0), 560, 41), "Linz": ((5.4, 0.8), 460, 38)}
# Warehouses: the year's lease, pallets that fit, and the cost of keeping one for a quarter.
_WAREHOUSES = {
    "Kassel": ((1.9, 4.1), 9000, 420, 3),
    "Leipzig": ((3.9, 4.1), 6500, 300, 2),
    "Mainz": ((1.0, 2.6), 7800, 340, 4),
    "Nuremberg": ((3.0, 2.0), 7200, 380, 3),
    "Ulm": ((2.2, 0.9), 4800, 220, 3),
}
# Markets: pallets sold in each quarter.
_MARKETS = {
    "Berlin": ((4.6, 5.4), (70, 260, 310, 60)),
    "Cologne": ((0.1, 3.7), (60, 220, 270, 50)),
    "Frankfurt": ((1.3, 2.8), (40, 170, 210, 40)),
    "Hamburg": ((2.2, 6.6), (50, 180, 220, 40)),
    "Munich": ((3.3, 0.6), (60, 210, 250, 50)),
    "Stuttgart": ((1.7, 1.3), (30, 140, 170, 30)),
}
_POSITIONS = {name: row[0] for name, row in (_PLANTS | _WAREHOUSES | _MARKETS).items()}
# For a pallet and a hundred kilometres. Full trucks go to warehouses, and vans to markets.
_TRUCK, _VAN = 2.5, 7.0


def warehouse_example() -> Problem:
    builder = ProblemBuilder("warehouse")
    builder.add_node("production", -sum(sum(sales) for _, sales in _MARKETS.values()))
    leased: dict[str, list[object]] = {warehouse: [] for warehouse in _WAREHOUSES}

    def connect(tail: str, head: str, cost: float, capacity: int | None = None) -> object:
        return builder.add_arc(tail, head, cost=cost, capacity=capacity, id=f"{tail} to {head}")

    for period, quarter in enumerate(_QUARTERS):
        for plant, (_, output, cost) in _PLANTS.items():
            builder.add_node(f"{plant} {quarter}")
            connect("production", f"{plant} {quarter}", cost, output)
        for market, (_, sales) in _MARKETS.items():
            builder.add_node(f"{market} {quarter}", sales[period])
        for warehouse, (_, _, space, keeping) in _WAREHOUSES.items():
            builder.add_node(f"{warehouse} {quarter}")
            if period:
                earlier = f"{warehouse} {_QUARTERS[period - 1]}"
                leased[warehouse].append(connect(earlier, f"{warehouse} {quarter}", keeping, space))
        for origins, targets, rate in (
            (_PLANTS, _WAREHOUSES, _TRUCK),
            (_WAREHOUSES, _MARKETS, _VAN),
            (_PLANTS, _MARKETS, _VAN),
        ):
            for origin, target in product(origins, targets):
                distance = math.dist(_POSITIONS[origin], _POSITIONS[target])
                arc = connect(
                    f"{origin} {quarter}", f"{target} {quarter}", round(rate * distance, 1)
                )
                for warehouse in leased.keys() & {origin, target}:
                    leased[warehouse].append(arc)
    for warehouse, (_, lease, _, _) in _WAREHOUSES.items():
        builder.add_family(warehouse, leased[warehouse], fixed_cost=lease)
    return builder.build()
