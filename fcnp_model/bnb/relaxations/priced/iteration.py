"""Moves flows, potentials and rates together towards the optimum of the strong LP with cuts.

This is the primal-dual hybrid gradient method with diagonal steps, in its reflected Halpern form:
each new point is drawn back towards the first. Each call is one restart.
"""

from typing import NamedTuple

import numpy as np

from fcnp_model.bnb.relaxations.priced.arrays import Core, Cuts, Model, Point, Singles
from fcnp_model.bnb.relaxations.priced.core import gather
from fcnp_model.bnb.relaxations.priced.turns import give_up, wait_for
from fcnp_model.core.columns import Floats
from fcnp_model.network.jit import helper, kernel
from fcnp_model.network.simplex import WORK_PER_TURN

_ZERO, _ONE = np.float32(0), np.float32(1)
# Newton's method ends with a step below this share of y.
_SETTLED = np.float32(0.1)
# Ties y to its last value, so that it is defined even where no rate can move.
_INERTIA = np.float32(0.02)
# The bounty takes this share of its Newton step, in which a y at 0 or 1 counts only a little.
_DAMPING, _STUCK = np.float32(0.5), np.float32(0.05)

# The weights of the plain step, of the point before it (subtracted), and of the first point.
Mix = tuple[np.float32, np.float32, np.float32]


class Round(NamedTuple):
    iterations: int
    pace: float
    near: float


class Workspace(NamedTuple):
    """By arc of the core, by node and by row: the first point, and scratch space."""

    first_flow: Singles
    slope: Singles
    flow_ahead: Singles
    first_potential: Singles
    shortage: Singles
    first_rate: Singles
    pull: Singles


@kernel
def take_round(
    model: Model,
    point: Point,
    cuts: Cuts,
    reduced: Floats,
    core: Core,
    space: Workspace,
    plan: Round,
) -> tuple[float, float, float, int]:
    """Gather the core and iterate on it. Returns what `_iterate` does, and the work done."""
    give_up(model.turn)
    size = gather(model, point, cuts, reduced, core, plan.pace, plan.near)
    # A huge core gets shorter rounds, so that the clock is still looked at often.
    iterations = min(plan.iterations, 3 + 4 * WORK_PER_TURN // (1 + size))
    value, ratio, move = _iterate(point, cuts, core, space, iterations)
    wait_for(model.turn)
    return value, ratio, move, (iterations + 4) * size + len(reduced)


@helper
def _iterate(
    point: Point, cuts: Cuts, core: Core, space: Workspace, iterations: int
) -> tuple[float, float, float]:
    """Improve the point.

    Returns an estimate of the LP's value without the open families' charges, the distance that the
    flows have moved over that of the duals, and the root mean square of the potentials' moves.
    """
    rows = core.first_row[len(point.opening)]
    for place in range(core.size[0]):
        space.first_flow[place] = core.flow[place]
    for node in range(len(core.demand)):
        space.first_potential[node] = point.potential[node]
    for row in range(rows):
        space.first_rate[row] = core.rate[row]
    for count in range(1, iterations + 2):
        _find_slopes(core, point.potential, space.slope)
        if count <= iterations:
            # The last step is a plain one, which leaves flows and rates within their bounds.
            keep = np.float32(count / (count + 1))
            mix = (keep + keep, keep, _ONE - keep) if count < iterations else (_ONE, _ZERO, _ZERO)
            _move_flows(core, space, mix)
            _move_potentials(core, point.potential, space, mix)
            _move_rates(core, point, space, mix)
    for place in range(core.size[0]):
        point.flow[core.arc[place]] = core.flow[place]
    for row in range(rows):
        if core.origin[row] < len(point.rate):
            point.rate[core.origin[row]] = core.rate[row]
        else:
            cuts.rate[core.origin[row] - len(point.rate)] = core.rate[row]
    return _sum_up(point, core, space)


@helper
def _find_slopes(core: Core, potential: Singles, slope: Singles) -> None:
    for place in range(core.size[0]):
        slope[place] = core.cost[place] + potential[core.tail[place]] - potential[core.head[place]]
    for term in range(core.size[1]):
        slope[core.term_place[term]] += core.term_sign[term] * core.rate[core.term_row[term]]


@helper
def _move_flows(core: Core, space: Workspace, mix: Mix) -> None:
    for place in range(core.size[0]):
        old = core.flow[place]
        new = min(max(old - core.arc_step[place] * space.slope[place], _ZERO), core.capacity[place])
        space.flow_ahead[place] = new + new - old
        core.flow[place] = mix[0] * new - mix[1] * old + mix[2] * space.first_flow[place]


@helper
def _move_potentials(core: Core, potential: Singles, space: Workspace, mix: Mix) -> None:
    shortage = space.shortage
    for node in range(len(potential)):
        shortage[node] = core.demand[node]
    for place in range(core.size[0]):
        flow = space.flow_ahead[place]
        shortage[core.tail[place]] += flow
        shortage[core.head[place]] -= flow
    for node in range(len(potential)):
        old = potential[node]
        new = old + core.node_step[node] * shortage[node]
        potential[node] = mix[0] * new - mix[1] * old + mix[2] * space.first_potential[node]


@helper
def _move_rates(core: Core, point: Point, space: Workspace, mix: Mix) -> None:
    """Raise each rate with its row's flow, and project each family's rates back onto its charge."""
    opening = point.opening
    pull, rows = space.pull, core.first_row[len(opening)]
    for row in range(rows):
        pull[row] = 0
    for term in range(core.size[1]):
        pull[core.term_row[term]] += core.term_sign[term] * space.flow_ahead[core.term_place[term]]
    for row in range(rows):
        pull[row] = core.rate[row] + core.row_step[row] * pull[row]
    _move_openings(core, point, pull)
    for row in range(rows):
        pull[row] -= core.row_step[row] * core.reach[row] * opening[core.family[row]]
    for row in range(rows):
        new = max(pull[row], _ZERO)
        core.rate[row] = mix[0] * new - mix[1] * core.rate[row] + mix[2] * space.first_rate[row]


@helper
def _move_openings(core: Core, point: Point, pull: Singles) -> None:
    """Balance each free family, and move the bounty towards what makes them cover enough."""
    uncovered, response = core.uncovered[0], _ZERO
    for family in range(len(point.opening)):
        if core.charge[family] > 0:
            cover = core.cover[family]
            y, slope = _balance(core, pull, family, point.opening[family], point.bounty[0] * cover)
            point.opening[family] = y
            if cover > 0:
                uncovered -= cover * y
                response += cover * cover / slope * (_ONE if _ZERO < y < _ONE else _STUCK)
    if response > 0:
        point.bounty[0] = max(point.bounty[0] + _DAMPING * uncovered / response, _ZERO)


@helper
def _balance(
    core: Core, pull: Singles, family: int, y: np.float32, discount: np.float32
) -> tuple[np.float32, np.float32]:
    """The y at which a family's rates allocate its charge, and how fast they fall with y.

    That y is the multiplier of the projection, and converges to the LP's.
    """
    inertia = _INERTIA * core.charge[family]
    base = inertia * y + discount - core.charge[family]
    for _ in range(12):
        excess, slope = base, inertia
        for row in range(core.first_row[family], core.first_row[family + 1]):
            resistance = core.row_step[row] * core.reach[row]
            reach = core.reach[row] if pull[row] > resistance * y else _ZERO
            excess += pull[row] * reach
            slope += resistance * reach
        before, y = y, min(max(excess / slope, _ZERO), _ONE)
        if abs(y - before) <= _SETTLED * y:
            break
    return y, slope


@helper
def _sum_up(point: Point, core: Core, space: Workspace) -> tuple[float, float, float]:
    lagrangian = shift = 0.0
    primal = dual = 1e-20
    for place in range(core.size[0]):
        lagrangian += np.float64(space.slope[place]) * core.flow[place]
        primal += np.float64(core.flow[place] - space.first_flow[place]) ** 2 / core.arc_step[place]
    for node in range(len(core.demand)):
        lagrangian += np.float64(core.demand[node]) * point.potential[node]
        move = np.float64(point.potential[node] - space.first_potential[node]) ** 2
        dual += move / core.node_step[node]
        shift += move
    uncovered = np.float64(core.uncovered[0])
    for family in range(len(point.opening)):
        lagrangian += np.float64(core.charge[family]) * point.opening[family]
        uncovered -= core.cover[family] * point.opening[family]
    lagrangian += uncovered * point.bounty[0]
    for row in range(core.first_row[len(point.opening)]):
        lagrangian -= np.float64(core.rate[row]) * core.reach[row] * point.opening[core.family[row]]
        dual += np.float64(core.rate[row] - space.first_rate[row]) ** 2 / core.row_step[row]
    return lagrangian, np.sqrt(primal / dual), np.sqrt(shift / len(core.demand))
