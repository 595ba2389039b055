"""A network solver together with the fixings and weights that set its capacities and costs."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fcnp_model.bnb.parts import CLOSED, Fixings
from fcnp_model.bnb.relaxations import allocation
from fcnp_model.bnb.relaxations.charges import Charges, Scaling
from fcnp_model.bnb.relaxations.cut_pool import Rows
from fcnp_model.limits import EPSILON
from fcnp_model.network.simplex import Simplex
from fcnp_model.problem import Floats

# Stands for the paper's infinite a_h, as a multiple of the dearest arc's cost.
_DETERRENT = 30


class WarmStart(NamedTuple):
    """An optimal basis, and what it is optimal for."""

    fixed: Fixings
    basis: NDArray[np.int8]
    weights: Floats


class PricedNetwork:
    """Values are in the problem's units.

    Attributes:
        standing: The warm start at which the solver stands, solved, if it does.
    """

    def __init__(
        self, solver: Simplex, charges: Charges, scaling: Scaling, weights: Floats
    ) -> None:
        self.solver, self.charges, self.scaling, self.weights = solver, charges, scaling, weights
        self.usage = allocation.Usage(np.zeros_like(weights), np.zeros_like(charges.charge))
        self.standing: WarmStart | None = None
        self._fixed = np.zeros(len(charges.charge), np.int8)
        self._constant, self._only_costs_changed = 0.0, False
        self._deterrent = int(
            min(charges.ceiling, _DETERRENT * float(np.abs(charges.cost).max(initial=0)))
        )

    @property
    def rows(self) -> Rows:
        return Rows(self.charges, self.weights, self.usage.trend)

    @rows.setter
    def rows(self, rows: Rows) -> None:
        self.charges, self.weights = rows.charges, rows.weights
        self.usage = self.usage._replace(trend=rows.trend)

    def fix(self, fixed: Fixings, start: WarmStart | None) -> None:
        """Turn to a subproblem, from a warm start or from wherever the solver is."""
        solver = self.solver
        if start is not None:
            solver.restore(start.basis)
            self.weights[:] = start.weights
            if solver.can_restart and np.count_nonzero((fixed == CLOSED) > (start.fixed == CLOSED)):
                # Primal pivots empty a family in a fraction of the time that dual ones take.
                allocation.restrict(self.charges, start.fixed, solver.network.capacity)
                allocation.price(
                    self.charges, fixed, self.weights, self._deterrent, solver.network.cost
                )
                solver.solve()
        paid = allocation.restrict(self.charges, fixed, solver.network.capacity)
        self._constant = _sum_below(paid * self.scaling.unit, self.scaling.offset)
        self._fixed, self._only_costs_changed, self.standing = fixed, False, None

    def solve(self, cutoff: float = math.inf) -> float:
        """The bound for the present weights. If it is above `cutoff`, the flow means nothing."""
        solver, unit, constant = self.solver, self.scaling.unit, self._constant
        self.standing = None
        allocation.price(self.charges, self._fixed, self.weights, 0, solver.network.cost)
        # The margin makes sure that a solve which is cut off does fathom.
        headroom = cutoff - constant + 1e-14 * (abs(cutoff) + abs(constant))
        value = solver.solve(headroom / unit, only_costs_changed=self._only_costs_changed)
        self._only_costs_changed = True
        return _sum_below(value * unit, constant)

    def measure(self, novelty: float) -> float:
        """Update `usage`. Returns about what the flow costs with every used family paid for."""
        cost = allocation.measure(self.charges, self._fixed, self.solver.flow, self.usage, novelty)
        return _sum_below(cost * self.scaling.unit, self.scaling.offset)

    def step(self, length: float) -> bool:
        """Move the weights along the trend. False if no move can lift the bound."""
        return allocation.ascend(self.charges, self._fixed, self.weights, self.usage.trend, length)

    def peaks(self, by_row: Floats) -> Floats:
        """By family, the highest value of its rows."""
        by_family = np.zeros(len(self._fixed))
        allocation.peak_by_family(self.charges, by_row, by_family)
        return by_family

    def save(self) -> WarmStart:
        self.standing = WarmStart(self._fixed, self.solver.save(), self.weights.copy())
        return self.standing

    def stand_at(self, start: WarmStart) -> None:
        if self.standing is not start:
            self.fix(start.fixed, start)
            self.solve()
            self.measure(0.0)
            self.standing = start


def _sum_below(first: float, second: float) -> float:
    """A sum of two rounded numbers that is not above the true one."""
    if first == math.inf:
        return first
    return first + second - 4 * EPSILON * (abs(first) + abs(second))
