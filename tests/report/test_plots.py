import math

import numpy as np
import pytest
from matplotlib.figure import Figure

import fcnp_model as fcnp
from fcnp_model.report.placement import in_layers

from samples import transshipment


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.fixture(scope="module")
def result():
    return fcnp.solve(fcnp.example("depots"))


def test_nodes_stand_at_their_coordinates_and_families_have_colours(result, ax):
    assert fcnp.plot.network(result, ax=ax) is ax
    places = {text.get_text(): tuple(text.xy) for text in ax.texts}
    assert list(places.values()) == list(map(tuple, result.problem.coordinates))
    widths = [arrow.get_arrowstyle().tail_width for arrow in ax.patches]
    assert np.corrcoef(widths, sorted(result.flows.values(), reverse=True))[0, 1] == pytest.approx(
        1
    )
    # One for each open family, one for arcs in none, and one for those not in use.
    assert len({arrow.get_facecolor() for arrow in ax.patches}) == len(result.open_families) + 2


def test_the_bars_of_cost_add_up(result, ax):
    assert sum(bar.get_width() for bar in fcnp.plot.costs(result, ax).patches) == result.objective


def test_the_bars_of_families_are_their_flows(result, ax):
    widths = [bar.get_width() for bar in fcnp.plot.families(result, ax).patches]
    assert widths == sorted(result.to_frames()["families"]["flow"], reverse=True)


@pytest.mark.parametrize("method", ["bnb", "highs"])
def test_the_bound_rises_to_meet_the_incumbent(method, ax):
    result = fcnp.solve(fcnp.example(), method)
    best, bound = (line.get_ydata() for line in fcnp.plot.progress(result, ax).lines)
    assert (np.diff(best) <= 1e-6).all()
    assert (np.diff(bound) >= -1e-6).all()
    assert bound[0] <= bound[-1] == best[-1] == result.objective


def test_a_large_network_is_summarised_unless_it_has_a_map(ax):
    problem = transshipment(0, nodes=500, arcs=1500, families=2, family_size=5)
    result = fcnp.solve(problem)
    assert fcnp.plot.network(result, ax).patches[0].get_width() == max(result.flows.values())
    assert "too large to draw" in ax.get_xlabel()
    mapped = fcnp.solve(problem.replace(coordinates=np.random.default_rng(0).random((500, 2))))
    lines = fcnp.plot.network(mapped, Figure().subplots()).collections[0].get_segments()
    assert len(lines) == np.count_nonzero(list(mapped.flows.values()))


def test_layers_follow_the_arcs_despite_cycles():
    points = in_layers(4, np.array([0, 1, 2, 2]), np.array([1, 2, 1, 3]), np.array([-1, 0, 0, 1]))
    assert points[:, 0].tolist() == [0, 1 / 3, 2 / 3, 1]


@pytest.mark.parametrize(
    ("changes", "mention"),
    [
        ({"demand": [], "tail": [], "head": []}, "nothing to draw"),
        ({"demand": [0], "head": [0], "cost": -1}, "Why there is no best plan"),
        ({"capacity": 1}, "at most 1 can arrive"),
        ({"coordinates": [(0, 0), (math.nan, math.nan)]}, "Arcs in use"),
    ],
)
def test_odd_results_make_a_page(changes, mention, tmp_path):
    problem = fcnp.Problem(**{"demand": [-2, 2], "tail": [0], "head": [1]} | changes)
    fcnp.write(fcnp.solve(problem), tmp_path / "plan.html")
    assert mention in (tmp_path / "plan.html").read_text("utf-8")


def test_the_last_moment_of_the_search_is_clear_of_the_edge(result, ax):
    assert fcnp.plot.progress(result, ax=ax).get_xlim()[1] > 1.02 * result.history[-1].seconds


def test_an_unlimited_arc_is_not_said_to_have_no_capacity(result):
    shown = result._repr_html_()
    assert "no limit" in shown
    assert ">none<" not in shown
