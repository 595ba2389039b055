"""A planner's sheets: how reading and building grow, and the solve beside HiGHS.

Fails if ten times the customers take more than 13 times the time or the memory. Given a folder of
sheets, it solves that instead: as it is, with single sourcing, and with one warehouse fewer. That
fails if HiGHS on the strong formulation takes less than 3 times as long, or a plan more than 2 s.
"""

import random
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import fcnp_model as fcnp
from fcnp_model.classic import ProductionPlanning

CUSTOMERS = (80, 800, 8000)
PRODUCTS, PERIODS = ("A", "B", "C"), ("Q1", "Q2", "Q3", "Q4")
# HiGHS is stopped once it has taken so many times as long.
PATIENCE = 8


def write_sheets(folder: Path, customers: int, single_sourcing: bool) -> None:
    rng = random.Random(0)

    def places(noun: str, count: int, rest: str) -> list[str]:
        return [
            f"{noun} {n},{rng.uniform(0, 17):.2f},{rng.uniform(45, 53):.2f}{rest}"
            for n in range(count)
        ]

    demand = [
        f"shop {n},{product}," + ",".join(str(rng.randint(10, 90)) for _ in PERIODS)
        for n in range(customers)
        for product in PRODUCTS
    ]
    sheets = {
        "plants": ["plant,lon,lat,A,B,C", *places("mill", 3, f",{20 * customers}" * 3)],
        "warehouses": [
            "warehouse,lon,lat,lease,throughput,holding",
            *places("shed", 12, f",{1000 * customers},{50 * customers},1.5"),
        ],
        "customers": ["customer,lon,lat", *places("shop", customers, "")],
        "demand": [f"customer,product,{','.join(PERIODS)}", *demand],
        "settings": [
            *("setting,value", "inbound_rate,0.01", "outbound_rate,0.04", "shortage_cost,120"),
            *("most_warehouses,3", f"single_sourcing,{single_sourcing}"),
        ],
    }
    for name, lines in sheets.items():
        (folder / f"{name}.csv").write_text("\n".join(lines))


def measure(folder: Path) -> tuple[float, float]:
    """The least processor time of a few readings, and the peak of what one allocates."""
    times: list[float] = []
    while len(times) < 2 or sum(times) < 1:
        started = time.process_time()
        fcnp.read(folder)
        times.append(time.process_time() - started)
    tracemalloc.start()
    fcnp.read(folder)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(times), peak / 2**20


def grows_in_step(folder: Path) -> bool:
    passed = True
    for single_sourcing in (False, True):
        before = None
        for customers in CUSTOMERS:
            write_sheets(folder, customers, single_sourcing)
            now = seconds, megabytes = measure(folder)
            line = f"{customers:5} customers{', single sourcing' * single_sourcing}: "
            line += f"{seconds:.3f} s, {megabytes:.1f} MB"
            if before is not None:
                growth = [new / old for new, old in zip(now, before, strict=True)]
                line += ": {:.1f} and {:.1f} times as much".format(*growth)
                passed &= max(growth) <= 13
            print(line, flush=True)
            before = now
    return passed


def beats_highs(folder: str) -> bool:
    given, passed = ProductionPlanning.read(folder), True
    fewer = len(fcnp.solve(given.problem).open_families) - 1
    for changes in ({}, {"single_sourcing": True}, {"most_warehouses": fewer}):
        problem = given.replace(**changes).problem
        ours = fcnp.solve(problem)
        first = next(each.seconds for each in ours.history if each.objective is not None)
        highs = fcnp.solve(problem, "highs", time_limit=PATIENCE * ours.seconds)
        print(
            f"{changes or 'As given'}: {ours.objective:,.3f} in {ours.seconds:.2f} s, with a plan "
            f"after {first:.2f} s. HiGHS: {highs.status} after {highs.seconds:.2f} s",
            flush=True,
        )
        passed &= highs.seconds >= 3 * ours.seconds and first <= 2
    return passed


if __name__ == "__main__":
    if sys.argv[1:]:
        sys.exit(not beats_highs(sys.argv[1]))
    with tempfile.TemporaryDirectory() as temporary:
        sys.exit(not grows_in_step(Path(temporary)))
