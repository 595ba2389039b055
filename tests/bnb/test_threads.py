import math
import os
import signal
import threading

import pytest

import fcnp_model as fcnp
from fcnp_model.bnb import loop, threads
from fcnp_model.bnb.relaxations.priced import relaxation
from fcnp_model.bnb.rules import frontiers
from fcnp_model.bnb.search import Policy, Search
from fcnp_model.core.clock import Clock, Stopped
from fcnp_model.core.errors import ToleranceError
from fcnp_model.core.monitor import Monitor
from fcnp_model.core.plan import Status

import oracle
from samples import long_search, solvable_problems, transshipment


@pytest.fixture(autouse=True)
def _threads_even_on_tiny_problems(monkeypatch):
    monkeypatch.setattr(threads, "_SOLO", 1)
    monkeypatch.setattr(relaxation, "_WORK_FOR_THREADS", 0)
    yield
    assert not [each for each in threading.enumerate() if each.name == "fcnp-search"]


def test_threads_agree_with_enumeration():
    for problem, costs in solvable_problems()[::2]:
        oracle.assert_solves(fcnp.solve(problem, "bnb", threads=3), min(costs.values()))


@pytest.mark.parametrize("options", [{}, {"gap": 0.005}, {"relaxation": "lp"}], ids=str)
def test_threads_share_the_work_and_never_overstate_the_bound(options, monkeypatch):
    workers, solve = set(), loop._solve
    monkeypatch.setattr(
        loop, "_solve", lambda *given: workers.add(threading.current_thread().name) or solve(*given)
    )
    for seed in range(3):
        problem, reports = transshipment(seed, 40, 200, 24, 8), []

        def callback(progress, reports=reports):
            reports.append(progress)

        optimum = fcnp.solve(problem, "bnb").objective
        result = fcnp.solve(problem, "bnb", threads=2, callback=callback, **options)
        assert result.status == "optimal"
        assert optimum <= result.objective <= optimum / (1 - options.get("gap", 0))
        assert max(result.bound, *(report.bound for report in reports)) <= optimum
        counts = [report.subproblems for report in reports if report.event == "subproblem"]
        assert counts == [*range(1, result.subproblems + 1)]
    assert "fcnp-search" in workers


def test_threads_finish_when_memory_is_full(monkeypatch):
    monkeypatch.setattr(frontiers, "_size", lambda _: 10**8)
    problem = transshipment(0, 60, 300, 14, 12)
    assert fcnp.solve(problem, "bnb", threads=3).objective == fcnp.solve(problem, "bnb").objective


def test_a_subproblem_limit_is_met_exactly():
    result = fcnp.solve(long_search(), "bnb", threads=4, subproblem_limit=12)
    assert (result.status, result.subproblems) == ("subproblem_limit", 12)
    assert -math.inf < result.bound < result.objective


def in_a_second_thread(action):
    return lambda _: threading.current_thread().name == "fcnp-search" and action()


def test_a_callback_stops_all_threads():
    calls = []
    callback = in_a_second_thread(lambda: calls.append(1) or True)
    assert fcnp.solve(long_search(), "bnb", threads=3, callback=callback).status == "interrupted"
    assert calls == [1]


def test_an_error_in_any_thread_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        fcnp.solve(long_search(), "bnb", threads=2, callback=in_a_second_thread(lambda: 1 / 0))


def test_ctrl_c_stops_all_threads():
    once = iter([lambda: os.kill(os.getpid(), signal.SIGINT)])
    callback = in_a_second_thread(lambda: next(once, lambda: None)())
    assert fcnp.solve(long_search(), "bnb", threads=2, callback=callback).status == "interrupted"


def test_the_papers_strategies_keep_their_order():
    problem = transshipment(0, 12, 50, 6, 6)
    counts = [fcnp.solve(problem, "mote3", threads=each).subproblems for each in (1, 4)]
    assert counts[0] == counts[1]


@pytest.mark.parametrize("winner", [Stopped(Status.INTERRUPTED), KeyboardInterrupt(), KeyError()])
def test_a_stop_or_a_fault_outranks_a_hand_over_in_another_thread(winner):
    def ending_with(error):
        def explore():
            raise error

        return explore

    errors = [ToleranceError(), winner, ToleranceError()]
    search = Search(None, Policy(), Monitor(fcnp.example(), Clock()))
    crew = threads.Crew(frontiers.BestBound(), search, 3)
    with pytest.raises(type(winner)) as raised:
        crew.run([*map(ending_with, errors)])
    assert raised.value is winner
