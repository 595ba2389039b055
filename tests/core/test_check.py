import math

import numpy as np
import pytest

from fcnp_model import Constraint, Problem
from fcnp_model.core.check import find_violation
from fcnp_model.core.plan import Plan

PROBLEM = Problem(
    demand=[-10, 10],
    tail=[0, 0],
    head=[1, 1],
    cost=[1, 2],
    capacity=[8, 9],
    families=[[0]],
    fixed_cost=5,
)


def violation(flows, is_open=True, cost=None, **changes):
    cost = flows[0] + 2 * flows[1] + 5 * is_open if cost is None else cost
    plan = Plan(np.array(flows, float), np.array([is_open]), cost)
    return find_violation(PROBLEM.replace(**changes), plan)


def test_accepts_right_plans():
    assert violation([8, 2]) is None
    assert violation([7.5, 2.5], integer_flows=False) is None
    assert violation([8, 2], demand=[-15, 10], allow_surplus=True) is None


@pytest.mark.parametrize(
    ("flows", "changes", "mention"),
    [
        ([9, 1], {}, "arc 0"),
        ([8, 2], {"lower": 3}, "arc 1"),
        ([7.5, 2.5], {}, "arc 0"),
        ([math.nan, 2], {"integer_flows": False}, "arc 0"),
        ([8, 1], {}, "node 0"),
        ([8, 2.000001], {"integer_flows": False}, "node 0"),
        ([8, 3], {"demand": [-15, 10], "allow_surplus": True}, "node 1"),
        ([8, 2], {"is_open": False}, "closed"),
        ([1e-12, 10], {"is_open": False, "integer_flows": False, "capacity": 10}, "closed"),
        ([8, 2], {"family_capacity": 7}, "open and carries 8"),
        ([2, 8], {"family_minimum": 3}, "open and carries 2"),
        ([8, 2], {"constraints": [Constraint("co2", {0: 1}, {0: 1}, upper=8.5)]}, "'co2'"),
        ([8, 2], {"cost": 16.999999}, "costs 17"),
    ],
)
def test_finds_each_kind_of_fault(flows, changes, mention):
    assert mention in violation(flows, **changes)
