"""Ranks ten plans. Fails if that takes over ten times one solve.

Further problems may be named as files.
"""

import statistics
import sys
import time

import fcnp_model as fcnp


def seconds(problem: fcnp.Problem, plans: int | None) -> float:
    started = time.perf_counter()
    if fcnp.solve(problem, plans=plans).status != "optimal":
        raise SystemExit(f"{problem.name} was not solved")
    return time.perf_counter() - started


def ratio(problem: fcnp.Problem) -> float:
    runs = [(seconds(problem, None), seconds(problem, 10)) for _ in range(9)]
    one, ten = map(statistics.median, zip(*runs, strict=True))
    print(f"{problem.name}: one plan {one:.3f} s, ten {ten:.3f} s: {ten / one:.1f} (median of 9)")
    return ten / one


if __name__ == "__main__":
    problems = [fcnp.example("warehouse"), *map(fcnp.read, sys.argv[1:])]
    sys.exit(max(map(ratio, problems)) > 10)
