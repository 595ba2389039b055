"""Lays a problem out as tables that read back as the same problem."""

import math
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from fcnp_model.core.columns import Floats
from fcnp_model.core.errors import InputError, quote
from fcnp_model.core.problem import Problem
from fcnp_model.core.sites import sites_of
from fcnp_model.io.json_format import by_text
from fcnp_model.io.tables.sheet import trim

# Columns by their headers. None is an empty cell.
Table = dict[str, list[Any]]


def problem_tables(problem: Problem) -> dict[str, Table]:
    if problem.variables or problem.offset or problem.maximize:
        raise InputError(
            "Tables cannot hold further variables, a constant cost or a maximised objective. "
            "Write an MPS or LP file instead."
        )
    if problem.constraints:
        raise InputError(
            f"Tables cannot hold further rows, such as {quote(problem.constraints[0].id)}. "
            "Write JSON instead."
        )
    nodes, families = _texts(problem.node_ids, "nodes"), _texts(problem.family_ids, "families")
    for family in families:
        if "|" in family:
            raise InputError(
                f"Tables cannot hold the family {quote(family)}, because | parts names there. "
                "Rename it, or write JSON."
            )
    sites = sites_of(problem)
    listed = len(families) - len(sites)
    named = [
        filter(None, names) for names in memberships(problem, families[:listed] + [""] * len(sites))
    ]
    return {
        "nodes": {
            "id": nodes,
            "demand": problem.demand.tolist(),
            **_site_columns(problem, sites),
            **coordinate_columns(problem),
        },
        "arcs": {
            "id": _texts(problem.arc_ids, "arcs"),
            "from": [nodes[node] for node in problem.tail.tolist()],
            "to": [nodes[node] for node in problem.head.tolist()],
            "cost": problem.cost.tolist(),
            "capacity": cells(problem.capacity),
            "lower": cells(problem.lower, 0),
            "family": ["|".join(names) or None for names in named],
        },
        "families": {
            "id": families[:listed],
            "fixed_cost": problem.fixed_cost[:listed].tolist(),
            "capacity": cells(problem.family_capacity[:listed]),
            "minimum": cells(problem.family_minimum[:listed], 0),
        },
        "settings": {
            "setting": ["name", "integer_flows", "allow_surplus"],
            "value": [problem.name, problem.integer_flows, problem.allow_surplus],
        },
    }


def _site_columns(problem: Problem, sites: list[int]) -> Table:
    if not sites:
        return {}
    charge, throughput = np.zeros(len(problem.node_ids)), np.full(len(problem.node_ids), math.inf)
    charge[sites] = problem.fixed_cost[-len(sites) :]
    throughput[sites] = problem.family_capacity[-len(sites) :]
    return {"fixed_cost": cells(charge, 0), "throughput": cells(throughput)}


def memberships(problem: Problem, names: Sequence[Any]) -> list[list[Any]]:
    """For each arc, the names of its families."""
    found: list[list[Any]] = [[] for _ in problem.arc_ids]
    for family, arc in zip(
        problem.member_family.tolist(), problem.member_arc.tolist(), strict=True
    ):
        found[arc].append(names[family])
    return found


def coordinate_columns(problem: Problem) -> Table:
    if problem.coordinates is None:
        return {}
    return {axis: cells(problem.coordinates[:, place]) for place, axis in enumerate("xy")}


def cells(values: Floats, default: float = math.inf) -> list[float | None]:
    """The values, with empty cells for the default and for NaN."""
    empty = (values == default) | np.isnan(values)
    return [None if blank else v for v, blank in zip(values.tolist(), empty.tolist(), strict=True)]


def _texts(ids: Sequence[Hashable], kind: str) -> list[str]:
    texts = list(by_text(ids, kind))
    for text in texts:
        if not text or text != trim(text) or "\r" in text or "\0" in text:
            raise InputError(
                f"Tables cannot hold the id {quote(text)} of the {kind}: it is empty, has space "
                "at an end, or has a control character. Rename it, or write JSON."
            )
    return texts
