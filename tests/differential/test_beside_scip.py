"""No verdict, plan or bound contradicts SCIP, with any mix of options."""

import math
import random

import pytest

import fcnp_model as fcnp

from mid_size import mid_size_problem, solve_with_scip

RUNS_FOR_EACH = 5


def some_options(problem, rng):
    method = rng.choice(["auto", "auto", "bnb", "bnb", "highs", "highs", "mote1", "mote2", "mote3"])
    options = {"method": method, "time_limit": rng.choice([2, 2, 2, 0.003, 0.02])}
    if method != "highs" and (method.startswith("mote") or rng.random() < 0.4):
        networks = ["compiled", "compiled", "networkx"] * problem.is_pure_network
        options["relaxation"] = rng.choice(["lp", *networks])
    share = rng.choice([0.3, 0.7, 1])
    choices = {
        "formulation": rng.choice(["paper", "strong"]),
        "gap": rng.choice([1e-4, 0.01, 0.1, 0.5, 1]),
        "start": [id for id in problem.family_ids if rng.random() < share],
        "threads": rng.choice([2, 3]),
        "subproblem_limit": rng.choice([0, 1, 1, 3, 30]),
    }
    if method.startswith("mote") or options.get("relaxation") == "networkx":
        options["subproblem_limit"] = 100
    return options | {name: value for name, value in choices.items() if rng.random() < 0.35}


@pytest.mark.seeds(usual=12, soak=1000)
def test_no_run_contradicts_scip(seed):
    problem, rng = mid_size_problem(seed), random.Random(seed)
    assert 15 <= len(problem.family_ids) <= 120
    least, most = solve_with_scip(problem)
    sign = -1 if problem.maximize else 1
    noise = 0 if most == math.inf else 1e-7 * abs(most - problem.offset) + 1e-9
    for _ in range(RUNS_FOR_EACH):
        options, reports = some_options(problem, rng), []
        watches = rng.random() < 0.7
        result = fcnp.solve(problem, callback=reports.append if watches else None, **options)
        # Nothing here is awkward, so a fall-back could only hide a fault.
        assert "as written" not in result.choice, options
        for state in (*reports, *result.history, result):
            assert sign * state.bound <= most + noise, options
            assert state.objective is None or sign * state.objective >= least - noise, options
        assert result.status != "unbounded", options
        if result.status == "infeasible":
            assert most == math.inf, options
        if result.status == "optimal":
            allowed = options.get("gap", 0) * abs(result.objective) + noise
            assert abs(result.objective - result.bound) <= allowed, options
