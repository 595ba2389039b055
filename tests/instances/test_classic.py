import itertools

import numpy as np
import pandas as pd
import pytest

import fcnp_model as fcnp
from fcnp_model.classic import FacilityLocation, NetworkDesign, ProductionPlanning, Transportation

SEASON = {
    "production_capacity": {"plant": 10},
    "demand": {"shop": [4, 16]},
    "lease": {"near": 30, "far": 10},
    "shipping_cost": {
        "plant": {"shop": 1, "near": 1, "far": 3},
        ("near", "shop"): 1,
        ("far", "shop"): 3,
    },
    "holding_cost": 1,
}


def test_transportation_pays_for_each_route_and_may_share_names():
    cost = pd.DataFrame({"a": [1, 2], "b": [np.nan, 1]}, index=["a", "b"])
    answer = Transportation(
        {"a": 5, "b": 9}, {"a": 4, "b": 3}, cost, {"a": {"a": 9}, "b": {"a": 1, "b": 2}}
    ).solve()
    assert (answer.cost, answer.shipments) == (8 + 3 + 1 + 2, {("b", "a"): 4, ("b", "b"): 3})
    assert answer.unused == {"a": 5, "b": 2}


def test_an_infeasible_problem_has_an_empty_answer_and_a_reason():
    answer = Transportation([5], [4], [[1]], 0, capacity=2.5).solve("highs")
    assert (answer.status, answer.cost, answer.shipments, answer.unused) == (
        "infeasible",
        None,
        {},
        {},
    )
    assert "at most 2.5" in answer.result.reason


@pytest.mark.parametrize("seed", range(3))
def test_facility_location_agrees_with_enumeration(seed):
    rng = np.random.default_rng(seed)
    fixed, demand, cost = rng.integers(5, 60, 4), rng.integers(1, 9, 6), rng.integers(1, 9, (4, 6))
    choices = (
        list(each) for size in range(1, 5) for each in itertools.combinations(range(4), size)
    )
    best = min(fixed[sites].sum() + cost[sites].min(axis=0) @ demand for sites in choices)
    answer = FacilityLocation(fixed, demand, cost).solve()
    assert answer.cost == best
    assert sum(answer.load.values()) == sum(answer.deliveries.values()) == demand.sum()


def test_a_site_s_capacity_splits_a_customer():
    answer = FacilityLocation({"A": 1, "B": 1}, {"shop": 5}, [[1], [2]], {"A": 3}).solve()
    assert answer.deliveries == {("A", "shop"): 3, ("B", "shop"): 2}


def test_commodities_share_a_link_s_charge_and_capacity():
    links = {("a", "b"): 10, ("a", "c"): 20, ("c", "b"): 20}
    goods = {"tea": ("a", "b", 3), "rice": ("b", "a", 4)}
    answer = NetworkDesign(links, goods, 1, directed=False).solve()
    assert (answer.cost, answer.load) == (17, {("a", "b"): 7})
    assert answer.routes == {"tea": {("a", "b"): 3}, "rice": {("b", "a"): 4}}
    assert NetworkDesign(links, goods, 1, {("a", "b"): 6}, directed=False).solve().cost == 40 + 14
    assert NetworkDesign(links, goods).solve().status == "infeasible"


def test_stock_is_built_for_the_peak_under_one_lease():
    answer = ProductionPlanning(["May", "June"], **SEASON).solve()
    assert (answer.leased, answer.cost) == (("near",), 14 + 6 * 3 + 30)
    assert answer.production == {("plant", "May"): 10, ("plant", "June"): 10}
    assert answer.inventory == {("near", "May"): 6}
    assert answer.shipments["near", "shop", "June"] == 6
    assert ProductionPlanning(["May", "June"], **SEASON, storage={"near": 5}).solve().leased == (
        "far",
    )


@pytest.mark.parametrize(
    ("make", "mention"),
    [
        (lambda: Transportation({"mill": 1}, {"shop": 1}, {("mil", "shop"): 1}, 0), "mean 'mill'"),
        (lambda: Transportation([1], [1, 1], [[1]], 0), "list of 1 where 2"),
        (lambda: Transportation([-1], [1], [[1]], 0), "supply of 0 is -1"),
        (lambda: Transportation([1], [1], [[1]], {}), "fixed_cost has nothing for"),
        (lambda: FacilityLocation([1], ["many"], [[1]]), "demand of 0 is 'many'"),
        (lambda: NetworkDesign({(1, 2): 1}, {"tea": (1, 3, 1)}), "commodity 'tea' names 3"),
        (lambda: ProductionPlanning([1, 2, 3], **SEASON), "demand has a list of 2 where 3"),
        (lambda: ProductionPlanning([1, 2], **SEASON | {"lease": {"shop": 1}}), "more than one of"),
    ],
)
def test_faults_are_named(make, mention):
    with pytest.raises(fcnp.InputError, match=mention):
        make()


@pytest.mark.parametrize("capacity", [[[0, 2], [2, 0]], pd.DataFrame({"b": {"A": 2}})])
def test_capacities_under_other_names_than_the_links_are_not_dropped(capacity):
    with pytest.raises(fcnp.InputError, match="capacity names"):
        NetworkDesign({("A", "B"): 1}, {"tea": ("A", "B", 5)}, capacity=capacity)
