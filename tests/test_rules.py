import pytest

import fcnp_model as fcnp
from fcnp_model import rules

import oracle
from samples import transshipment

PROBLEM = transshipment(2, nodes=10, arcs=50, families=5, family_size=6, charge=0.3)
COSTS = oracle.costs_by_choice(PROBLEM)
CHARGES = PROBLEM.fixed_cost


def test_each_rule_allows_exactly_what_it_says():
    cases = [
        (rules.at_most(PROBLEM, 1), lambda y: sum(y) <= 1),
        (rules.at_most(PROBLEM, 0, among=[0, 3]), lambda y: y[0] + y[3] == 0),
        (rules.at_least(PROBLEM, 5), lambda y: sum(y) >= 5),
        (rules.at_least(PROBLEM, 2, among=[1, 2]), lambda y: y[1] and y[2]),
        (rules.mutually_exclusive(PROBLEM, [0, 1, 2, 4]), lambda y: sum(y) - y[3] <= 1),
        (rules.budget(PROBLEM, 300), lambda y: CHARGES @ y <= 300),
        *(
            (rules.requires(PROBLEM, a, b), lambda y, a=a, b=b: y[a] <= y[b])
            for a in range(5)
            for b in range(5)
        ),
    ]
    objectives = set()
    for problem, allows in cases:
        objectives.add(objective := fcnp.solve(problem, "bnb").objective)
        assert objective == min(cost for choice, cost in COSTS.items() if allows(choice))
    assert len(objectives) > 3


def test_rules_add_up_and_leave_the_problem_alone():
    twice = rules.at_most(rules.at_most(PROBLEM, 1, [0, 1]), 1, [2, 3])
    assert [row.id for row in twice.constraints] == ["at most 1 open", "at most 1 open (2)"]
    assert not PROBLEM.constraints


def test_a_linear_rule_takes_ids():
    problem = rules.linear(fcnp.example(), "cap", flows={"production to Linz Q4": 1}, upper=7)
    assert fcnp.solve(problem).flows["production to Linz Q4"] == 7


def test_an_unknown_family_is_named():
    with pytest.raises(fcnp.InputError, match="Did you mean 'Mainz'"):
        rules.requires(fcnp.example(), "Ulm", "Mains")
    with pytest.raises(fcnp.InputError, match="list of ids"):
        rules.mutually_exclusive(fcnp.example(), "Ulm")
