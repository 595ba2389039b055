import math

import networkx as nx
import pytest

import fcnp_model as fcnp


def graph_of(kind, *edges):
    graph = kind()
    graph.add_node("plant", demand=-10, pos=(0, 1))
    graph.add_node("shop", demand=10)
    graph.add_edges_from(edges)
    return graph


def test_without_families_the_answer_is_that_of_networkx():
    graph = graph_of(
        nx.DiGraph,
        ("plant", "shop", {"weight": 1, "capacity": 4}),
        ("plant", 7, {"weight": 2}),
        (7, "shop", {}),
    )
    result = fcnp.solve(fcnp.from_graph(graph))
    assert result.objective == nx.min_cost_flow_cost(graph) == 16
    solved = result.to_graph()
    assert (type(solved), solved["plant"][7]["flow"]) == (nx.DiGraph, 6)
    assert solved.nodes["plant"] == {"demand": -10, "x": 0, "y": 1}


def test_a_multigraph_with_families_goes_there_and_back():
    graph = graph_of(
        nx.MultiDiGraph,
        ("plant", "shop", "rail", {"weight": 1, "family": ["lease", "permit"]}),
        ("plant", "shop", "road", {"weight": 2, "fixed_cost": 5, "family": math.nan}),
    )
    problem = fcnp.from_graph(graph, {"lease": {"fixed_cost": 1, "capacity": 8}, "permit": 2})
    result = fcnp.solve(problem)
    assert result.objective == 8 + 2 * 2 + 1 + 2 + 5
    assert result.to_graph()["plant"]["shop"]["rail"]["flow"] == 8
    assert fcnp.from_graph(result.to_graph()) == problem


def test_edges_can_state_their_family_s_charge_which_is_paid_once():
    shared = {"family": "lease", "fixed_cost": 5}
    graph = graph_of(nx.DiGraph, ("plant", "hub", shared), ("hub", "shop", shared))
    assert fcnp.solve(fcnp.from_graph(graph)).objective == 5
    graph["hub"]["shop"]["fixed_cost"] = 6
    with pytest.raises(fcnp.InputError, match=r"edge \('hub', 'shop'\).*family 'lease'"):
        fcnp.from_graph(graph)


@pytest.mark.parametrize(
    ("kind", "data", "families", "mention"),
    [
        (nx.Graph, {}, None, "to_directed"),
        (nx.DiGraph, {"family": "leas"}, {"lease": 1}, "no fixed cost.*mean 'lease'"),
        (nx.DiGraph, {}, {"lease": {"cost": 1}}, "Give fixed_cost"),
        (nx.DiGraph, {"weight": "dear"}, None, "cost of arc .*'dear'"),
    ],
)
def test_faults_are_named(kind, data, families, mention):
    with pytest.raises(fcnp.InputError, match=mention):
        fcnp.from_graph(graph_of(kind, ("plant", "shop", data)), families)


def test_costs_under_another_name_are_not_dropped_in_silence():
    graph = graph_of(nx.DiGraph, ("plant", "shop", {"cost": 3}))
    with pytest.warns(fcnp.InputWarning, match="weight='cost'"):
        fcnp.from_graph(graph)
    assert fcnp.from_graph(graph, weight="cost").cost.tolist() == [3]


@pytest.mark.parametrize(
    ("node", "edge", "mention"),
    [
        ({"supply": 10}, {}, "'supply' is ignored. Give a supply as a negative demand"),
        ({}, {"Capacity": 3}, "'Capacity' is ignored. Call it 'capacity'"),
        ({}, {"fixed_charge": 3}, "'fixed_charge' is ignored. Call it 'fixed_cost'"),
        ({}, {"cost": 3}, "Some edges have 'cost' in place of 'weight'"),
    ],
)
def test_an_attribute_under_another_name_gets_a_warning(node, edge, mention):
    graph = nx.DiGraph([("plant", "shop", edge), ("shop", "plant", {"weight": 1, "name": "back"})])
    graph.add_node("plant", **node)
    with pytest.warns(fcnp.InputWarning, match=mention):
        fcnp.from_graph(graph)
