"""A free variable that an equation defines is substituted, and changes no optimum."""

import random
from itertools import product

import pyomo.environ as pyo
import pytest

import fcnp_model as fcnp


def backlog_model(need, charge, worth, weight):
    """`worth` is a further cost on the net stock, and `weight` scales its definition."""
    m, periods = pyo.ConcreteModel(), range(len(need))
    m.make, m.held, m.owed = (pyo.Var(periods, domain=pyo.NonNegativeReals) for _ in range(3))
    m.on, m.net, m.rows = (
        pyo.Var(periods, domain=pyo.Binary),
        pyo.Var(periods),
        pyo.ConstraintList(),
    )
    for t in periods:
        m.rows.add(weight * m.net[t] == weight * (m.held[t] - m.owed[t] + 1))
        m.rows.add((m.net[t - 1] if t else 0) + m.make[t] == need[t] + m.net[t])
        m.rows.add(m.make[t] <= 2 * m.on[t])
    m.cost = pyo.Objective(
        expr=sum(
            charge[t] * m.on[t] + m.held[t] + 3 * m.owed[t] + worth * m.net[t] for t in periods
        )
    )
    return m


@pytest.mark.seeds(usual=15, soak=300)
def test_the_network_is_found_and_has_the_optimum_of_enumeration(seed):
    rng = random.Random(seed)
    need, charge = ([rng.randint(0, most) for _ in range(5)] for most in (3, 9))
    worth = rng.choice([0, 0.5, -0.3])

    def cost(made):
        nets = [sum(made[: t + 1]) - sum(need[: t + 1]) for t in range(5)]
        stock = sum(max(net - 1, 3 * (1 - net)) + worth * net for net in nets)
        return stock + sum(each for each, amount in zip(charge, made, strict=True) if amount)

    model = backlog_model(need, charge, worth, rng.choice([1, -2, 0.1]))
    result = fcnp.solve(model)
    assert result.objective == pytest.approx(min(map(cost, product(range(3), repeat=5))))
    assert pyo.value(model.cost) == pytest.approx(result.objective)
    assert all(min(row.lslack(), row.uslack()) > -1e-9 for row in model.rows.values())
    assert result.problem.is_pure_network
