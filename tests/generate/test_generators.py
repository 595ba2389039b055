import sys

import numpy as np
import pytest

import fcnp_model as fcnp
from fcnp_model import cli, generate
from fcnp_model.generate.transshipment import TABLE1
from fcnp_model.study.instances import fingerprint

SMALL = {
    "network": lambda **more: generate.network(20, 60, 4, 5, **more),
    "limited": lambda **more: generate.network(8, 9, 3, 4, family_capacity=0.05, **more),
    "warehouse": lambda **more: generate.warehouse(2, 3, 4, 3, **more),
    "transportation": lambda **more: generate.transportation(3, 4, **more),
}


def test_a_seed_gives_the_problem_that_it_always_gave():
    """Published studies name only a seed, so these hashes must never change."""
    problems = (
        generate.network(),
        generate.table1(16, family_capacity=0.2, seed=3),
        generate.warehouse(),
        generate.transportation(),
    )
    assert [fingerprint(each)[:16] for each in problems] == [
        "1a246deeebcd9f4b",
        "6fb0498a2cf75930",
        "d409f84a49aea6d6",
        "d5e8a4950121ebf2",
    ]


@pytest.mark.parametrize("number", range(1, 17))
def test_the_preset_has_the_sizes_of_table_1(number):
    problem, (nodes, arcs, families, size) = generate.table1(number), TABLE1[number - 1]
    assert (len(problem.node_ids), len(problem.arc_ids)) == (nodes, arcs)
    assert len(problem.family_ids) == families
    assert len(problem.member_arc) / families == pytest.approx(size)


@pytest.mark.parametrize("kind", SMALL)
@pytest.mark.parametrize("tightness", [0.01, 0.5, 1])
def test_every_problem_is_feasible_and_seeds_differ(kind, tightness):
    problems = [SMALL[kind](tightness=tightness, seed=seed) for seed in range(4)]
    assert {fcnp.solve(each, "bnb").status for each in problems} == {"optimal"}
    assert len(set(map(fingerprint, problems))) == 4


@pytest.mark.parametrize("kind", SMALL)
def test_the_charge_weight_scales_the_charges_and_nothing_else(kind):
    light, heavy = SMALL[kind](charge_weight=1), SMALL[kind](charge_weight=10)
    assert heavy.fixed_cost == pytest.approx(10 * light.fixed_cost, abs=6)
    assert heavy.replace(fixed_cost=0) == light.replace(fixed_cost=0)


@pytest.mark.parametrize("overlap", [0, 0.2, 0.6])
def test_overlap_is_the_share_of_memberships_that_repeat_an_arc(overlap):
    members = generate.network(200, 3000, 100, 10, overlap=overlap).member_arc
    assert 1 - len(np.unique(members)) / len(members) == pytest.approx(overlap, abs=0.04)


def test_family_capacities_bind():
    free, limited = (generate.table1(3, charge_weight=0, family_capacity=c) for c in (None, 0.1))
    assert fcnp.solve(limited).objective > fcnp.solve(free).objective


@pytest.mark.parametrize("sizes", [(2, 1, 0), (2, 9, 1, 9), (3, 4, 6, 3)])
def test_the_smallest_and_densest_networks(sizes):
    problem = generate.network(*sizes, overlap=1)
    assert len(problem.arc_ids) == sizes[1]
    assert fcnp.solve(problem).status == "optimal"


@pytest.mark.parametrize(
    ("kind", "name", "value"),
    [
        ("network", "arcs", 5),
        ("network", "arcs", 10**9),
        ("network", "overlap", float("nan")),
        ("network", "family_size", "8"),
        ("warehouse", "periods", 0),
        ("transportation", "seed", 1.5),
        ("transportation", "tightness", 0),
    ],
)
def test_a_wrong_argument_is_named(kind, name, value):
    with pytest.raises(fcnp.InputError, match=name):
        getattr(generate, kind)(**{name: value})


@pytest.fixture
def run(monkeypatch, tmp_path, capsys):
    def run(line):
        monkeypatch.setattr(sys, "argv", ["fcnp", "generate", *line.split()])
        return cli._run(), capsys.readouterr().err

    monkeypatch.chdir(tmp_path)
    return run


def test_the_command_writes_what_the_functions_make(run):
    assert run("table1 --out sets/t --number 2 --seed 4") == (0, "")
    assert run("network --out n.json --nodes 30 --family-capacity 0.5") == (0, "")
    assert run("warehouse --out w.json --periods 2") == (0, "")
    assert run("transportation --out t.json --sinks 3") == (0, "")
    assert fcnp.read("sets/t/table1-02.json") == generate.table1(2, seed=4)
    assert fcnp.read("n.json") == generate.network(30, family_capacity=0.5)
    assert fcnp.read("w.json") == generate.warehouse(periods=2)
    assert fcnp.read("t.json") == generate.transportation(sinks=3)


def test_the_command_replaces_another_problem_only_when_told_to(run):
    assert run("transportation --out t.json") == run("transportation --out t.json") == (0, "")
    code, message = run("transportation --out t.json --seed 1")
    assert (code, "--force" in message) == (2, True)
    assert fcnp.read("t.json") == generate.transportation()
    assert run("transportation --out t.json --seed 1 --force") == (0, "")
    assert fcnp.read("t.json") == generate.transportation(seed=1)
