"""Every restatement keeps the optimum that enumeration finds, and its plans map back."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest

import fcnp_model as fcnp
from fcnp_model.analysis.facts import Facts
from fcnp_model.analysis.restatements import RESTATEMENTS, restate
from fcnp_model.core.check import find_violation

import oracle
from samples import extended_problem, small_problem


def with_residue(seed):
    plain, rng = small_problem(seed).replace(integer_flows=False), random.Random(seed)
    zeros = [0.1 + 0.2 - 0.3, 0.3 - 0.2 - 0.1]
    blurred = {
        name: [each or rng.choice(zeros) for each in getattr(plain, name)]
        for name in ("demand", "cost")
    }
    blurred["lower"] = [
        each or zeros[0] * (most > 0)
        for each, most in zip(plain.lower, plain.capacity, strict=True)
    ]
    return plain.replace(**blurred), oracle.optimum(plain)


def with_idle_bounds(seed):
    """The capacities stand as rows, so that nothing else shows the bounds to be idle."""
    plain = extended_problem(seed)
    rows = [
        fcnp.Constraint(f"cap {k}", {k: 1}, lower=-1e12, upper=u)
        for k, u in enumerate(plain.capacity)
    ]
    rows += [replace(row, upper=min(row.upper, 1e15)) for row in plain.constraints]
    rows += [
        fcnp.Constraint(
            f"link {h}", dict.fromkeys(plain.members(h).tolist(), 0.97), {h: -1e10}, upper=0
        )
        for h in plain.family_ids
    ]
    awkward = plain.replace(
        capacity=1e12, family_capacity=plain.family_capacity.clip(max=1e9), constraints=rows
    )
    return awkward, oracle.extended_optimum(plain)


CASES = {"rounding residue dropped": with_residue, "idle bounds dropped": with_idle_bounds}


@pytest.mark.parametrize("name", RESTATEMENTS)
def test_the_optimum_stays_and_its_plan_is_one_of_the_given_problem(name):
    applied = 0
    for problem, expected in map(CASES[name], range(50)):
        restated = restate(Facts(problem))
        if name not in dict(restated.steps):
            continue
        applied += 1
        # The paper's methods restate nothing themselves.
        result = fcnp.solve(restated.facts.problem, "mote2", relaxation="lp")
        oracle.assert_solves(result, expected, 1e-9)
        if math.isfinite(expected):
            plan = restated.back(result.record.plan)
            assert find_violation(problem, plan) is None
            assert plan.cost == pytest.approx(float(expected), abs=1e-9)
        whole = fcnp.solve(problem)
        oracle.assert_solves(whole, expected, 1e-9)
        assert (whole.problem, whole.tolerance == 1e-6) == (problem, False)
    assert applied > 30


@pytest.mark.parametrize("method", ["auto", "highs", "mote1"])
def test_a_huge_bound_that_binds_is_kept_in_the_end(method):
    variables = [fcnp.Variable("sold", cost=-1, upper=1e12)]
    problem = fcnp.Problem(demand=[-3, 3], tail=[0], head=[1], cost=2, variables=variables)
    assert fcnp.solve(problem, method).objective == 6 - 1e12
    # Without the bound there is an optimum too, but another.
    row = fcnp.Constraint("beyond", {0: -1e6}, variables={0: 1e-7}, upper=0)
    assert fcnp.solve(problem.replace(constraints=[row]), method).objective == 6 - 1e12


def test_a_small_number_that_someone_typed_is_no_residue():
    problem = fcnp.Problem(
        demand=[-5 - 1e-10, 5, 1e-10],
        tail=[0, 0],
        head=[1, 2],
        families=[[1]],
        fixed_cost=7,
        integer_flows=False,
    )
    assert not restate(Facts(problem)).steps
    assert fcnp.solve(problem).objective == 7


def test_limits_that_the_rows_imply_keep_an_optimal_plan():
    tightened = 0
    for seed in range(80):
        plain = extended_problem(seed)
        # Only these rows limit the flows, and they also reward them.
        rows = [
            fcnp.Constraint(f"yield {k}", {k: 0.97}, variables={k: -1}, lower=0, upper=0)
            for k in plain.arc_ids
        ]
        variables = [fcnp.Variable(k, upper=0.97 * u + 1e-9) for k, u in enumerate(plain.capacity)]
        hidden = plain.replace(
            capacity=math.inf, constraints=[*plain.constraints, *rows], variables=variables
        )
        limit = Facts(hidden).limit
        tightened += bool(np.isfinite(limit).all())
        kept = [cost for cost, flows, _ in oracle.plans(plain) if (flows <= limit).all()]
        assert min(kept, default=math.inf) == oracle.extended_optimum(plain)
    assert tightened == 80
