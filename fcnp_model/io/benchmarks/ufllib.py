"""UflLib's simple format, for uncapacitated location. Its other format is OR-Library's."""

import re

import numpy as np

from fcnp_model.core.errors import InputError, number
from fcnp_model.core.problem import Problem
from fcnp_model.io.benchmarks.cursor import reading
from fcnp_model.io.benchmarks.location import Location, check_size


def recognises(text: str) -> bool:
    return bool(re.match(r"\s*+FILE\s*+:", text, re.I))


def parse(text: str, name: str) -> Problem:
    with reading(text) as cursor:
        if recognises(text):
            cursor.words("the title")
        sites, customers = cursor.count("warehouses"), cursor.count("customers")
        check_size(sites, customers)
        if third := cursor.numbers(1, "the sizes")[0]:
            raise InputError(
                f"The sizes are followed by {number(third)}, where UflLib has 0. "
                "A limit on the number of warehouses cannot be read."
            )
        rows = []
        for site in range(1, sites + 1):
            what = f"the row of warehouse {site}"
            if (found := cursor.numbers(1, what)[0]) != site:
                raise InputError(
                    f"Warehouse {site} should begin here, but the number is {number(found)}. "
                    f"Give each its number, its fixed cost and {customers:,} costs."
                )
            rows.append(cursor.numbers(1 + customers, what, signed=True))
        cursor.finish("the last warehouse")
    table = np.array(rows)
    location = Location(np.zeros(sites), table[:, 0], np.ones(customers), table[:, 1:].T)
    return location.problem(name, ignore_capacities=True)
