"""Asks HiGHS how large a weighted sum of flows can get."""

import math
from collections.abc import Mapping

import highspy
import numpy as np

from fcnp_model.exact.flow_limits import demand_range
from fcnp_model.formulations.matrix import Matrix
from fcnp_model.highs.loading import check, pass_matrix
from fcnp_model.problem import Problem

# Pivots times arcs for all questions together: a second or so, and the same on every run.
_EFFORT = 100_000_000


class Peaks:
    """Looks at all flows of the problem's network, whatever its families and further rows say."""

    def __init__(self, problem: Problem) -> None:
        arcs = np.flatnonzero(problem.tail != problem.head)
        node = np.concatenate([problem.head[arcs], problem.tail[arcs]])
        order, nothing = np.argsort(node, kind="stable"), np.zeros(len(problem.cost))
        entries = node[order], np.tile(arcs, 2)[order], np.repeat([1.0, -1.0], len(arcs))[order]
        least, most = demand_range(problem)
        self._highs = pass_matrix(
            Matrix(nothing, problem.lower, problem.capacity, nothing > 0, least, most, *entries)
        )
        check(self._highs.setOptionValue("presolve", "off"))
        self._pivots_left = _EFFORT // max(len(problem.cost), 1000)

    def __call__(self, weights: Mapping[int, float]) -> float:
        """The largest sum, or infinity if there is none or it takes too long to find."""
        highs, arcs = self._highs, np.array(list(weights))
        check(highs.setOptionValue("simplex_iteration_limit", max(self._pivots_left, 0)))
        # Scaled, so that no weight is small enough to vanish in HiGHS's tolerance.
        unit = min(weights.values())
        check(highs.changeColsCost(len(arcs), arcs, np.array(list(weights.values())) / -unit))
        highs.run()
        self._pivots_left -= 10 + highs.getInfo().simplex_iteration_count
        solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        peak = -unit * highs.getInfo().objective_function_value if solved else math.inf
        check(highs.changeColsCost(len(arcs), arcs, np.zeros(len(arcs))))
        return float(peak)
