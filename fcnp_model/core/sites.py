"""A node's own fixed cost and throughput, which a problem holds as a family with the node's id."""

from collections.abc import Sequence

import numpy as np

from fcnp_model.core.columns import Floats, Indices
from fcnp_model.core.errors import number, quote, warn
from fcnp_model.core.problem import Problem


def site_members(
    sites: Sequence[int], demand: Floats, tail: Indices, head: Indices
) -> list[list[int]]:
    """For each node, arcs that count all it handles once: those in if it consumes, else out."""
    owners, arcs = [], []
    for end, is_counted in ((head, demand > 0), (tail, demand <= 0)):
        counted = np.flatnonzero(is_counted[end] & (tail != head) & np.isin(end, sites))
        owners += end[counted].tolist()
        arcs += counted.tolist()
    members: dict[int, list[int]] = {site: [] for site in sites}
    for site, arc in zip(owners, arcs, strict=True):
        members[site].append(arc)
    return list(members.values())


def sites_of(problem: Problem) -> list[int]:
    """The nodes that the last families stand for, as far back as reading would make them again."""
    position = {node: place for place, node in enumerate(problem.node_ids)}
    sites: list[int] = []
    for family in reversed(range(len(problem.family_ids))):
        site = position.get(problem.family_ids[family])
        has_terms = problem.fixed_cost[family] or np.isfinite(problem.family_capacity[family])
        is_in_order = site is not None and (not sites or site < sites[-1])
        if site is None or not (is_in_order and has_terms) or problem.family_minimum[family]:
            break
        sites.append(site)
    members = site_members(sites, problem.demand, problem.tail, problem.head)
    for count, arcs in enumerate(members):
        if problem.members(len(problem.family_ids) - 1 - count).tolist() != arcs:
            return sites[:count][::-1]
    return sites[::-1]


def counted_twice(problem: Problem, only_places: bool) -> dict[int, int]:
    """The families with a limit that counts flow into a node and out again, each with that node.

    With `only_places`, every member must touch such a node, as those of a depot do. Among many
    unrelated arcs, two may lie in series by chance.
    """
    is_limited = np.isfinite(problem.family_capacity) | (problem.family_minimum > 0)
    family, arc = problem.member_family, problem.member_arc
    kept = is_limited[family] & (problem.tail[arc] != problem.head[arc])
    family, tail, head = family[kept], problem.tail[arc[kept]], problem.head[arc[kept]]
    count = len(problem.node_ids)
    leaving, entering = family * count + tail, family * count + head
    passed = np.intersect1d(leaving, entering)
    # A road in both directions leads back to where the flow came from, and through nothing.
    before, after = _only_neighbour(passed, entering, tail), _only_neighbour(passed, leaving, head)
    passed = passed[(before != after) | (before < 0)]
    if only_places:
        apart = family[~(np.isin(leaving, passed) | np.isin(entering, passed))]
        passed = passed[~np.isin(passed // count, apart)]
    return dict(sorted({key // count: key % count for key in passed[::-1].tolist()}.items()))


def _only_neighbour(wanted: Indices, keys: Indices, neighbours: Indices) -> Indices:
    """The neighbour that all entries with each wanted key have, or -1 if they differ."""
    order = np.lexsort((neighbours, keys))
    first = neighbours[order[np.searchsorted(keys[order], wanted)]]
    last = neighbours[order[np.searchsorted(keys[order], wanted, "right") - 1]]
    return np.where(first == last, first, -1)


def describe_counting_twice(problem: Problem, found: dict[int, int]) -> str:
    family, node = next(iter(found.items()))
    has_capacity = np.isfinite(problem.family_capacity[family])
    limit = problem.family_capacity[family] if has_capacity else problem.family_minimum[family]
    more = f" So it is with {len(found) - 1:,} more." if len(found) > 1 else ""
    return (
        f"The {'capacity' if has_capacity else 'minimum'} of {number(limit)} of the family "
        f"{quote(problem.family_ids[family])} counts flow twice, on its way into "
        f"{quote(problem.node_ids[node])} and out again.{more} To count it once, keep only the "
        "arcs out in the family, or give the node a throughput."
    )


def warn_of_counting_twice(problem: Problem) -> None:
    if found := counted_twice(problem, only_places=True):
        warn(describe_counting_twice(problem, found))
