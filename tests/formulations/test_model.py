import math
import subprocess
import sys

import pyomo.environ as pyo
import pytest

import fcnp_model as fcnp

import oracle
from samples import small_problem


@pytest.mark.parametrize("formulation", ["paper", "strong"])
def test_pyomos_own_interface_solves_the_model_to_the_optimum(formulation):
    for seed in range(60):
        problem = small_problem(seed)
        expected = oracle.optimum(problem)
        model = fcnp.build_model(problem, formulation)
        outcome = pyo.SolverFactory("highs").solve(
            model, load_solutions=math.isfinite(expected), options={"mip_rel_gap": 0}
        )
        assert pyo.check_optimal_termination(outcome) == math.isfinite(expected)
        if math.isfinite(expected):
            assert pyo.value(model.cost) == pytest.approx(float(expected), abs=1e-5)


def test_components_are_indexed_by_id():
    model = fcnp.build_model(fcnp.example())
    assert model.x["production to Linz Q1"].bounds == (0, 460)
    assert model.x["production to Linz Q1"].is_integer()
    assert model.y["Ulm"].is_binary()
    assert model.balance["Berlin Q2"].upper == 260
    assert model.cost.sense == pyo.minimize


def two_routes(**changes):
    data = {"demand": [-7, 7], "tail": [0, 0], "head": [1, 1], "families": [[0, 1]]}
    return fcnp.Problem(**data | changes)


def test_big_m_is_derived():
    problem = two_routes(capacity=[5, math.inf])
    assert str(fcnp.build_model(problem).link[0].body) == "x[0] + x[1] - 12.0*y[0]"
    strong = fcnp.build_model(problem, "strong")
    assert [str(row.body) for row in strong.member_link.values()] == [
        "x[0] - 5.0*y[0]",
        "x[1] - 7.0*y[0]",
    ]


def test_any_hashable_id_serves():
    ids = [(("plant", 1), ("shop", 2)), frozenset("a")]
    model = fcnp.build_model(two_routes(arc_ids=ids, capacity=[3, 4], node_ids=["007", 7]))
    assert [model.x[each].ub for each in ids] == [3, 4]


def test_ids_that_pyomo_would_confuse_are_refused():
    with pytest.raises(fcnp.InputError, match="nest"):
        fcnp.build_model(two_routes(arc_ids=[((1, 2), 3), (1, (2, 3))]))


def test_importing_the_package_loads_no_heavy_library():
    code = "import sys, fcnp_model; print(*{name.split('.')[0] for name in sys.modules})"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"pyomo", "numba", "scipy", "networkx", "highspy"} & set(loaded.stdout.split())
