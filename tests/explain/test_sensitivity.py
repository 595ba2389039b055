import math

import numpy as np
import pytest

import fcnp_model as fcnp

from oracle import costs_by_choice, plans
from samples import extended_problem, small_problem

# Rail is cheap but full, so one more unit goes by road.
TWO_WAYS = fcnp.Problem(
    node_ids=["plant", "shop", "shed"],
    demand=[-20, 10, 0],
    tail=[0, 0, 0],
    head=[1, 1, 2],
    cost=[1, 4, 0],
    capacity=[6, math.inf, math.inf],
    family_ids=["rail", "shed"],
    families=[[0], [2]],
    fixed_cost=[5, 2.5],
    allow_surplus=True,
)


def assert_reversals(problem, costs):
    """`costs` pairs each choice of families with a cost."""
    result = fcnp.solve(problem)
    if result.objective is None:
        return
    for family, reversal in result.explain().explanation.reversals.items():
        best = min(
            (c for y, c in costs if y[family] != (family in result.open_families)), default=math.inf
        )
        if best == math.inf:
            assert (reversal.status, reversal.extra_cost) == ("infeasible", None)
        else:
            assert reversal.extra_cost == pytest.approx(float(best) - result.objective, abs=1e-9)
            assert (family in reversal.open_families) != (family in result.open_families)


@pytest.mark.parametrize("seed", range(15))
def test_reversals_agree_with_enumeration(seed):
    problem = small_problem(seed)
    assert_reversals(problem, costs_by_choice(problem).items())


@pytest.mark.parametrize("seed", range(6))
def test_reversals_agree_with_enumeration_beside_further_rows(seed):
    problem = extended_problem(seed)
    assert_reversals(problem, [(y, cost) for cost, _, y in plans(problem)])


@pytest.mark.parametrize("changes", [{}, {"capacity": math.inf, "family_capacity": [6, 9]}])
def test_a_price_is_the_cost_of_one_more_unit(changes):
    explanation = fcnp.solve(TWO_WAYS.replace(**changes)).explain().explanation
    assert explanation.prices == {"plant": 0, "shop": 4}
    assert {id: each.extra_cost for id, each in explanation.reversals.items()} == {
        "rail": 13,
        "shed": 2.5,
    }


def test_prices_prove_the_flows_optimal():
    result = fcnp.solve(problem := fcnp.example()).explain([])
    prices = np.array([result.explanation.prices.get(node, math.nan) for node in problem.node_ids])
    reduced = problem.cost + prices[problem.tail] - prices[problem.head]
    flows = np.array(list(result.flows.values()))
    assert (reduced[flows > 0] < 1e-9).all()
    assert not (reduced[flows < problem.capacity] < -1e-9).any()


def test_a_loss_of_profit_is_an_extra_cost_too():
    result = fcnp.solve(TWO_WAYS.replace(maximize=True, offset=-100)).explain(["rail"])
    assert result.explanation.reversals["rail"].extra_cost == 13


def test_limits_and_faults():
    result = fcnp.solve(TWO_WAYS)
    assert result.explain(time_limit=0).explanation.reversals["rail"].status == "time_limit"
    with pytest.raises(fcnp.InputError, match="Did you mean 'rail'"):
        result.explain(["rails"])
    with pytest.raises(fcnp.InputError, match="no plan to explain"):
        fcnp.solve(TWO_WAYS.replace(capacity=1)).explain()
