"""A variable that only names the cost is substituted, and one that does more keeps its meaning."""

import itertools
import math
import random

import pyomo.environ as pyo
import pytest

import fcnp_model as fcnp


@pytest.mark.seeds(usual=80, soak=3000)
def test_agrees_with_enumeration(seed):
    rng, m = random.Random(seed), pyo.ConcreteModel()
    weights, constant = (
        [rng.choice([-3, 1, 1, 2.5, 4]) for _ in range(3)],
        rng.choice([0, 0, 2, -7]),
    )
    least, most = rng.choice([None, None, 0, 3]), rng.choice([None, None, 8, 1e12])
    factor, sense, price = (
        rng.choice([1, -2]),
        rng.choice(["==", "==", ">=", "<="]),
        rng.choice([1, 1, -1, 0]),
    )
    own = [rng.choice([0, 0, 1, -2]) for _ in range(3)]
    m.x, m.total = (
        pyo.Var(range(3), domain=pyo.Integers, bounds=(0, 3)),
        pyo.Var(bounds=(least, most)),
    )
    m.enough = pyo.Constraint(expr=sum(m.x.values()) >= 2)
    side, named = factor * m.total, constant + sum(a * m.x[j] for j, a in enumerate(weights))
    m.names = pyo.Constraint(
        expr={"==": side == named, ">=": side >= named, "<=": side <= named}[sense]
    )
    m.goal = pyo.Objective(expr=price * m.total + sum(a * m.x[j] for j, a in enumerate(own)))

    def cost(x):
        value = (constant + sum(a * each for a, each in zip(weights, x, strict=True))) / factor
        low, high = -math.inf if least is None else least, math.inf if most is None else most
        if sense == "==" or (sense == ">=") == (factor > 0):
            low = max(low, value)
        if sense == "==" or (sense == "<=") == (factor > 0):
            high = min(high, value)
        if low > high or sum(x) < 2:
            return math.inf
        return (price and price * (low if price > 0 else high)) + sum(
            map(math.prod, zip(own, x, strict=True))
        )

    expected, result = min(map(cost, itertools.product(range(4), repeat=3))), fcnp.solve(m)
    if math.isinf(expected):
        assert result.status == ("infeasible" if expected > 0 else "unbounded")
    else:
        assert result.objective == pytest.approx(expected, rel=1e-12, abs=1e-9)
        assert pyo.value(m.goal) == pytest.approx(expected, rel=1e-12, abs=1e-9)
        assert abs(expected) > 1e11 or "as written" not in result.choice


def test_the_network_is_found_behind_a_total_of_subtotals():
    m = fcnp.build_model(fcnp.example())
    m.part, m.total = pyo.Var(["fixed", "flow"], domain=pyo.NonNegativeReals), pyo.Var()
    problem = fcnp.example()
    m.fixed = pyo.Constraint(expr=m.part["fixed"] == problem.fixed_cost @ list(m.y.values()))
    m.flow = pyo.Constraint(expr=m.part["flow"] == problem.cost @ list(m.x.values()))
    m.adds_up = pyo.Constraint(expr=m.total == sum(m.part.values()))
    m.cost.expr = m.total
    result = fcnp.solve(m)
    assert result.problem.is_pure_network
    assert (result.objective, m.total.value) == (192772, pytest.approx(192772))
    assert m.part["fixed"].value == pytest.approx(result.fixed_cost)
