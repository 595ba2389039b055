"""A model's answer is told in the model's own names and scale."""

import csv
import json

import pyomo.environ as pyo
import pytest
from click.testing import CliRunner

import fcnp_model as fcnp
from fcnp_model.cli.app import app

SHARES = """Minimize
 cost: 24 a1 + 100 a2 + 48 b1 + 20 b2 + 90 ya + 40 yb
Subject To
 one: a1 + b1 = 1
 two: a2 + b2 = 1
 fits_a: 12 a1 + 20 a2 - 50 ya <= 0
 fits_b: 12 b1 + 20 b2 - 26 yb <= 0
Binaries
 ya yb
End
"""
PLAN = {"a1": 1, "a2": 0, "b1": 0, "b2": 1, "ya": 1, "yb": 1}


@pytest.fixture
def path(tmp_path):
    (tmp_path / "shares.lp").write_text(SHARES)
    return tmp_path / "shares.lp"


def test_values_stand_beside_the_released_fields(path):
    result = fcnp.solve(fcnp.read(path))
    assert result.values == PLAN
    assert result.flows["12 * a1"] == 12
    assert fcnp.solve(fcnp.example()).values == {}


def test_they_are_in_result_files(path, tmp_path):
    done = CliRunner().invoke(app, ["solve", str(path), "--json"])
    assert json.loads(done.stdout)["values"] == PLAN
    fcnp.write(fcnp.solve(fcnp.read(path)), tmp_path / "out")
    with (tmp_path / "out" / "values.csv").open(encoding="utf-8-sig") as table:
        assert {row["id"]: float(row["value"]) for row in csv.DictReader(table)} == PLAN


def test_no_summary_or_report_shows_an_invented_name(path, tmp_path):
    page = tmp_path / "report.html"
    done = CliRunner().invoke(
        app, ["solve", str(path), "--plans=2", "--explain", f"--report={page}"]
    )
    assert "yb = 0" in done.stdout
    problem = fcnp.read(path)
    invented = [each for each in problem.arc_ids if each not in PLAN]
    assert len(invented) >= 4
    for text in (done.stdout, page.read_text(), fcnp.solve(problem)._repr_html_()):
        assert "a1" in text
        assert not [each for each in invented if each in text]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (
            SHARES.replace("50 ya", "3 ya"),
            "No plan satisfies 'one', 'two', 'fits_a', 'fits_b'.",
        ),
        (
            SHARES.replace("Binaries", "Bounds\n a1 <= 0.2\n b1 <= 0.3\nBinaries"),
            "No plan satisfies 'one' within the limits of 'a1', 'b1'.",
        ),
        (
            "max\n gain: x\nst\n mix: 2 x - 3 y <= 4\nend\n",
            "The objective improves without end, since nothing limits",
        ),
    ],
)
def test_nor_does_the_reason_for_having_no_plan(path, tmp_path, text, reason):
    path.write_text(text)
    result = fcnp.solve(fcnp.read(path))
    assert result.reason.startswith(reason)
    fcnp.write(result, page := tmp_path / "report.html")
    assert not [word for word in (" slack", "12 * ") if word in page.read_text() + result.reason]


def test_pyomos_names_find_their_variables():
    m = pyo.ConcreteModel()
    m.part = pyo.Block(["a b", 1])
    m.part["a b"].x = pyo.Var([(1, "1"), ("a,b", 2.5)], bounds=(2, 3))
    m.part[1].x, m.held = pyo.Var(["[", "it's"], bounds=(4, 5)), pyo.Var(initialize=0.5)
    m.held.fix()
    every = list(m.component_data_objects(pyo.Var))
    m.cost = pyo.Objective(expr=sum(every))
    assert fcnp.solve(m).values == {each.name: each.value for each in every}
