"""Family capacities that are priced into the network, against enumeration and against HiGHS."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import fcnp_model as fcnp
from fcnp_model.bnb import threads
from fcnp_model.bnb.parts import Fixing, with_fixing
from fcnp_model.bnb.relaxations.lp.relaxation import LpRelaxation
from fcnp_model.bnb.relaxations.priced import relaxation
from fcnp_model.bnb.search import Policy
from fcnp_model.core.plan import CLOSED, FREE, OPEN
from fcnp_model.pipeline import search as stage

import oracle
from samples import extended_problem, transshipment


def tiny(seed):
    problem = extended_problem(seed)
    return problem.replace(cost=np.abs(problem.cost), family_minimum=0, constraints=[])


def test_no_bound_or_penalty_exceeds_the_cost_of_a_plan_that_keeps_the_capacities(monkeypatch):
    make, seen = stage.make_strategy, []

    def penalty(relaxed, search):
        penalties = search.relaxation.penalties(relaxed)
        for family, state in product(np.flatnonzero(relaxed.fixed == FREE), (CLOSED, OPEN)):
            true = oracle.best_within(costs, with_fixing(relaxed.fixed, Fixing(family, state)))
            assert relaxed.value + penalties[state, family] <= true
            seen.append(not problem.is_pure_network and relaxed.forecast is not None)
        return penalties

    monkeypatch.setattr(
        stage,
        "make_strategy",
        lambda *given: replace(make(*given), penalty=penalty, policy=Policy(False, True, True)),
    )
    for problem in map(tiny, range(70)):
        costs = dict.fromkeys(product((0, 1), repeat=len(problem.family_ids)), math.inf)
        for cost, _, choice in oracle.plans(problem):
            costs[choice] = min(costs[choice], cost)
        oracle.assert_solves(fcnp.solve(problem), min(costs.values()))
    assert sum(seen) > 30


@pytest.mark.parametrize("integer_flows", [True, False])
@pytest.mark.parametrize("count", [1, 2])
def test_binding_capacities_give_the_optimum_of_highs(integer_flows, count, monkeypatch):
    monkeypatch.setattr(threads, "_SOLO", 1)
    monkeypatch.setattr(relaxation, "_WORK_FOR_THREADS", 0)
    for seed in range(3):
        free = transshipment(seed, 20, 90, 6, 10, charge=0.3).replace(integer_flows=integer_flows)
        problem = free.replace(family_capacity=25.5)
        result = fcnp.solve(problem, threads=count)
        assert "priced" in result.choice
        assert result.objective == pytest.approx(fcnp.solve(problem, "highs").objective, rel=1e-9)
        assert result.objective > fcnp.solve(free).objective


def test_the_rates_of_capacities_lift_the_root_past_the_optimum_without_them():
    free = transshipment(0, 20, 90, 6, 10, charge=0.1)
    root = fcnp.solve(free.replace(family_capacity=15), subproblem_limit=1)
    assert "priced" in root.choice
    assert root.bound > fcnp.solve(free).objective


def test_rationing_finds_a_plan_where_the_lp_gives_none(monkeypatch):
    monkeypatch.setattr(LpRelaxation, "best_plan", lambda *_: None)
    problem = transshipment(0, 20, 90, 6, 10, charge=0.1).replace(family_capacity=15)
    root = fcnp.solve(problem, subproblem_limit=1)
    assert "priced" in root.choice
    assert root.objective < 1.1 * root.bound


def test_capacities_that_allow_no_plan_go_to_the_lp_path():
    problem = fcnp.Problem(
        demand=[-10, 10],
        tail=[0, 0],
        head=[1, 1],
        families=[[0], [1]],
        fixed_cost=1,
        family_capacity=4,
    )
    assert fcnp.solve(problem).status == "infeasible"
