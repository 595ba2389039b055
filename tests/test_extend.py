import math
import random

import numpy as np
import pytest

import fcnp_model as fcnp
from fcnp_model.extend import CLOSED, FREE, OPEN, Fixing, Method, Relaxed

import oracle
from samples import SEARCHES, transshipment

PROBLEM = transshipment(4, nodes=12, arcs=50, families=6, family_size=6)
COSTS = oracle.costs_by_choice(PROBLEM)
OPTIMUM = min(COSTS.values())


@pytest.mark.parametrize("base", SEARCHES)
@pytest.mark.parametrize("relaxation", ["compiled", "networkx", "lp"])
def test_no_branching_rule_or_node_order_can_change_the_optimum(base, relaxation):
    rng, calls = random.Random(0), []

    def anything(relaxed, penalties, search):
        free = np.flatnonzero(relaxed.fixed == FREE).tolist()
        calls.append(free)
        return [Fixing(h, rng.choice([CLOSED, OPEN])) for h in rng.choices(free, k=2)]

    method = Method("mine", base=base, branching=anything, node_order=lambda _: rng.random())
    for seed in range(6):
        problem, reports = transshipment(seed, 12, 50, 6, 6), []
        result = fcnp.solve(problem, method, relaxation=relaxation, callback=reports.append)
        assert (result.method, result.objective) == ("mine", fcnp.solve(problem).objective)
        assert max(report.bound for report in reports) <= result.objective
    assert calls


def test_a_node_order_is_followed():
    reports = []
    method = Method("breadth first", base="mote1", node_order=lambda subproblem: subproblem.depth)
    fcnp.solve(PROBLEM, method, callback=reports.append)
    depths = [report.depth for report in reports if report.event == "subproblem"]
    assert depths == sorted(depths)
    assert depths[-1] > 2


def test_a_perfect_penalty_fathoms_more():
    def perfect(relaxed, search):
        def rise(state, family):
            fixed = [state if h == family else y for h, y in enumerate(relaxed.fixed)]
            return float(oracle.best_within(COSTS, fixed)) - relaxed.value - 1e-6

        return np.array([[rise(state, h) for h in range(6)] for state in (CLOSED, OPEN)])

    result = fcnp.solve(PROBLEM, Method("perfect", base="mote1", penalty=perfect))
    assert result.objective == OPTIMUM
    assert result.subproblems < fcnp.solve(PROBLEM, "mote1").subproblems


class FreeOfCharge:
    """A relaxation written from scratch: free families cost nothing."""

    work = 0

    def __init__(self, problem, _):
        self.problem = problem

    def solve(self, subproblem, search):
        problem, fixed = self.problem, subproblem.fixed
        capacity = problem.capacity.copy()
        capacity[problem.member_arc[fixed[problem.member_family] == CLOSED]] = 0
        flow = fcnp.solve(problem.replace(capacity=capacity, fixed_cost=0))
        value = flow.objective + problem.fixed_cost[fixed == OPEN].sum()
        if search.fathoms(value):
            return None
        plan = search.plan([*flow.flows.values()])
        unpaid = np.flatnonzero(plan.is_open & (fixed == FREE))
        return Relaxed(fixed, value, 0.5 * plan.is_open, unpaid, None if len(unpaid) else plan)


def test_a_relaxation_can_be_replaced():
    result = fcnp.solve(PROBLEM, Method("free", base="mote1", relaxation=FreeOfCharge))
    assert result.objective == OPTIMUM
    assert result.subproblems > fcnp.solve(PROBLEM, "mote1").subproblems


@pytest.mark.parametrize(
    ("decisions", "mention"), [([], "at least one free family"), ([Fixing(0, 2)], "CLOSED or OPEN")]
)
def test_a_rule_that_decides_nothing_is_stopped(decisions, mention):
    with pytest.raises(ValueError, match=mention):
        fcnp.solve(PROBLEM, Method("idle", base="mote1", branching=lambda *_: decisions))


def test_a_false_plan_is_refused():
    with pytest.raises(ValueError, match="no plan: node"):
        fcnp.solve(PROBLEM, Method("liar", branching=lambda *parts: parts[-1].plan(np.zeros(50))))


def test_only_searches_can_be_a_base():
    with pytest.raises(fcnp.InputError, match="bnb, mote1"):
        fcnp.solve(PROBLEM, Method("mine", base="highs"))


def test_a_callback_sees_each_subproblem_and_each_plan():
    reports = []
    result = fcnp.solve(PROBLEM, "mote2", callback=reports.append)
    subproblems = [report for report in reports if report.event == "subproblem"]
    assert [report.subproblems for report in subproblems] == [*range(1, result.subproblems + 1)]
    for report in subproblems:
        fixed = [report.fixed.get(family, FREE) for family in range(6)]
        assert len(report.fixed) == report.depth
        assert (report.relaxed or -math.inf) <= oracle.best_within(COSTS, fixed)
    last = [report for report in reports if report.event == "incumbent"][-1]
    assert (last.flows, last.open_families) == (result.flows, result.open_families)
