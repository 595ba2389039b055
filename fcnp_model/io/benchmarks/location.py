"""Warehouse location as a network, for all the formats that hold it.

The node `root` feeds each warehouse `w0`, `w1`, ... over an arc of that name, and the arc `w0c3`
serves the customer `c3`. A warehouse's family holds its feed and its deliveries.
"""

import math
from typing import NamedTuple

import numpy as np

from fcnp_model.core import limits
from fcnp_model.core.columns import Floats
from fcnp_model.core.errors import InputError, number
from fcnp_model.core.problem import Problem


def check_size(sites: int, customers: int) -> None:
    limits.check_count("nodes", sites + customers + 1)
    limits.check_count("arcs", sites * (customers + 1))


class Location(NamedTuple):
    """`whole_cost` has a row for each customer: what all of its demand costs from each site.

    `handling_cost` is paid for each unit that a site sends out.
    """

    capacity: Floats
    fixed_cost: Floats
    demand: Floats
    whole_cost: Floats
    handling_cost: Floats | float = 0.0

    def problem(self, name: str, ignore_capacities: bool = False) -> Problem:
        capacity, demand = self.capacity, self.demand
        if ignore_capacities:
            # Without capacities the amounts do not matter, but each customer must still be served.
            capacity, demand = np.full(len(capacity), math.inf), np.where(demand == 0, 1, demand)
        wrong = (demand < 0) | ((demand == 0) & self.whole_cost.any(axis=1))
        if wrong.any():
            raise InputError(
                f"Customer c{wrong.argmax()} has the demand {number(demand[wrong.argmax()])} and "
                "costs for serving it. Give it a positive demand."
            )
        sites, customers = len(capacity), len(demand)
        site_ids = [f"w{site}" for site in range(sites)]
        customer_ids = [f"c{customer}" for customer in range(customers)]
        customer, site = np.indices((customers, sites)).reshape(2, -1)
        unit_cost = self.whole_cost / np.where(demand > 0, demand, 1)[:, None]
        quantities = np.concatenate([demand, capacity])
        return Problem(
            name=name,
            node_ids=[*site_ids, *customer_ids, "root"],
            demand=np.concatenate([np.zeros(sites), demand, [-math.fsum(demand)]]),
            arc_ids=[*site_ids, *(w + c for c in customer_ids for w in site_ids)],
            tail=np.concatenate([np.full(sites, sites + customers), site]),
            head=np.concatenate([np.arange(sites), sites + customer]),
            cost=np.concatenate([np.zeros(sites) + self.handling_cost, unit_cost.ravel()]),
            capacity=np.concatenate([capacity, np.minimum(demand[customer], capacity[site])]),
            family_ids=site_ids,
            families=[range(first, sites * (customers + 1), sites) for first in range(sites)],
            fixed_cost=self.fixed_cost,
            integer_flows=bool((np.floor(quantities) == quantities).all()),
        )
