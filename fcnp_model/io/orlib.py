"""OR-Library's capacitated warehouse location files, whose format UflLib uses too."""

import math
from collections.abc import Iterator
from numbers import Real

import numpy as np

from fcnp_model.core.columns import Floats
from fcnp_model.core.errors import InputError, quote, warn
from fcnp_model.core.problem import Problem
from fcnp_model.io.benchmarks.location import Location, check_size
from fcnp_model.io.numbers import plain, to_count, to_number


def parse(
    text: str, name: str, capacity: float | None = None, ignore_capacities: bool = False
) -> Problem:
    if capacity is not None and not (isinstance(capacity, Real) and capacity >= 0):
        raise InputError(f"The option capacity is {quote(capacity)}. Give a number, 0 or more.")
    if capacity is not None and ignore_capacities:
        raise InputError("Give either a capacity or ignore_capacities, not both.")
    sites, customers, words = _split(text)
    capacities = _capacities(words[: 2 * sites : 2], math.inf if ignore_capacities else capacity)
    fixed_cost = [
        to_number(word, f"The fixed cost of warehouse w{site}")
        for site, word in enumerate(words[1 : 2 * sites : 2])
    ]
    table = np.zeros((customers, sites + 1))
    for customer in range(customers):
        first, what = 2 * sites + customer * (sites + 1), f"A number of customer c{customer}"
        table[customer] = [to_number(word, what) for word in words[first : first + sites + 1]]
    # UflLib writes capacities of 0 where there are none.
    is_uncapacitated = ignore_capacities or (capacity is None and not capacities.any())
    location = Location(capacities, np.array(fixed_cost), table[:, 0], table[:, 1:])
    return location.problem(name, is_uncapacitated)


def render(problem: Problem) -> Iterator[str]:
    """Only a problem of the shape that `parse` makes can be written."""
    refusal = InputError(
        "The OR-Library format cannot hold this problem: it is for warehouse location, "
        "laid out as when read from such a file. Write JSON instead."
    )
    sites = len(problem.family_ids)
    customers = len(problem.node_ids) - sites - 1
    if min(sites, customers) < 1 or len(problem.arc_ids) != sites * (customers + 1):
        raise refusal
    capacity, demand = problem.capacity[:sites], problem.demand[sites:-1]
    if np.isinf(capacity).all():
        capacity = np.zeros(sites)
    if np.isinf(capacity).any() or (demand < 0).any():
        raise refusal
    whole_cost = problem.cost[sites:].reshape(customers, sites) * demand[:, None]
    location = Location(capacity, problem.fixed_cost, demand, whole_cost)
    same = location.problem(problem.name, ignore_capacities=not capacity.any())
    names = {name: getattr(same, name) for name in ("node_ids", "arc_ids", "family_ids")}
    is_same = problem.replace(cost=same.cost, coordinates=None, **names) == same
    if not (is_same and np.allclose(problem.cost, same.cost, rtol=1e-14, atol=0)):
        raise refusal
    if any(tuple(getattr(problem, name)) != ids for name, ids in names.items()):
        warn("The OR-Library format cannot hold ids: warehouses and customers keep their order.")
    yield f"{sites} {customers}\n"
    for site in zip(capacity, problem.fixed_cost, strict=True):
        yield " ".join(map(plain, site)) + "\n"
    for amount, costs in zip(demand, whole_cost.tolist(), strict=True):
        # The last digit would only show the division by the demand and its undoing.
        yield f"{plain(amount)}\n{' '.join(f'{cost:.15g}' for cost in costs)}\n"


def _split(text: str) -> tuple[int, int, list[str]]:
    header = [*text.split(maxsplit=2), "", ""]
    sites = to_count(header[0], "The number of warehouses")
    customers = to_count(header[1], "The number of customers")
    check_size(sites, customers)
    expected = 2 * sites + customers * (sites + 1)
    words = header[2].split(maxsplit=expected)
    if len(words) != expected:
        raise InputError(
            f"{sites:,} warehouses and {customers:,} customers take {expected:,} further numbers, "
            f"but the file has {'more' if len(words) > expected else f'{len(words):,}'}. "
            "Check that it is complete, or correct the first two numbers."
        )
    return sites, customers, words


def _capacities(words: list[str], stand_in: float | None) -> Floats:
    has_word = any(word.lower() == "capacity" for word in words)
    if has_word and stand_in is None:
        raise InputError(
            "The word 'capacity' stands in place of a number. "
            "Give the number with --capacity (in Python, capacity=...)."
        )
    if not has_word and stand_in not in (None, math.inf):
        raise InputError("The file gives its own capacities. Leave out the option capacity.")
    return np.array(
        [
            stand_in if word.lower() == "capacity" else to_number(word, f"The capacity of w{site}")
            for site, word in enumerate(words)
        ],
        float,
    )
