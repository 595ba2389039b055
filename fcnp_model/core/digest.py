"""Short names for data, by which two processes see that they hold the same."""

import hashlib
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from fcnp_model.core.problem import Problem


def digest(arrays: Iterable[Any]) -> bytes:
    hashed = hashlib.sha256()
    for each in map(np.ascontiguousarray, arrays):
        hashed.update(f"{each.dtype.str}{each.shape}".encode())
        hashed.update(each.data)
    return hashed.digest()


def digest_of_problem(problem: Problem) -> str:
    """Of all its numbers and switches, and none of its names."""
    network = problem.demand, problem.tail, problem.head
    families = problem.member_family, problem.member_arc
    limits = problem.family_minimum, problem.family_capacity
    switches = float(problem.offset), problem.maximize, problem.allow_surplus, problem.integer_flows
    return digest((*network, *families, *limits, *problem.further_rows, *switches)).hex()


def without_names(problem: Problem) -> Problem:
    """Ids can be any objects, which another process may be unable to load."""
    return problem.replace(
        name="",
        node_ids=None,
        arc_ids=None,
        family_ids=None,
        coordinates=None,
        constraints=[replace(row, id=place) for place, row in enumerate(problem.constraints)],
        variables=[replace(each, id=place) for place, each in enumerate(problem.variables)],
    )
