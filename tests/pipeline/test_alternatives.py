"""The k best plans, against enumeration."""

import json
import math
import pickle
import random

import pyomo.environ as pyo
import pytest
from shapes import edges

import fcnp_model as fcnp

import oracle
from samples import extended_problem, facilities, fixed_charge_transport, small_problem

WAYS = [{}, {}, {"method": "bnb", "relaxation": "lp"}, {"method": "highs"}, {"method": "mote3"}]


def ranked(problem, costs):
    """By the charges paid, the cost of each plan that fewer of them could not match."""
    by_paid = {}
    for choice, cost in costs:
        paid = frozenset(h for h, is_open in enumerate(choice) if is_open and problem.fixed_cost[h])
        by_paid[paid] = min(cost, by_paid.get(paid, math.inf))
    rest = {
        paid: cost - sum(oracle.exact(problem.fixed_cost[h]) for h in paid)
        for paid, cost in by_paid.items()
        if cost < math.inf
    }
    return {
        paid: float(by_paid[paid])
        for paid in rest
        if not any(fewer < paid and rest[fewer] <= rest[paid] for fewer in rest)
    }


def assert_ranks(problem, expected, rng):
    count, options = rng.choice([2, 3, 6, 40]), rng.choice(WAYS)
    result = fcnp.solve(problem, plans=count, **options)
    found = {}
    for plan in result.alternatives:
        opened = map(list(problem.family_ids).index, plan.open_families)
        found[frozenset(h for h in opened if problem.fixed_cost[h])] = plan.objective
        assert (plan.status, plan.bound) == ("optimal", pytest.approx(plan.objective))
    assert list(found.values()) == pytest.approx(sorted(expected.values())[:count]), options
    assert found == pytest.approx({paid: expected.get(paid) for paid in found}), options
    assert result.status == ("optimal" if expected else "infeasible")


@pytest.mark.seeds(usual=60, soak=2500)
def test_networks(seed):
    rng = random.Random(seed)
    kinds = [
        small_problem,
        small_problem,
        facilities,
        edges,
        lambda s: fixed_charge_transport(s, 2, 3),
    ]
    problem = rng.choice(kinds)(seed)
    if not problem.is_pure_network:
        problem = facilities(seed)
    costs = oracle.costs_by_choice(problem)
    if -math.inf in costs.values():
        assert fcnp.solve(problem, plans=3).alternatives == ()
    else:
        assert_ranks(problem, ranked(problem, costs.items()), rng)


@pytest.mark.seeds(usual=50, soak=2000)
def test_problems_with_rules(seed):
    problem = extended_problem(seed)
    costs = ((choice, cost) for cost, _, choice in oracle.plans(problem))
    assert_ranks(problem, ranked(problem, costs), random.Random(seed))


def test_the_best_comes_first_and_none_come_unasked():
    assert fcnp.solve(fcnp.example()).alternatives == ()
    result = fcnp.solve(fcnp.example(), plans=3)
    first = result.alternatives[0]
    assert (first.objective, first.flows) == (result.objective, result.flows)
    assert all(isinstance(each, fcnp.Result) for each in result.alternatives)
    assert pickle.loads(pickle.dumps(result)).alternatives == result.alternatives


@pytest.mark.parametrize("method", ["auto", "mote3"])
def test_a_limit_leaves_no_false_claim(method):
    problem = fixed_charge_transport(2, 4, 5)
    whole = fcnp.solve(problem, method, plans=8)
    first = fcnp.solve(problem, method).subproblems
    cut = fcnp.solve(problem, method, plans=8, subproblem_limit=(first + whole.subproblems) // 2)
    assert (cut.status, cut.objective) == ("subproblem_limit", whole.objective)
    for plan, true in zip(cut.alternatives, whole.alternatives, strict=False):
        assert plan.bound <= true.objective <= plan.objective
        assert plan.status != "optimal" or plan.objective == true.objective


def test_a_models_plans_are_in_its_own_names_and_can_be_loaded():
    from pyomo.contrib.solver.common.factory import SolverFactory

    m = fcnp.build_model(fcnp.example())
    results = SolverFactory("fcnp").solve(m, solver_options={"plans": 3})
    expected = fcnp.solve(fcnp.example(), plans=3).alternatives
    assert pyo.value(m.cost) == expected[0].objective
    plans = results.extra_info.result.alternatives
    for place, (plan, same) in enumerate(zip(plans, expected, strict=True)):
        assert plan.values["y[Mainz]"] == ("Mainz" in same.open_families)
        results.solution_loader.solution(place).load_vars()
        assert pyo.value(m.cost) == same.objective


def test_they_are_in_files_and_the_report(tmp_path):
    result = fcnp.solve(fcnp.example(), plans=3)
    fcnp.write(result, tmp_path / "result.json")
    stored = json.loads((tmp_path / "result.json").read_text())["alternatives"]
    assert [each["objective"] for each in stored] == [e.objective for e in result.alternatives]
    fcnp.write(result, tmp_path / "result.html")
    assert f"{result.alternatives[2].objective:,.0f}" in (tmp_path / "result.html").read_text()


@pytest.mark.parametrize(
    ("options", "message"),
    [({"plans": 0}, "plans must be a whole number"), ({"plans": 2, "gap": 0.1}, "ranked by proof")],
)
def test_wrong_options_are_named(options, message):
    with pytest.raises(fcnp.InputError, match=message):
        fcnp.solve(fcnp.example(), **options)
