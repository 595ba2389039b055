"""A problem's costs and families in the units of its whole-number network."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fcnp_model.exact.costs import Costs
from fcnp_model.exact.flow_limits import arc_bounds
from fcnp_model.exact.whole_network import WholeNetwork
from fcnp_model.limits import EPSILON
from fcnp_model.problem import Floats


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


def make_charges(
    whole: WholeNetwork, costs: Costs, row_for_each_member: bool
) -> tuple[Charges, Scaling, Floats]:
    """The charges, their scaling, and weights that spread each charge as the paper does.

    With one row for a family it is the paper's (3), over M_h. With a row x_k <= U_k y_h for each
    member, the best weights give the bound of the strong formulation.
    """
    problem = whole.problem
    families, members = len(problem.family_ids), problem.member_arc
    if row_for_each_member:
        capacity = whole.tight_capacity
        first_row, first_term = problem.member_start, np.arange(len(members) + 1)
        limit = np.maximum(capacity[members], 1)
        coefficient = 1 / limit
        weights = limit / np.bincount(problem.member_family, limit, families)[problem.member_family]
    else:
        capacity = whole.capacity
        first_row, first_term = np.arange(families + 1), problem.member_start
        given = np.rint(arc_bounds(problem)[1] * whole.scale)
        derived = capacity[: len(given)]
        big_m = problem.family_totals(
            np.where(given < math.inf, np.maximum(given, derived), derived)
        )
        coefficient = 1 / np.maximum(big_m, 1)[problem.member_family]
        weights = np.ones(families)

    surcharge = problem.fixed_cost[problem.member_family] * coefficient * whole.scale
    overlap = int(np.bincount(members).max(initial=1))
    cost, cost_scale, room = _scale_costs(whole, costs, overlap * surcharge[capacity[members] > 0])
    unit = 1 / (cost_scale * whole.scale)
    shortfall = None
    if costs.decimals is None:
        shortfall = (problem.cost * cost_scale - cost[: len(problem.cost)]) * unit
    charges = Charges(
        cost=cost,
        capacity=capacity,
        charge=problem.fixed_cost * (cost_scale * whole.scale),
        member_start=problem.member_start.astype(np.uint32),
        member=members.astype(np.uint32),
        member_family=problem.member_family.astype(np.uint32),
        first_row=first_row.astype(np.uint32),
        first_term=first_term.astype(np.uint32),
        term_arc=members.astype(np.uint32),
        coefficient=coefficient,
        ceiling=room / overlap,
    )
    shifted = (problem.cost * whole.lower)[whole.lower > 0]
    offset = math.fsum(shifted.tolist()) - 2 * EPSILON * np.abs(shifted).sum()
    return charges, Scaling(unit, offset / whole.scale, shortfall), weights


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
    wanted = dearest + surcharge
    doublings = min(max(math.floor(math.log2(room / max(wanted * decimal_scale, 1e-200))), 0), 400)
    cost = np.zeros(len(whole.tail), np.int64)
    if costs.decimals is None:
        cost[: len(problem.cost)] = np.floor(problem.cost * 2.0**doublings)
    else:
        cost[: len(problem.cost)] = np.rint(problem.cost * decimal_scale) * 2.0**doublings
    scale = decimal_scale * 2.0**doublings
    return cost, scale, max(room - dearest * scale, 0.0)
