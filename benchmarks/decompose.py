"""Builds and decomposes Pyomo models. Fails above 5 s for 50,000 arcs, or without linear growth."""

import sys
import time

import fcnp_model as fcnp
from fcnp_model import generate


def seconds(arcs: int, formulation: str) -> float:
    problem, runs = generate.network(arcs // 5, arcs, 30, arcs // 500), []
    for _ in range(3):
        started = time.perf_counter()
        found = fcnp.decompose(fcnp.build_model(problem, formulation))
        runs.append(time.perf_counter() - started)
    if not found.is_pure_network:
        raise SystemExit(f"the network of {arcs:,} arcs was not found")
    print(f"{formulation}, {arcs:,} arcs: {sorted(runs)[1]:.2f} s (median of 3)")
    return sorted(runs)[1]


if __name__ == "__main__":
    times = [
        [seconds(arcs, form) for arcs in (12_500, 50_000, 200_000)] for form in ("paper", "strong")
    ]
    sys.exit(any(middle > 5 or large > 1.5 * 16 * small for small, middle, large in times))
