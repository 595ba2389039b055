"""A penalty of 1e9 in a row that defines or limits the cost hides none of the row's other terms."""

import itertools
import random

import pyomo.environ as pyo
import pytest

import fcnp_model as fcnp

METHODS = ["auto", "bnb", "highs", "mote2"]


def cheapest(need, sites, rebate):
    """Each site is (rent, unit cost, size), and all of them together can meet the need."""
    costs = []
    for count in range(len(sites) + 1):
        for chosen in itertools.combinations(sorted(sites, key=lambda site: site[1]), count):
            left, cost = need, -rebate
            for rent, unit, size in chosen:
                cost, left = cost + rent + unit * min(left, size), left - min(left, size)
            costs += [cost] * (left == 0)
    return min(costs)


@pytest.mark.seeds(usual=24, soak=1000)
def test_a_shortage_that_is_never_used_changes_no_answer(seed):
    rng = random.Random(seed)
    money, penalty = rng.choice([1, 1, 1e-3, 1e3]), rng.choice([1e6, 1e9, 1e9, 1e12])
    need, rebate = rng.randint(5, 40), rng.choice([0, 5, 400]) * money
    sites = [
        (rng.randint(1, 90) * money, rng.randint(1, 9) * money, rng.randint(need // 2 + 1, need))
        for _ in range(3)
    ]
    m = pyo.ConcreteModel()
    far = rng.choice([None, 1e9, 1e12])
    m.open, m.claim = pyo.Var(range(3), domain=pyo.Binary), pyo.Var(domain=pyo.Binary)
    m.ship, m.short = pyo.Var(range(3), bounds=(0, far)), pyo.Var(bounds=(0, far))
    m.total = pyo.Var(bounds=(rng.choice([-rebate, -1e12]), rng.choice([None, 1e12, 900 * money])))
    weight, rows = rng.choice([1, 1e-3, 1e3]), pyo.ConstraintList()
    m.rows = rows
    rows.add(weight * (sum(m.ship.values()) + m.short) >= weight * need)
    spent = penalty * m.short - rebate * m.claim
    for site, (rent, unit, size) in enumerate(sites):
        rows.add(m.ship[site] <= size * m.open[site])
        spent += rent * m.open[site] + unit * m.ship[site]
    rows.add(m.total == spent if seed % 2 else m.total >= spent)
    m.goal = pyo.Objective(expr=m.total)
    reports, expected = [], cheapest(need, sites, rebate)
    result = fcnp.solve(m, rng.choice(METHODS), callback=reports.append)
    noise = 1e-6 * (abs(expected) + rebate + money)
    assert (result.status, result.objective) == ("optimal", pytest.approx(expected, abs=noise))
    assert max(each.bound for each in (*reports, result)) <= expected + noise


@pytest.mark.parametrize("method", METHODS)
def test_small_terms_beside_a_penalty_keep_a_model_feasible(method):
    m = pyo.ConcreteModel()
    m.x, m.short, m.over = (
        pyo.Var(bounds=(0, 20)),
        pyo.Var(bounds=(0, None)),
        pyo.Var(bounds=(0, None)),
    )
    m.need = pyo.Constraint(expr=0.001 * m.x + 0.001 * m.short >= 0.002)
    m.budget = pyo.Constraint(expr=4 * m.x + 1e12 * m.short - m.over <= 7)
    m.goal = pyo.Objective(expr=m.over)
    assert fcnp.solve(m, method).objective == pytest.approx(1)


@pytest.mark.parametrize("method", METHODS)
def test_a_small_gain_beside_a_penalty_is_followed_to_a_far_bound(method):
    m = pyo.ConcreteModel()
    m.sold, m.short = pyo.Var(bounds=(0, 1e12)), pyo.Var(bounds=(0, None))
    m.total = pyo.Var(bounds=(-1e12, 0.03))
    m.sum = pyo.Constraint(expr=1e9 * m.short - 2e-4 * m.sold <= m.total)
    m.goal = pyo.Objective(expr=m.total)
    assert fcnp.solve(m, method).objective == pytest.approx(-2e8)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("far", [1e9, 1e12])
def test_a_far_bound_on_a_variable_that_can_be_negative_costs_no_digits(method, far):
    m = pyo.ConcreteModel()
    m.a, m.b, m.c = pyo.Var(bounds=(0, 2)), pyo.Var(bounds=(-far, far)), pyo.Var(bounds=(-3, None))
    m.n = pyo.Var(bounds=(0, 1e9), domain=pyo.Integers)
    m.band = pyo.Constraint(expr=(1.5, 2 * m.n - m.c, 4.5))
    m.least = pyo.Constraint(expr=m.a - m.b + 0.1 * m.n >= 4)
    m.apart = pyo.Constraint(expr=m.c - m.b == 2)
    m.goal = pyo.Objective(expr=0.2 * m.a - 0.3 * m.b + 0.2 * m.n)
    assert fcnp.solve(m, method).objective == pytest.approx(1.15)


def test_a_row_that_is_all_residue_is_taken_at_its_word():
    m, residue = pyo.ConcreteModel(), 0.3 - 0.1 - 0.2
    m.y = pyo.Var(domain=pyo.Binary)
    m.row = pyo.Constraint(expr=residue * m.y <= residue)
    m.goal = pyo.Objective(expr=87 * m.y)
    assert fcnp.solve(m).objective == 87
