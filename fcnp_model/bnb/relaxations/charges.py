"""A problem's costs and families in the units of its whole-number network."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fcnp_model.exact.costs import Costs
from fcnp_model.exact.flow_limits import arc_bounds
from fcnp_model.exact.whole_network import WholeNetwork
from fcnp_model.limits import EPSILON
from fcnp_model.problem import Floats, Indices


class Charges(NamedTuple):
    """What turns fixings and weights into a network's capacities and costs.

    Each family has rows g(x) <= y, and splits its charge among them. A row's weight times g(x)
    joins the flow cost, which never adds more than the charge to a plan that pays it.
    """

    cost: NDArray[np.int64]
    capacity: NDArray[np.int64]
    charge: NDArray[np.float64]
    member_start: NDArray[np.uint32]
    member: NDArray[np.uint32]
    member_family: NDArray[np.uint32]
    # Family h has the rows first_row[h]:first_row[h + 1], and row r the terms first_term[r]:...
    # Its own rows come first: one for all members, or one for each. Any further rows are cuts.
    first_row: NDArray[np.uint32]
    first_term: NDArray[np.uint32]
    term_arc: NDArray[np.uint32]
    coefficient: NDArray[np.float64]
    # No term adds more than this to a cost, so that potentials stay within 64 bits.
    ceiling: float


class Scaling(NamedTuple):
    """A network's cost, times `unit`, plus `offset`, is the problem's cost."""

    unit: float
    offset: float
    # By arc, what a whole unit of flow costs more than the network counts. None if nothing.
    shortfall: Floats | None
    # The most that a cut may add to a cost, or take off it, with a family's whole charge.
    cut_ceiling: float


def paper_charges(whole: WholeNetwork, costs: Costs) -> tuple[Charges, Scaling, Floats]:
    """One row for each family, (3) over M_h, with all the weight."""
    problem, families = whole.problem, len(whole.problem.family_ids)
    given = np.rint(arc_bounds(problem)[1] * whole.scale)
    derived = whole.capacity[: len(given)]
    big_m = problem.family_totals(np.where(given < math.inf, np.maximum(given, derived), derived))
    coefficient = 1 / np.maximum(big_m, 1)[problem.member_family]
    members = problem.member_family, problem.member_arc
    charges, scaling = _make_charges(whole, costs, whole.capacity, members, coefficient)
    first_row = np.arange(families + 1, dtype=np.uint32)
    charges = charges._replace(first_row=first_row, first_term=charges.member_start)
    return charges, scaling, np.ones(families)


def strong_charges(
    whole: WholeNetwork, costs: Costs, members: tuple[Indices, Indices]
) -> tuple[Charges, Scaling, Floats]:
    """A row x_k <= U_k y_h for each member, with weights that spread a charge as the paper does.

    The best weights give the bound of the strong formulation.
    """
    family, arc = members
    limit = np.maximum(whole.tight_capacity[arc], 1)
    charges, scaling = _make_charges(whole, costs, whole.tight_capacity, members, 1 / limit)
    return charges, scaling, limit / np.bincount(family, limit)[family]


def _make_charges(
    whole: WholeNetwork,
    costs: Costs,
    capacity: NDArray[np.int64],
    members: tuple[Indices, Indices],
    coefficient: Floats,
) -> tuple[Charges, Scaling]:
    problem, (family, arc) = whole.problem, members
    families = len(problem.family_ids)
    surcharge = (problem.fixed_cost[family] * coefficient * whole.scale)[capacity[arc] > 0]
    overlap = int(np.bincount(arc).max(initial=1))
    # Members get half of the room for surcharges, and cuts, which may reach any arc, the rest.
    spare = 2 * overlap if costs.decimals is None else 8 * families
    cost, cost_scale, room = _scale_costs(whole, costs, spare * surcharge)
    unit = 1 / (cost_scale * whole.scale)
    shortfall = None
    if costs.decimals is None:
        shortfall = (problem.cost * cost_scale - cost[: len(problem.cost)]) * unit
    member_start = np.searchsorted(family, np.arange(families + 1)).astype(np.uint32)
    charges = Charges(
        cost=cost,
        capacity=capacity,
        charge=problem.fixed_cost * (cost_scale * whole.scale),
        member_start=member_start,
        member=arc.astype(np.uint32),
        member_family=family.astype(np.uint32),
        first_row=member_start,
        first_term=np.arange(len(arc) + 1, dtype=np.uint32),
        term_arc=arc.astype(np.uint32),
        coefficient=coefficient,
        ceiling=room / (2 * overlap),
    )
    shifted = (problem.cost * whole.lower)[whole.lower > 0]
    offset = math.fsum(shifted.tolist()) - 2 * EPSILON * float(np.abs(shifted).sum())
    return charges, Scaling(unit, offset / whole.scale, shortfall, room / (2 * families + 2))


def _scale_costs(
    whole: WholeNetwork, costs: Costs, surcharges: Floats
) -> tuple[NDArray[np.int64], float, float]:
    """Whole costs as fine as 64 bits allow, the factor, and the room left for surcharges.

    Decimal costs stay exact. Others are rounded down, which keeps bounds valid.
    """
    problem = whole.problem
    room = 2.0**60 / (len(whole.demand) + 4)
    dearest = float(np.abs(problem.cost).max(initial=0))
    decimal_scale = 10.0 ** (costs.decimals or 0)
    surcharge = surcharges.max(initial=0)
    if costs.decimals is None and len(surcharges):
        # Here digits are precious, so the outliers that tiny arcs make are left to the ceiling.
        surcharge = min(surcharge, max(10 * dearest, 10 * np.median(surcharges)), 1e4 * dearest)
    wanted = dearest * (1 if costs.decimals is None else 256) + surcharge
    doublings = min(max(math.floor(math.log2(room / max(wanted * decimal_scale, 1e-200))), 0), 400)
    cost = np.zeros(len(whole.tail), np.int64)
    if costs.decimals is None:
        cost[: len(problem.cost)] = np.floor(problem.cost * 2.0**doublings)
    else:
        cost[: len(problem.cost)] = np.rint(problem.cost * decimal_scale) * 2.0**doublings
    scale = decimal_scale * 2.0**doublings
    return cost, scale, max(room - dearest * scale, 0.0)
