"""Seeded Pyomo models with piecewise costs and special sets, and SCIP's answer to them."""

import random

import pyomo.environ as pyo
import pyscipopt
from pyomo.repn import generate_standard_repn


def curve(rng, steps=True):
    """Amounts and their costs: concave, convex or neither, and now and then with steps."""
    slopes = [rng.randint(-4, 40) / rng.choice([1, 4, 10]) for _ in range(rng.randint(2, 4))]
    slopes = rng.choice([slopes, sorted(slopes), sorted(slopes, reverse=True)])
    points = [(rng.choice([0, 0, 0, -5, 2]), rng.choice([0, 0, 7]))]
    for slope in slopes:
        if steps and rng.random() < 0.25:
            points.append((points[-1][0], points[-1][1] + rng.choice([-6, 10, 25])))
        width = rng.choice([3, 7, 12.5])
        points.append((points[-1][0] + width, points[-1][1] + slope * width))
    return points


def shipping(rng, m):
    lanes = [(i, j) for i in range(2) for j in range(rng.randint(1, 3))]
    m.ship, m.fare, m.tariff = pyo.Var(lanes), pyo.Var(lanes), pyo.Block(lanes)
    for lane in lanes:
        amounts, costs = map(list, zip(*curve(rng), strict=True))
        m.ship[lane].bounds = amounts[0], amounts[-1] - rng.choice([0, 0, 1])
        if rng.random() < 0.15:
            m.ship[lane].domain = pyo.Integers
        if rng.random() < 0.15:
            m.fare[lane].setub(max(costs) - 3)
        m.tariff[lane].curve = pyo.Piecewise(
            m.fare[lane],
            m.ship[lane],
            pw_pts=amounts,
            f_rule=costs,
            pw_constr_type=rng.choice(["EQ", "LB"]),
            force_pw=True,
            warning_tol=-1.0,
        )
    for j in {j for _, j in lanes}:
        m.rows.add(sum(m.ship[:, j]) == rng.randint(4, 12))
    m.rows.add(sum(m.ship[0, :]) <= rng.randint(8, 25))
    if rng.random() < 0.3:
        m.rows.add(sum(m.fare[1, :]) <= rng.randint(20, 150))
    return sum(m.fare.values())


def special_sets(rng, m):
    m.x = pyo.Var(
        range(7), bounds=lambda *_: (rng.choice([0] * 9 + [-4, -4, 1]), rng.randint(2, 9))
    )
    for each in m.x.values():
        each.domain = rng.choice([pyo.Reals] * 4 + [pyo.Integers, pyo.Binary])
    if rng.random() < 0.5:
        m.x[0].setub(None)
        m.rows.add(m.x[0] + 2 * m.x[1] <= 11)
    if rng.random() < 0.2:
        m.x[6].fix(rng.choice([0, 1]))
    members = {k: rng.sample(range(7), rng.randint(2, 5)) for k in range(rng.randint(1, 3))}
    for k, own in members.items():
        weights = dict(zip(own, rng.sample(range(1, 20), len(own)), strict=True))
        special = pyo.SOSConstraint(var=m.x, index=own, weights=weights, sos=rng.randint(1, 2))
        m.add_component(f"set{k}", special)
    for _ in range(2):
        m.rows.add(sum(rng.randint(-2, 4) * each for each in m.x.values()) <= rng.randint(0, 25))
    return sum(rng.randint(-9, 4) * each for each in m.x.values())


def choice_model(seed):
    rng, m = random.Random(seed), pyo.ConcreteModel()
    m.rows = pyo.ConstraintList()
    cost, sense = rng.choice([shipping, shipping, special_sets])(rng, m), rng.choice([1, -1])
    m.goal = pyo.Objective(expr=sense * cost, sense=sense)
    return m


def scip_optimum(scip):
    """None if infeasible."""
    scip.hideOutput()
    scip.optimize()
    assert scip.getStatus() in ("optimal", "infeasible")
    return scip.getObjVal() if scip.getStatus() == "optimal" else None


def in_scip(m):
    scip, columns = pyscipopt.Model(), pyo.ComponentMap()
    for each in m.component_data_objects(pyo.Var):
        least, most = (each.value,) * 2 if each.fixed else each.bounds
        columns[each] = scip.addVar(vtype="I" if each.is_integer() else "C", lb=least, ub=most)

    def linear(expression):
        form = generate_standard_repn(expression)
        pairs = zip(form.linear_coefs, form.linear_vars, strict=True)
        return pyscipopt.quicksum(a * columns[x] for a, x in pairs) + form.constant

    for row in m.component_data_objects(pyo.Constraint):
        if row.has_lb():
            scip.addCons(linear(row.body) >= row.lb)
        if row.has_ub():
            scip.addCons(linear(row.body) <= row.ub)
    for special in m.component_data_objects(pyo.SOSConstraint):
        members = [columns[x] for x, _ in sorted(special.get_items(), key=lambda pair: pair[1])]
        (scip.addConsSOS1 if special.level == 1 else scip.addConsSOS2)(members)
    scip.setObjective(linear(m.goal.expr), "minimize" if m.goal.sense > 0 else "maximize")
    return scip
