from dataclasses import replace

import numpy as np
import pytest

import fcnp_model as fcnp
from fcnp_model.core.costs import Costs
from fcnp_model.extend import Method, Relaxed

PAIR = fcnp.Problem(
    demand=[-9, 9], tail=[0, 0], head=[1, 1], cost=[1, 2], families=[[0]], integer_flows=False
)


@pytest.mark.parametrize(
    ("dear", "cost", "next_better"), [(2, 11, 10), (1.4, 10.4, 10), (0.001, 9.001, 9)]
)
def test_a_plan_between_the_steps_keeps_its_cost_and_cuts_off_no_better_one(
    dear, cost, next_better
):
    costs = Costs(PAIR, 1.0)
    plan = costs.plan(np.array([9 - dear, dear]))
    assert costs.split(plan)[0] == pytest.approx(cost, rel=1e-14)
    assert costs.cutoff(plan) == pytest.approx(next_better, abs=1e-5)
    assert costs.cutoff(plan) >= next_better


@pytest.mark.parametrize(("limit", "objective"), [(1, 9.4), (None, 9)])
def test_a_search_may_start_from_such_a_plan_or_end_on_it(limit, objective):
    class OffTheGrid:
        def __init__(self, _, default):
            self.default = default

        def solve(self, subproblem, search):
            if subproblem.depth:
                return self.default.solve(replace(subproblem, parent=None), search)
            search.accept(search.plan([8.6, 0.4]))
            return Relaxed(subproblem.fixed, 8.5, np.array([0.5]), np.array([0]))

    method = Method("off the grid", base="mote1", relaxation=OffTheGrid)
    result = fcnp.solve(PAIR, method, subproblem_limit=limit)
    assert (result.method, result.objective, result.bound) == ("off the grid", objective, 9)
