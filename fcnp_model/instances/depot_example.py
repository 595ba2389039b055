"""A sample to start from, small enough to read. The figures are invented."""

import math

from fcnp_model.core.builder import ProblemBuilder
from fcnp_model.core.problem import Problem

# Each place has its demand and its position in hundreds of kilometres.
_PLACES = {
    "Le Havre": (-700, 0.0, 6.6),
    "Marseille": (-500, 3.9, 0.0),
    "Orléans": (0, 1.3, 4.9),
    "Dijon": (0, 3.7, 4.4),
    "Limoges": (0, 0.9, 2.8),
    "Paris": (420, 1.7, 6.1),
    "Lyon": (260, 3.5, 2.7),
    "Bordeaux": (180, -0.5, 1.7),
    "Strasbourg": (140, 5.7, 5.8),
}
# They have no throughput, so that every relaxation can solve the example.
_LEASES = {"Orléans": 900, "Dijon": 700, "Limoges": 650}
_PORTS, _SHOPS = ("Le Havre", "Marseille"), ("Paris", "Lyon", "Bordeaux", "Strasbourg")


def depot_example() -> Problem:
    builder = ProblemBuilder("depots", allow_surplus=True)
    nodes = {place: f"{place} depot" if place in _LEASES else place for place in _PLACES}
    for place, (demand, x, y) in _PLACES.items():
        builder.add_node(nodes[place], demand, x=x, y=y, fixed_cost=_LEASES.get(place, 0))

    def connect(tail: str, head: str, rate: float, capacity: int | None = None) -> None:
        cost = round(rate * math.dist(_PLACES[tail][1:], _PLACES[head][1:]), 1)
        builder.add_arc(
            nodes[tail], nodes[head], cost=cost, capacity=capacity, id=f"{tail} to {head}"
        )

    connect("Le Havre", "Paris", 3, 300)
    connect("Marseille", "Lyon", 3, 200)
    for depot in _LEASES:
        for port in _PORTS:
            connect(port, depot, 1, 400)
        for shop in _SHOPS:
            connect(depot, shop, 3)
    return builder.build()
