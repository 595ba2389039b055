"""A planner's sheets, and random plans with their optima by a model of its own."""

import csv
import itertools
import math
import random
from pathlib import Path

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

# The mill cannot make Q2's tea in Q2, so 10 wait at a warehouse. Both sheds are needed in Q2.
BASE = {
    "plants": "plant,x,y,Tea,Rice / Mill,0,0,30,100",
    "warehouses": "warehouse,x,y,lease,throughput,holding / Near,3,4,1500,45,2 / Far,6,8,40,45,2",
    "customers": "customer,x,y / Köln,3,0 / Bonn,6,0",
    "demand": "customer,product,Q1,Q2 / Köln,Tea,10,25 / Köln,Rice,5,20 / Bonn,Tea,0,15",
    "settings": "setting,value / inbound_rate,0.5 / outbound_rate,2",
}
COST = 1540 + 60 * (2.5 + 8) + 15 * (5 + 16) + 10 * 2


def random_plan(seed):
    """Arguments of `ProductionPlanning`, with everything spelt out by product and period."""
    rng = random.Random(seed)
    products = ["Tea", "Rice", "Oil"][: rng.randint(1, 3)]
    periods = ["Q1", "Q2", "Q3"][: rng.randint(1, 3)]
    plants, warehouses, customers = (
        [f"{noun} {letter}" for letter in "ABCDE"[: rng.randint(*count)]]
        for noun, count in (("Mill", (1, 2)), ("Shed", (2, 4)), ("Shop", (2, 5)))
    )
    step = rng.choice([1, 1, 0.25])

    def by_period(low, high, unit=1):
        return {period: unit * rng.randint(low, high) for period in periods}

    def by_both(places, low, high, unit=1):
        return {place: {k: by_period(low, high, unit) for k in products} for place in places}

    def some(places):
        return [place for place in places if rng.random() < 0.6]

    size = 5 * len(customers) * len(products)
    lanes = [
        *itertools.product(plants, warehouses),
        *(lane for lane in itertools.product(warehouses, customers) if rng.random() < 0.9),
        *(lane for lane in itertools.product(plants, customers) if rng.random() < 0.1),
        *(lane for lane in itertools.permutations(warehouses, 2) if rng.random() < 0.15),
        (warehouses[0], customers[0]),
    ]
    capacity = by_both(plants, 3 * len(customers), 12 * len(customers), step)
    if rng.random() < 0.4:
        capacity[plants[0]] = by_period(size // 2, 2 * size, step)
    forced = rng.sample(warehouses, 2)
    return {
        "periods": periods,
        "products": products,
        "production_capacity": capacity,
        "production_cost": by_both(plants, 0, 5),
        "demand": by_both(customers, 0, 10, step),
        "lease": {place: rng.choice([0, 10, 40, 90, 200]) for place in warehouses},
        "throughput": {place: by_period(size // 4, size, step) for place in some(warehouses * 2)},
        "storage": {place: by_period(0, size // 3, step) for place in some(warehouses)},
        "holding_cost": by_both(warehouses, 0, 4, 0.5),
        "handling_cost": by_both(warehouses, 0, 1),
        "shortage_cost": by_both(rng.choice([customers, some(customers), []]), 5, 60),
        "shipping_cost": {lane: {k: rng.randint(1, 40) / 4 for k in products} for lane in lanes},
        "open": forced[: rng.random() < 0.25],
        "closed": forced[1 : 1 + (rng.random() < 0.25)],
        "most_warehouses": rng.choice([None, 1, 2, 2, 3]),
        "single_sourcing": rng.random() < 0.4,
        "integer_flows": step == 1 and rng.random() < 0.5,
    }


def optimum(plan, least_unmet=False):
    """None if there is no plan. With `least_unmet`, how much of the firm demand must be missed."""
    keys, periods = list(itertools.product(plan["products"], plan["periods"])), plan["periods"]
    lanes, demand, leases = plan["shipping_cost"], plan["demand"], plan["lease"]
    total = sum(demand[c][k][t] for c in demand for k, t in keys)
    cost, upper, rows = {}, {}, []

    def at_most(names, side, less=None):
        rows.append((dict.fromkeys(names, 1) | (less or {}), -math.inf, side))

    for w in leases:
        cost["lease", w], upper["lease", w] = leases[w], w not in plan["closed"]
        rows.append(({("lease", w): 1}, w in plan["open"], 1))
    for (a, b), (k, t) in itertools.product(lanes, keys):
        handling = plan["handling_cost"][a][k][t] if a in leases else 0
        making = plan["production_cost"][a][k][t] if a not in leases else 0
        cost["ship", a, b, k, t] = lanes[a, b][k] + handling + making
        for gate in [("lease", w) for w in (a, b) if w in leases] + [("serve", a, b)]:
            at_most([("ship", a, b, k, t)], 0, less={gate: -total})
        cost["serve", a, b], upper["serve", a, b] = 0, 1
    for (k, t), place in itertools.product(keys, [*leases, *demand]):
        balance = {("ship", a, b, k, t): (b == place) - (a == place) for a, b in lanes}
        if place in demand:
            price = plan["shortage_cost"].get(place, {}).get(k, {}).get(t)
            cost["unmet", place, k, t], balance["unmet", place, k, t] = price, 1
            upper["unmet", place, k, t] = math.inf if least_unmet or price else 0
        else:
            cost["keep", place, k, t], balance["keep", place, k, t] = (
                plan["holding_cost"][place][k][t],
                -1,
            )
            upper["keep", place, k, t] = 0 if t == periods[-1] else math.inf
            if t != periods[0]:
                balance["keep", place, k, periods[periods.index(t) - 1]] = 1
        need = demand[place][k][t] if place in demand else 0
        rows.append((balance, need, need))
    for t, (place, limit) in itertools.product(
        periods, [*plan["production_capacity"].items(), *plan["throughput"].items()]
    ):
        groups = (
            [(plan["products"], limit[t])] if t in limit else [([k], limit[k][t]) for k in limit]
        )
        for products, most in groups:
            at_most([("ship", a, b, k, t) for a, b in lanes if a == place for k in products], most)
    for t, (w, limit) in itertools.product(periods, plan["storage"].items()):
        at_most([("keep", w, k, t) for k in plan["products"]], limit[t])
    for c in demand if plan["single_sourcing"] else ():
        at_most([("serve", a, b) for a, b in lanes if b == c], 1)
    at_most([("lease", w) for w in leases], plan["most_warehouses"] or len(leases))
    prices = [price is None if least_unmet else price or 0 for price in cost.values()]
    found = milp(
        np.array(prices, float),
        integrality=[plan["integer_flows"] or name[0] in ("lease", "serve") for name in cost],
        bounds=Bounds(0, [upper.get(name, math.inf) for name in cost]),
        constraints=LinearConstraint(
            [[terms.get(name, 0) for name in cost] for terms, _, _ in rows],
            *([row[side] for row in rows] for side in (1, 2)),
        ),
        options={"mip_rel_gap": 0, "presolve": False},
    )
    assert found.status in (0, 2)
    return found.fun


def as_sheets(plan, seed):
    """Each amount on a sheet of its own, with products and periods as rows or as columns."""
    rng = random.Random(seed)
    products, periods = plan["products"], plan["periods"]

    def sheet(noun, name, amounts):
        cells = {
            (place, *key): value
            for place, own in amounts.items()
            for outer, inner in own.items()
            for key, value in (
                [(("", outer), inner)]
                if outer in periods
                else (((outer, t), v) for t, v in inner.items())
            )
        }
        goods = [*dict.fromkeys(key[1] for key in cells)]
        layout = rng.choice(["long", "periods"] + ["products", "both"] * ("" not in goods))
        if layout == "long":
            rows = [[*key, value] for key, value in cells.items()]
            return [[noun, "product", "period", name], *rng.sample(rows, len(rows))]
        if layout == "periods":
            pairs = dict.fromkeys(key[:2] for key in cells)
            return [
                [noun, "product", *periods],
                *([*p, *(cells[*p, t] for t in periods)] for p in pairs),
            ]
        if layout == "products":
            pairs = itertools.product(amounts, periods)
            return [
                [noun, "period", *goods],
                *([p, t, *(cells[p, k, t] for k in goods)] for p, t in pairs),
            ]
        keys = list(itertools.product(goods, periods))
        return [
            [noun, *map(" ".join, keys)],
            *([p, *(cells[p, *key] for key in keys)] for p in amounts),
        ]

    owners = {
        "plant": ("production_capacity", "production_cost"),
        "warehouse": ("throughput", "storage", "holding_cost", "handling_cost"),
        "customer": ("demand", "shortage_cost"),
    }
    sheets = {
        n: sheet(noun, n, plan[n]) for noun, names in owners.items() for n in names if plan[n]
    }
    state = dict.fromkeys(plan["open"], "open") | dict.fromkeys(plan["closed"], "closed")
    rules = "most_warehouses", "single_sourcing", "integer_flows"
    return sheets | {
        "warehouses": [
            ["warehouse", "lease", "status"],
            *([w, lease, state.get(w)] for w, lease in plan["lease"].items()),
        ],
        "lanes": [
            ["from", "to", *products],
            *([*lane, *own.values()] for lane, own in plan["shipping_cost"].items()),
        ],
        "settings": [["setting", "value"], *([name, plan[name]] for name in rules)],
    }


def write_folder(folder: Path, sheets) -> Path:
    """A sheet is a list of rows, or text in which " / " parts the rows. None leaves it out."""
    folder.mkdir(exist_ok=True)
    for name, rows in sheets.items():
        if isinstance(rows, str):
            (folder / f"{name}.csv").write_text(rows.replace(" / ", "\n") + "\n", "utf-8")
        elif rows is not None:
            with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
                csv.writer(file).writerows(rows)
    return folder
