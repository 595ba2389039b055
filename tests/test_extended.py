"""Family capacities, minimums, further rows and further variables, with every method."""

import math
from functools import cache

import pytest

import fcnp_model as fcnp
from fcnp_model import Constraint, Problem, Variable, rules

import oracle
from samples import every_general_solver, extended_problem, small_problem


@cache
def solved(seed):
    problem = extended_problem(seed)
    return problem, oracle.extended_optimum(problem)


@every_general_solver
def test_agrees_with_enumeration(options):
    statuses = set()
    for seed in range(45):
        problem, expected = solved(seed)
        result = fcnp.solve(problem, **options)
        oracle.assert_solves(result, expected)
        statuses.add(result.status)
    assert statuses == {"optimal", "infeasible"}


@every_general_solver
def test_derived_limits_lose_no_plan(options):
    """The capacities are stated as rows, where the derivation of M cannot see them."""
    for seed in range(30):
        problem, expected = solved(seed)
        caps = [Constraint(f"cap {k}", {k: 1}, upper=u) for k, u in enumerate(problem.capacity)]
        hidden = problem.replace(capacity=math.inf, constraints=[*problem.constraints, *caps])
        oracle.assert_solves(fcnp.solve(hidden, **options), expected)


@every_general_solver
def test_an_idle_row_changes_nothing_even_when_the_problem_is_unbounded(options):
    for seed in range(30):
        problem = small_problem(seed)
        idle = problem.replace(constraints=[Constraint("idle", {0: 1}, lower=-1)])
        oracle.assert_solves(fcnp.solve(idle, **options), oracle.optimum(problem), 1e-9)


@every_general_solver
def test_flows_are_made_whole_where_capacities_split_them(options):
    problem = Problem(
        demand=[-1, -1, -1, 3],
        tail=[0, 1, 2] * 2,
        head=[3] * 6,
        cost=[0, 0, 0, 10, 10, 10],
        families=[[0, 1], [1, 2], [0, 2]],
        family_capacity=1,
    )
    assert fcnp.solve(problem, **options).objective == 20
    assert fcnp.solve(problem.replace(integer_flows=False), **options).objective == 15


@every_general_solver
def test_an_endless_cycle_counts_only_if_its_family_may_open(options):
    problem = Problem(demand=[0], tail=[0], head=[0], cost=-1, families=[[0]], fixed_cost=5)
    assert fcnp.solve(rules.at_most(problem, 0), **options).objective == 0
    result = fcnp.solve(rules.at_most(problem, 1), **options)
    assert (result.status, result.objective, result.bound) == ("unbounded", None, -math.inf)


@every_general_solver
def test_further_variables_an_offset_and_a_maximum(options):
    # Each truck carries 4 and costs 3; a free variable is paid for what exceeds 9.
    problem = Problem(
        demand=[-10, 10],
        tail=[0],
        head=[1],
        cost=1,
        variables=[
            Variable("trucks", cost=3, integer=True),
            Variable("over", cost=0.5, lower=-math.inf),
        ],
        constraints=[
            Constraint("load", {0: 1}, variables={0: -4}, upper=0),
            Constraint("excess", {0: 1}, variables={1: -1}, upper=9),
        ],
        offset=-100.1,
        maximize=True,
    )
    result = fcnp.solve(problem, **options)
    assert (result.objective, result.bound) == (80.6, 80.6)
    assert result.variables == {"trucks": 3, "over": 1}


@pytest.mark.parametrize("relaxation", ["compiled", "networkx"])
def test_a_network_relaxation_names_the_one_that_works(relaxation):
    with pytest.raises(fcnp.InputError, match=r"further rows\. Use the relaxation lp"):
        fcnp.solve(rules.at_most(fcnp.example(), 3), "mote3", relaxation=relaxation)


@every_general_solver
def test_numbers_too_far_apart_for_an_lp_are_solved_to_a_wider_tolerance(options):
    problem = Problem(
        demand=[-1e11, 1e11],
        tail=[0, 0],
        head=[1, 1],
        cost=[0, 1],
        capacity=[1, 1e12],
        families=[[0]],
    )
    result = fcnp.solve(rules.at_most(problem, 0), **options)
    assert (result.objective, result.tolerance) == (1e11, 1e-6)
