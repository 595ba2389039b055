"""Seeded supply chains in Pyomo, each written twice: plainly, and with everyday awkward numbers."""

import math
import random
from dataclasses import dataclass
from types import SimpleNamespace

import pyomo.environ as pyo
import pyscipopt


@dataclass(frozen=True)
class Spelling:
    """Ways to write a model that change its optimum only by the factor `amount * money`."""

    no_limit: float | None = None
    big_m: float | None = None
    zero: float = 0.0
    amount: float = 1.0
    money: float = 1.0
    cost_variable: str = ""
    penalty: float = 0.0


def draw_chain(seed, most_sites=6):
    rng = random.Random(seed)
    sites, shops, periods = (
        range(rng.randint(2, most_sites)),
        range(rng.randint(2, most_sites)),
        range(rng.randint(1, 3)),
    )
    places = rng.choice([0, 0, 2])

    def maybe(chance, value=True):
        return value if rng.random() < chance else None

    need = {
        (j, t): round(rng.uniform(5, 60), places) * (rng.random() < 0.85)
        for j in shops
        for t in periods
    }
    need[0, 0] = 25
    chain = SimpleNamespace(
        sites=sites,
        shops=shops,
        periods=periods,
        need=need,
        unit={(i, j): round(rng.uniform(1, 20), 2) for i in sites for j in shops},
        make={i: rng.randint(0, 9) for i in sites},
        charge={i: rng.randint(20, 900) for i in sites},
        room={i: maybe(0.4, rng.randint(20, 150)) for i in sites},
        gain=rng.choice(
            [
                dict.fromkeys(sites, 1),
                dict.fromkeys(sites, 0.97),
                {i: rng.choice([0.9, 0.97, 1]) for i in sites},
            ]
        ),
        kept=rng.choice([1, 1, 0.98]),
        sense=rng.choice(["==", "==", ">=", "sell"]),
        has_shortage=maybe(0.4),
        has_size=maybe(0.25),
        truck=maybe(0.15, rng.randint(15, 40)),
        most_open=maybe(0.3, rng.randint(1, len(sites))),
        lot=maybe(0.15, rng.randint(10, 40)),
        quota=maybe(0.2, rng.randint(2, 5)),
        has_outlet=maybe(0.05),
        links_lanes=maybe(0.3),
    )
    amount = rng.choice([1, 1, 1, 1e-3, 1e3, 1e6])
    spelling = Spelling(
        no_limit=maybe(0.6, rng.choice([1e9, 1e10, 1e12, 1e12, 1e15, 1e20, 1e30])),
        big_m=maybe(0.5, rng.choice([1e6, 1e7, 1e9, 1e12])),
        zero=rng.choice([0, 0.1 + 0.2 - 0.3, 0.3 - 0.2 - 0.1, 1000.1 + 2000.2 - 3000.3]),
        amount=amount,
        money=rng.choice([1, 1, 1, 1e-3, 1e4]),
        cost_variable=rng.choice(["", "", "free", "bounded", "parts", "at least"]),
        penalty=rng.choice([1e6, 1e9, 1e9, 1e12]),
    )
    return chain, spelling


def build(chain, spelling):
    """`m.spend` is the cost without the penalty, and `m.lack` all that is short."""
    amount, money, m = spelling.amount, spelling.money, pyo.ConcreteModel()
    sites, shops, periods = chain.sites, chain.shops, chain.periods
    plenty = 2 * sum(chain.need.values()) + 50
    big_m = max(spelling.big_m or 0, plenty * amount)
    # Where it does not bind, and the model stays unbounded if it was.
    most = None if chain.has_outlet else spelling.no_limit and max(spelling.no_limit, big_m)
    m.make, m.keep = (pyo.Var(sites, periods, bounds=(0, most)) for _ in range(2))
    m.ship = pyo.Var(sites, shops, periods, bounds=(0, most))
    m.short = pyo.Var(shops, periods, bounds=(0, most if chain.has_shortage else 0))
    m.open = pyo.Var(sites, domain=pyo.Binary)
    m.rows = pyo.ConstraintList()
    add, parts = m.rows.add, {"fixed": [], "flow": []}
    for i in sites:
        parts["fixed"].append(chain.charge[i] * amount * m.open[i])
        for t in periods:
            before = chain.kept * m.keep[i, t - 1] if t else 0
            add(before + chain.gain[i] * m.make[i, t] == sum(m.ship[i, :, t]) + m.keep[i, t])
            add(m.make[i, t] <= (chain.room[i] * amount if chain.room[i] else big_m) * m.open[i])
            parts["flow"] += [chain.make[i] * m.make[i, t], 0.5 * m.keep[i, t]]
            parts["flow"] += [chain.unit[i, j] * m.ship[i, j, t] for j in shops]
            for j in shops if chain.links_lanes else ():
                add(m.ship[i, j, t] <= big_m * m.open[i])
        if chain.lot:
            add(sum(m.make[i, :]) >= chain.lot * amount * m.open[i])
    for (j, t), need in chain.need.items():
        got, need = sum(m.ship[:, j, t]) + m.short[j, t], need * amount or spelling.zero
        add({"==": got == need, ">=": got >= need, "sell": got <= need}[chain.sense])
    if chain.sense == "sell":
        parts["flow"].append(-30 * sum(m.ship.values()))
    _add_extras(m, chain, amount, most, parts)
    m.spend = pyo.Expression(expr=money * sum(map(sum, parts.values())))
    m.lack = pyo.Expression(expr=sum(m.short.values()))
    _add_objective(m, chain, spelling, most, parts)
    return m


def _add_extras(m, chain, amount, most, parts):
    add = m.rows.add
    if chain.has_size:
        m.size = pyo.Var(chain.sites, bounds=(0, most))
        parts["fixed"].append(2 * sum(m.size.values()))
        for i, t in m.make:
            add(m.make[i, t] <= m.size[i])
    if chain.truck:
        m.trucks = pyo.Var(chain.sites, domain=pyo.NonNegativeIntegers, bounds=(0, most))
        parts["fixed"].append(45 * amount * sum(m.trucks.values()))
        for i in chain.sites:
            add(sum(m.ship[i, :, :]) <= chain.truck * amount * m.trucks[i])
    if chain.most_open:
        add(sum(m.open.values()) <= chain.most_open)
    if chain.quota:
        emitted = sum((1 + (i + j) % 5) * m.ship[i, j, t] for i, j, t in m.ship)
        add(emitted <= chain.quota * amount * sum(chain.need.values()))
    if chain.has_outlet:
        m.buy, m.sell = (pyo.Var(domain=pyo.NonNegativeReals) for _ in range(2))
        add(m.sell <= 0.97 * m.buy + m.keep[0, 0])
        parts["flow"].append(2 * m.buy - 3 * m.sell)


def _add_objective(m, chain, spelling, most, parts):
    money, kind = spelling.money, spelling.cost_variable
    cost = m.spend + money * spelling.penalty * m.lack
    if kind == "parts":
        m.part = pyo.Var(list(parts))
        for name, terms in parts.items():
            m.rows.add(m.part[name] == money * sum(terms))
        cost = sum(m.part.values()) + money * spelling.penalty * m.lack
    if kind:
        may_gain = chain.sense == "sell" or chain.has_outlet
        is_bounded = kind == "bounded" and not may_gain
        is_idle = most and most > 1e6 * money * spelling.amount * (
            spelling.penalty if chain.has_shortage else 1
        )
        m.total = pyo.Var(bounds=(0, most if is_idle else None) if is_bounded else (None, None))
        m.rows.add(m.total >= cost if kind == "at least" else m.total == cost)
        cost = m.total
    is_profit = chain.sense == "sell"
    m.goal = pyo.Objective(
        expr=-cost if is_profit else cost, sense=pyo.maximize if is_profit else pyo.minimize
    )


def least_cost(chain, spelling, folder):
    """From SCIP on the plain model. The penalty is so dear that the least shortage comes first."""
    m = build(chain, Spelling())
    m.goal.sense, m.goal.expr = pyo.minimize, m.lack + 0 * m.spend
    lack = solve_plain(m, folder)
    if lack == math.inf:
        return lack
    lack = round(lack, 10) if lack > 1e-6 else 0
    m.rows.add(m.lack <= lack + 1e-9 * bool(lack))
    m.goal.expr = m.spend
    return (solve_plain(m, folder) + spelling.penalty * lack) * spelling.amount * spelling.money


def solve_plain(m, folder):
    m.write(str(folder / "plain.lp"))
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(folder / "plain.lp"))
    model.setParam("numerics/feastol", 1e-9)
    model.optimize()
    # Only the outlet is unbounded, and it is looked at after a plan is known.
    endings = {"infeasible": math.inf, "unbounded": -math.inf, "inforunbd": -math.inf}
    return endings[model.getStatus()] if model.getStatus() != "optimal" else model.getObjVal()
