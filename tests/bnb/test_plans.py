"""The searches for plans find good ones, and offer nothing that is no plan."""

import math

import pytest

from fcnp_model.analysis.facts import Facts
from fcnp_model.bnb.relaxations.paper.local_search import LocalSearch
from fcnp_model.bnb.rules import neighbourhoods
from fcnp_model.bnb.search import Policy, Search
from fcnp_model.core.check import find_violation
from fcnp_model.core.clock import Clock
from fcnp_model.core.monitor import Monitor
from fcnp_model.pipeline.options import Options
from fcnp_model.pipeline.run import run

import oracle
from samples import fixed_charge_transport, solvable_problems, transshipment


class EnoughError(Exception):
    pass


def search_locally(problem, looks):
    """Every plan that is offered on the way."""
    facts, monitor, left, plans = Facts(problem), Monitor(problem, Clock()), [None] * looks, []

    def look():
        if not left:
            raise EnoughError
        left.pop()

    monitor.turn_to(facts.costs, problem, lambda plan: plans.append(plan) or plan)
    monitor.check_time = look
    local = LocalSearch(facts.whole, monitor)
    with pytest.raises(EnoughError):
        local.run(Search(local, Policy(rounding=True), monitor))
    return plans


def test_the_local_search_offers_only_plans_and_mostly_finds_the_best_of_a_tiny_problem():
    found = []
    for problem, costs in solvable_problems():
        if (optimum := min(costs.values())) < math.inf and Facts(
            problem
        ).whole.tight_capacity.any():
            plans = search_locally(problem, 120)
            assert [find_violation(problem, plan) for plan in plans] == [None] * len(plans)
            found.append(plans[-1].cost == pytest.approx(float(optimum)))
    assert sum(found) > 0.9 * len(found)


def test_annealing_improves_on_slope_scaling():
    problems = [fixed_charge_transport(seed, 10, 10, 30) for seed in range(4)]
    early, late = (
        sum(search_locally(each, looks)[-1].cost for each in problems) for looks in (12, 200)
    )
    assert late < 0.99 * early


def test_neighbourhoods_leave_the_optimum_that_enumeration_finds(monkeypatch):
    monkeypatch.setattr(neighbourhoods, "_WAIT", 0)
    monkeypatch.setattr(neighbourhoods, "_FIRST_SIZE", 1)
    for problem, costs in solvable_problems():
        for relaxation in ("compiled", "lp"):
            result = run(problem, Options(method="bnb", relaxation=relaxation))
            oracle.assert_solves(result, min(costs.values()))


def test_neighbourhoods_give_better_plans_at_a_limit():
    def total(*without):
        options = Options(method="bnb", subproblem_limit=150, without=frozenset(without))
        return sum(
            run(transshipment(seed, 60, 400, 300, 1, 3), options).objective for seed in range(4)
        )

    assert total() < total("neighbourhoods")
