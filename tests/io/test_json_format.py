import json
import math

import pytest

import fcnp_model as fcnp

from samples import small_problem

TEXT = """{"format": "fcnp", "version": 1, "name": "Zürich",
 "nodes": [{"id": "plant", "demand": -10}, {"id": "007", "demand": 10}, {"id": 7}],
 "arcs": [{"id": "rail", "tail": "plant", "head": "007", "cost": 2.5, "capacity": 10},
          {"id": 2, "tail": 7, "head": 7, "lower": 1}],
 "families": [{"id": "lease", "fixed_cost": 100, "arcs": ["rail"], "capacity": 10, "minimum": 2}],
 "constraints": [{"id": "co2", "flows": {"rail": 3, "2": 1}, "open": {"lease": 1}, "upper": 40}]}
"""
PROBLEM = fcnp.Problem(
    name="Zürich",
    node_ids=["plant", "007", 7],
    demand=[-10, 10, 0],
    arc_ids=["rail", 2],
    tail=[0, 2],
    head=[1, 2],
    cost=[2.5, 0],
    capacity=[10, math.inf],
    lower=[0, 1],
    family_ids=["lease"],
    families=[[0]],
    fixed_cost=100,
    family_capacity=10,
    family_minimum=2,
    constraints=[fcnp.Constraint("co2", {0: 3, 1: 1}, {0: 1}, upper=40)],
)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "plan.json"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_reads_every_field(path, encoding, newline):
    path.write_text(TEXT, encoding, newline=newline)
    assert fcnp.read(path) == PROBLEM


def test_round_trips(path):
    thirds = PROBLEM.replace(cost=1 / 3, name='a "\\\n\ud800 東京')
    for problem in (PROBLEM, thirds, fcnp.example(), *map(small_problem, range(40))):
        fcnp.write(problem, path)
        assert fcnp.read(path) == problem


def test_other_ids_are_written_as_text(path):
    fcnp.write(PROBLEM.replace(arc_ids=[("a", 1), None]), path)
    assert fcnp.read(path).arc_ids == ("('a', 1)", "None")


def test_a_failed_write_leaves_the_old_file(path):
    path.write_text("old")
    with pytest.raises(fcnp.InputError, match="same as text"):
        fcnp.write(PROBLEM.replace(arc_ids=["2", 2]), path)
    assert [each.read_text() for each in path.parent.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("old", "new", "mention"),
    [
        ('"capacity": 10}', '"capcity": 10}', "'capcity' of arc 'rail'.*Did you mean 'capacity'"),
        ('"name"', '"colour"', "'colour' of the file is unknown. The keys are"),
        ('"tail": "plant", ', "", "'tail' of arc 'rail' is missing"),
        ('"id": "lease", ', "", "'id' of family number 1 is missing"),
        ("2.5", '"2,5"', "'cost' of arc 'rail': '2,5'. Give a number"),
        ("2.5", "true", "'cost' of arc 'rail'"),
        ("2.5", "NaN", "'rail' is NaN"),
        ("2.5", "1e999", "'rail' is inf"),
        ("2.5", "9" * 400, "'cost' of arc 'rail'"),
        ("2.5", "9" * 5000, "limit"),
        ("2.5", "[" * 100_000, "limit"),
        ("2.5", '2.5, "cost": 3', "'cost' appears twice in the item 'rail'"),
        ("2.5", "2,5", "line 3"),
        ('["rail"]', '"rail"', "'arcs' of family 'lease'.*a list"),
        ('["rail"]', "[1.5]", "an entry in 'arcs' of family 'lease'"),
        ('{"id": 7}', "7", "node number 3"),
        ('"version": 1', '"version": 2', "version 2.*Upgrade"),
        ('"version": 1', '"version": "1"', "version '1'"),
        ('"fcnp"', '"other"', "not a problem"),
        ('"rail": 3', '"road": 3', "'co2' names the arc 'road'"),
        ("40}]}", "40", "complete"),
    ],
    ids=lambda value: value[:20],
)
def test_faults_are_named(path, old, new, mention):
    assert old in TEXT
    path.write_text(TEXT.replace(old, new, 1), "utf-8")
    with pytest.raises(fcnp.InputError, match=f"plan.json: .*{mention}"):
        fcnp.read(path)


def test_a_code_page_is_not_guessed(path):
    path.write_text(TEXT, "cp1252")
    with pytest.raises(fcnp.InputError, match="Line 1 is not in UTF-8"):
        fcnp.read(path)


def test_what_is_written_is_plain_json(path):
    fcnp.write(PROBLEM, path)
    document = json.loads(path.read_text("utf-8"), parse_constant=pytest.fail)
    assert document["arcs"][1] == {"id": 2, "tail": 7, "head": 7, "cost": 0, "lower": 1}
