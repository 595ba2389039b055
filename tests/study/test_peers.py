import math
import shutil
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec

import pytest

import fcnp_model as fcnp
from fcnp_model import generate
from fcnp_model.study import peers

OPTIONS = {"time_limit": 60.0, "gap": 0.0, "threads": 1}
NETWORK = generate.network(12, 40, 4, 4)
PROBLEMS = {
    "network": NETWORK,
    "capacities": generate.network(12, 40, 4, 4, family_capacity=0.1, charge_weight=0.01),
    "profit": NETWORK.replace(maximize=True, offset=-1000.5, cost=NETWORK.cost / 1000),
    "infeasible": NETWORK.replace(capacity=1),
    "no arcs": fcnp.Problem(demand=[0, 0], tail=[], head=[]),
}


def run_peer(*arguments):
    """HiGHS keeps its first `threads` for each thread, and other tests have used this one."""
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(peers.run, *arguments).result()


def peer(method, is_there):
    return pytest.param(method, marks=pytest.mark.skipif(not is_there, reason="not installed"))


SCIP = peer("scip", find_spec("pyscipopt"))
PEERS = [
    SCIP,
    "pyomo:highs",
    peer("pyomo:cbc", shutil.which("cbc")),
    peer("pyomo:glpk", shutil.which("glpsol")),
]


@pytest.mark.parametrize("method", PEERS)
@pytest.mark.parametrize("name", PROBLEMS)
def test_another_solver_finds_the_same_answer(method, name):
    expected = fcnp.solve(PROBLEMS[name], "bnb")
    run = run_peer(method, PROBLEMS[name], OPTIONS)
    assert (run.status, run.objective) == (expected.status, expected.objective)
    if expected.objective is not None:
        assert run.bound == pytest.approx(expected.objective, rel=1e-5)


@pytest.mark.parametrize("method", [SCIP, "pyomo:highs"])
@pytest.mark.parametrize(("capacity", "status"), [(5, "unbounded"), (1, "infeasible")])
def test_infeasible_is_told_from_unbounded(method, capacity, status):
    problem = fcnp.Problem(
        demand=[-5, 5, 0],
        tail=[0, 1, 2],
        head=[1, 2, 1],
        cost=-1,
        capacity=[capacity, math.inf, math.inf],
        families=[[0]],
        fixed_cost=1,
    )
    assert run_peer(method, problem, OPTIONS).status == status


@pytest.mark.parametrize("method", [SCIP, "pyomo:highs"])
def test_the_limit_the_gap_and_the_formulation_reach_the_solver(method):
    problem = generate.table1(5)
    assert run_peer(method, problem, OPTIONS | {"time_limit": 0.0}).status == "time_limit"
    loose = run_peer(method, problem, OPTIONS | {"gap": 0.9, "formulation": "paper"})
    assert loose.status == "optimal"
    assert 0 < loose.gap <= 0.9
    assert loose.bound < fcnp.solve(problem).objective


def test_a_solver_whose_option_names_are_unknown_is_refused():
    class Unknown:
        pass

    from fcnp_model.study.peers.through_pyomo import _native_options

    with pytest.raises(fcnp.InputError, match="option_names"):
        _native_options("other", Unknown(), OPTIONS)
    names = {"time_limit": "maxtime", "gap": "relgap", "threads": ""}
    native = _native_options("other", Unknown(), OPTIONS | {"option_names": names})
    assert native == {"maxtime": 60.0, "relgap": 0.0}
