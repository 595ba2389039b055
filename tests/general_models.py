"""Seeded textbook models that are no networks. `huge` is their big M, or their bound."""

import itertools
import random

import pyomo.environ as pyo


def job_shop(rng, huge, unit):
    jobs, m = range(rng.randint(3, 5)), _model()
    length, due = ([rng.randint(2, most) * unit for _ in jobs] for most in (20, 40))
    big_m = max(huge, 200 * unit)
    m.start, m.late = (pyo.Var(jobs, domain=pyo.NonNegativeReals) for _ in range(2))
    m.before = pyo.Var(list(itertools.combinations(jobs, 2)), domain=pyo.Binary)
    for (i, j), before in m.before.items():
        m.rows.add(m.start[i] + length[i] <= m.start[j] + big_m * (1 - before))
        m.rows.add(m.start[j] + length[j] <= m.start[i] + big_m * before)
    for j in jobs:
        m.rows.add(m.late[j] >= m.start[j] + length[j] - due[j])
    return m, sum(rng.randint(1, 9) * m.late[j] + 0.1 * m.start[j] for j in jobs)


def blending(rng, huge, unit):
    foods, m = range(rng.randint(4, 8)), _model()
    big_m = max(huge, 5000 * unit)
    m.take, m.uses = pyo.Var(foods, bounds=(0, big_m)), pyo.Var(foods, domain=pyo.Binary)
    for _ in range(rng.randint(2, 4)):
        m.rows.add(
            sum(round(rng.uniform(0.1, 3), 2) * m.take[f] for f in foods)
            >= rng.randint(20, 90) * unit
        )
    for f in foods:
        m.rows.add(m.take[f] <= big_m * m.uses[f])
        m.rows.add(m.take[f] >= rng.randint(0, 15) * unit * m.uses[f])
    m.rows.add(sum(m.uses.values()) <= rng.randint(1, 3))
    return m, sum(
        rng.randint(1, 9) * m.take[f] + rng.randint(0, 40) * unit * m.uses[f] for f in foods
    )


def product_mix(rng, huge, unit):
    goods, m = range(rng.randint(3, 7)), _model()
    m.make = pyo.Var(goods, domain=pyo.NonNegativeIntegers, bounds=(0, max(huge, 1000)))
    m.extra = pyo.Var(range(3), bounds=(-max(huge, 1e4 * unit), max(huge, 1e4 * unit)))
    for extra in m.extra.values():
        used = sum(rng.randint(1, 9) * unit * m.make[g] for g in goods)
        m.rows.add(used <= rng.randint(30, 200) * unit + extra)
        m.rows.add(pyo.inequality(-5 * unit, extra, 20 * unit))
    return m, sum(rng.randint(1, 4) * each for each in m.extra.values()) - sum(
        rng.randint(5, 40) * unit * m.make[g] for g in goods
    )


def either_or(rng, huge, unit):
    """A point in one of several boxes, for each of a few items, near a target."""
    items, boxes, m = range(rng.randint(2, 4)), range(rng.randint(2, 4)), _model()
    big_m = max(huge, 500 * unit)
    m.x, m.off = pyo.Var(items), pyo.Var(items, domain=pyo.NonNegativeReals)
    m.within = pyo.Var(items, boxes, domain=pyo.Binary)
    for i in items:
        target = rng.randint(-50, 50) * unit
        m.rows.add(sum(m.within[i, :]) == 1)
        m.rows.add(m.off[i] >= m.x[i] - target)
        m.rows.add(m.off[i] >= target - m.x[i])
        for box in boxes:
            least = rng.randint(-60, 50) * unit
            m.rows.add(m.x[i] >= least - big_m * (1 - m.within[i, box]))
            m.rows.add(m.x[i] <= least + 8 * unit + big_m * (1 - m.within[i, box]))
    m.rows.add(sum(m.x.values()) >= rng.randint(-40, 60) * unit)
    return m, sum(m.off.values()) + sum(rng.randint(0, 9) * unit * y for y in m.within.values())


def _model():
    m = pyo.ConcreteModel()
    m.rows = pyo.ConstraintList()
    return m


def general_model(seed, huge=0, unit=1):
    """Its optimum is the plain model's times `unit`."""
    rng = random.Random(seed)
    m, cost = rng.choice([job_shop, blending, product_mix, either_or])(rng, huge, unit)
    m.goal = pyo.Objective(expr=cost)
    return m
