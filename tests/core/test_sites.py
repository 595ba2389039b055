import json
import math

import networkx as nx
import pytest

import fcnp_model as fcnp

ARCS = [("mill", "hub", 1), ("hub", "shop", 1), ("mill", "shop", 5), ("hub", "hub", 0)]


def build(hub_demand=0, family=None, **terms):
    builder = fcnp.ProblemBuilder()
    for node, demand in {"mill": -10 - hub_demand, "hub": hub_demand, "shop": 10}.items():
        builder.add_node(node, demand, **terms.get(node, {}))
    arcs = [builder.add_arc(u, v, cost=cost, id=f"{u} to {v}") for u, v, cost in ARCS]
    if family:
        builder.add_family(arcs=arcs[:2], **family)
    return builder.build()


HUB = {"fixed_cost": 7, "throughput": 6}


@pytest.mark.parametrize(
    ("changes", "objective"),
    [
        ({"hub": HUB}, 7 + 6 * 2 + 4 * 5),
        ({"hub": {"fixed_cost": 31}}, 50),
        ({"hub": {"throughput": 0}}, 50),
        ({"hub": HUB, "hub_demand": 2}, 7 + 2 + 4 * 2 + 6 * 5),
        ({"mill": {"fixed_cost": 3}, "shop": {"fixed_cost": 4}}, 27),
        ({"mill": {"throughput": 9}}, None),
    ],
)
def test_a_node_counts_what_it_handles_once(changes, objective):
    assert fcnp.solve(build(**changes)).objective == objective


def test_tables_graphs_and_json_say_the_same(tmp_path):
    expected = build(hub=HUB)
    nodes = [{"id": "mill", "demand": -10}, {"id": "hub", **HUB}, {"id": "shop", "demand": 10}]
    arcs = [{"id": f"{u} to {v}", "tail": u, "head": v, "cost": cost} for u, v, cost in ARCS]
    document = {"format": "fcnp", "version": 1, "nodes": nodes, "arcs": arcs}
    (tmp_path / "plan.json").write_text(json.dumps(document))
    assert fcnp.read(tmp_path / "plan.json") == expected

    fcnp.write(expected, tmp_path / "plan")
    assert "hub,0,7,6" in (tmp_path / "plan/nodes.csv").read_text("utf-8")
    assert fcnp.read(tmp_path / "plan") == expected

    graph = nx.DiGraph()
    graph.add_nodes_from((node["id"], node) for node in nodes)
    graph.add_weighted_edges_from(ARCS)
    assert fcnp.solve(fcnp.from_graph(graph)).objective == fcnp.solve(expected).objective


@pytest.mark.parametrize(
    "changes",
    [{"families": [[0]]}, {"family_minimum": 1}, {"fixed_cost": 0, "family_capacity": math.inf}],
)
def test_a_family_that_only_has_a_nodes_name_comes_back_from_tables(changes, tmp_path):
    fcnp.write(problem := build(hub=HUB).replace(**changes), tmp_path / "plan")
    assert fcnp.read(tmp_path / "plan") == problem


def test_a_node_and_a_family_cannot_share_a_name():
    with pytest.raises(fcnp.InputError, match="node 'hub' makes a family"):
        build(hub=HUB, family={"id": "hub", "fixed_cost": 1})


def test_a_charge_on_a_node_and_again_on_its_family(tmp_path):
    fcnp.write(build(hub=HUB, family={"id": "lease", "fixed_cost": 7}), tmp_path)
    with pytest.warns(fcnp.InputWarning, match="row 3.*pays 7 on top of the family 'lease'"):
        fcnp.read(tmp_path)


@pytest.mark.parametrize("limit", ["capacity", "minimum"])
def test_a_limit_that_counts_flow_twice_gets_a_warning(limit, tmp_path):
    mention = f"{limit} of 6 of the family 'lease' counts flow twice.*'hub'"
    with pytest.warns(fcnp.InputWarning, match=mention):
        problem = build(family={"id": "lease", "fixed_cost": 1, limit: 6})
    for name, place in {"plan.json": "", "plan": f"families.csv, row 2, column '{limit}'"}.items():
        fcnp.write(problem, tmp_path / name)
        with pytest.warns(fcnp.InputWarning, match=f"{place}.*{mention}"):
            fcnp.read(tmp_path / name)


def test_a_road_in_both_directions_counts_nothing_twice(tmp_path):
    problem = fcnp.Problem(
        demand=[-1, 1], tail=[0, 1], head=[1, 0], families=[[0, 1]], family_capacity=5
    )
    fcnp.write(problem, tmp_path)
    assert fcnp.read(tmp_path).family_capacity.tolist() == [5]
