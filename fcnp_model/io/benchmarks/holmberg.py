"""Holmberg, Rönnqvist and Yuan's location files: OR-Library's numbers, in another order."""

from fcnp_model.core.problem import Problem
from fcnp_model.io.benchmarks.cursor import reading
from fcnp_model.io.benchmarks.location import Location, check_size


def parse(text: str, name: str, ignore_capacities: bool = False) -> Problem:
    with reading(text) as cursor:
        sites, customers = cursor.count("warehouses"), cursor.count("customers")
        check_size(sites, customers)
        pairs = cursor.numbers(2 * sites, "the capacities and fixed costs")
        demand = cursor.numbers(customers, "the demands")
        whole_cost = cursor.numbers(sites * customers, "the costs", signed=True)
        last_line = cursor.line
        if len(cursor.peek()) == 1 and cursor.line > last_line:
            cursor.numbers(1, "the optimum")  # Guastaroba and Speranza's copies end with it.
        cursor.finish("the costs")
    location = Location(pairs[::2], pairs[1::2], demand, whole_cost.reshape(sites, customers).T)
    return location.problem(name, ignore_capacities)
