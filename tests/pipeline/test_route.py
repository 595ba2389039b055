import pytest

import fcnp_model as fcnp
from fcnp_model.analysis.facts import Facts
from fcnp_model.bnb.relaxations.lp import mip
from fcnp_model.bnb.rules import trials
from fcnp_model.core.errors import ToleranceError
from fcnp_model.highs.lp import Lp
from fcnp_model.highs.mip import run_mip
from fcnp_model.pipeline.options import Options
from fcnp_model.pipeline.route import choose_route

from samples import fixed_charge_network, fixed_charge_transport, transshipment


def first_leg(problem, **options):
    return choose_route(Facts(problem), Options(**options))[0]


def chosen(problem, **options):
    return first_leg(problem, **options)[:2]


@pytest.mark.parametrize(
    ("families", "size", "expected"),
    [(10, 5, ("bnb", "compiled")), (80, 50, ("bnb", "compiled")), (200, 1, ("bnb", "compiled"))],
)
def test_auto_goes_by_the_families(families, size, expected):
    assert chosen(transshipment(0, 30, 300, families, size)) == expected


def test_auto_keeps_from_highs_what_it_cannot_be_trusted_with():
    problem = transshipment(0, 30, 300, 200, 1)
    cost = problem.cost.copy()
    cost[0] = 1e11
    assert first_leg(problem).on_trial
    assert not first_leg(problem.replace(cost=cost)).on_trial


@pytest.mark.parametrize(("charge", "gives_way"), [(0.05, False), (30, True)])
def test_with_many_small_families_the_gap_decides(charge, gives_way):
    for seed in (0, 2):
        problem = fixed_charge_transport(seed, 6, 7, charge)
        reports = []
        result = fcnp.solve(problem, callback=reports.append)
        assert ("stayed wide" in result.choice) == gives_way
        assert result.objective == fcnp.solve(problem, relaxation="lp").objective
        assert max(report.bound for report in reports) <= result.objective


def test_many_families_of_one_wide_arc_go_straight_to_the_cuts():
    assert chosen(fixed_charge_network(0, 20, 40)) == ("bnb", "lp")


def test_extensions_go_to_the_lp_path_unless_its_cuts_are_of_no_use():
    problem = transshipment(0, 30, 300, 10, 5)
    assert chosen(problem.replace(family_capacity=9)) == ("bnb", "compiled")
    assert chosen(problem.replace(family_capacity=9, family_minimum=1)) == ("bnb", "lp")
    assert chosen(problem.replace(variables=[fcnp.Variable("z")])) == ("bnb", "lp")
    without_families = transshipment(0, 30, 300, 0, 5)
    assert chosen(without_families.replace(variables=[fcnp.Variable("z")])) == ("highs", None)


@pytest.mark.parametrize("why", ["stall", "variables"])
def test_highs_takes_over_from_the_lp_path_with_its_cuts_and_plan(why, monkeypatch):
    problem = fixed_charge_transport(4, 5, 6)
    problem = problem.replace(
        variables=[fcnp.Variable(z) for z in range(1 if why == "stall" else 31)]
    )
    expected, runs = fcnp.solve(problem, "bnb").objective, []
    for name in ("_FIRST_LOOK", "_GROWTH", "_STALLED") if why == "stall" else ("_WITH_VARIABLES",):
        monkeypatch.setattr(trials, name, 1e-9)
    monkeypatch.setattr(mip, "run_mip", lambda *args: runs.append(args[1]) or run_mip(*args))
    result = fcnp.solve(problem)
    assert (result.method, result.objective) == ("highs", pytest.approx(expected, rel=1e-9))
    assert runs[0].cuts.size > 0
    assert runs[0].start is not None


def test_default_relaxations():
    problem = transshipment(0, 30, 300, 200, 1)
    assert chosen(problem, method="mote2") == ("mote2", "networkx")
    assert chosen(problem, method="bnb") == ("bnb", "compiled")
    assert chosen(problem, relaxation="networkx") == ("bnb", "networkx")


def test_highs_takes_over_where_the_lp_path_fails_on_trial(monkeypatch):
    def fail(*_):
        raise ToleranceError("an LP ended as 'Unknown'")

    problem = transshipment(0, 12, 50, 6, 6).replace(family_minimum=5)
    expected = fcnp.solve(problem).objective
    monkeypatch.setattr(Lp, "solve", fail)
    result = fcnp.solve(problem)
    assert (result.method, result.objective) == ("highs", expected)
    assert result.tolerance == 1e-9
    result = fcnp.solve(problem, "bnb")
    assert (result.method, result.objective, result.tolerance) == ("highs", expected, 1e-6)
    assert "as written" in result.choice
