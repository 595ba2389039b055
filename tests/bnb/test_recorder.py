"""The tree that a solve keeps on request."""

import math

import networkx as nx
import numpy as np
import pytest

import fcnp_model as fcnp
from fcnp_model import plot
from fcnp_model.bnb import recorder

import oracle
from long_searches import doubled, enumerated
from samples import fixed_charge_transport, transshipment

PROBLEM = transshipment(0, 20, 80, 14, 6).replace(family_ids=[f"f{each}" for each in range(14)])


def fates(tree):
    return [fate for _, fate in tree.nodes(data="fate")]


@pytest.mark.parametrize("method", ["bnb", "mote1", "mote2", "mote3"])
def test_the_tree_has_each_subproblem_once_and_changes_nothing(method, monkeypatch):
    result = fcnp.solve(PROBLEM, method, relaxation="compiled", tree=True)
    monkeypatch.delattr(recorder.Recorder, "__init__")
    plain, tree = fcnp.solve(PROBLEM, method, relaxation="compiled"), result.tree
    assert (plain.tree, plain.subproblems, plain.flows) == (None, result.subproblems, result.flows)
    assert nx.is_arborescence(tree)
    assert len(tree) - fates(tree).count("pruned") == result.subproblems > 1
    for parent, child in tree.edges:
        above, below = tree.nodes[parent], tree.nodes[child]
        assert (below["parent"], below["depth"], above["fate"]) == (
            parent,
            above["depth"] + 1,
            "branched",
        )
        assert below["bound"] >= above["bound"]
        assert below["decision"] is None or below["decision"][0] in PROBLEM.family_ids
        assert below["fate"] == "pruned" or below["time"] >= above["time"]
    assert {"preparation", "relaxations", "branching", "check"} <= tree.graph["stages"].keys()


@pytest.mark.seeds(usual=6, soak=200)
def test_bounds_and_fates_agree_with_enumeration(seed):
    problem, costs = enumerated(seed)
    tree = fcnp.solve(problem, "mote1", tree=True).tree
    for node, own in tree.nodes(data=True):
        fixed = np.full(len(problem.family_ids), -1)
        for family, state in filter(
            None, (tree.nodes[each]["decision"] for each in {node, *nx.ancestors(tree, node)})
        ):
            fixed[family] = state == "open"
        best = oracle.best_within(costs, fixed)
        assert own["bound"] <= best + 1e-6
        assert own["fate"] != "infeasible" or best == math.inf
        assert own["fate"] != "plan" or own["bound"] == pytest.approx(best)


def test_a_stopped_search_shows_what_waits():
    tree = fcnp.solve(PROBLEM, "mote1", tree=True, subproblem_limit=2).tree
    assert fates(tree).count("branched") == 2
    assert fates(tree).count("waiting") == 3


def test_decisions_in_independent_parts_have_the_callers_ids():
    names = [f"{side} {site}" for side in ("east", "west") for site in range(24)]
    twice = doubled(transshipment(0, 40, 200, 24, 8)).replace(family_ids=names)
    result = fcnp.solve(twice, tree=True)
    assert "independent parts" in result.choice
    sides = {each[0].split()[0] for _, each in result.tree.nodes(data="decision") if each}
    assert sides == {"east", "west"}


def test_the_picture_has_a_mark_for_each_subproblem():
    figure = pytest.importorskip("matplotlib.figure")
    result = fcnp.solve(fixed_charge_transport(4, 5, 7), "bnb", tree=True)
    ax = plot.tree(result, figure.Figure().subplots())
    marks = [tuple(each) for drawn in ax.collections[1:] for each in drawn.get_offsets()]
    assert len(set(marks)) == len(result.tree) > 3
    assert {text.get_text() for text in ax.get_legend().get_texts()} == set(fates(result.tree))
    ax = plot.tree(fcnp.solve(PROBLEM, "highs", tree=True), figure.Figure().subplots())
    assert "No search of our own" in ax.texts[0].get_text()
    with pytest.raises(fcnp.InputError, match="tree=True"):
        plot.tree(fcnp.solve(PROBLEM))
