"""Tariffs and alternative sizes in the builder."""

import math
import random
from itertools import pairwise

import pytest

import fcnp_model as fcnp


def some_points(rng):
    slopes = [rng.randint(0, 9) for _ in range(rng.randint(1, 4))]
    points = [(0, 0)]
    for slope in rng.choice([slopes, sorted(slopes), sorted(slopes, reverse=True)]):
        if rng.random() < 0.3:
            points.append((points[-1][0], max(points[-1][1] + rng.choice([-8, 5, 20]), 0)))
        width = rng.randint(1, 5)
        points.append((points[-1][0] + width, max(points[-1][1] + (slope - 1) * width, 0)))
    return points


def price(points, amount):
    between = [
        low + (high - low) * (amount - a) / (b - a)
        for (a, low), (b, high) in pairwise(points)
        if a < amount < b
    ]
    return min(between + [cost for at, cost in points if at == amount], default=math.inf)


def two_towns(amount, **settings):
    builder = fcnp.ProblemBuilder(**settings)
    builder.add_node("mill", demand=-amount)
    builder.add_node("shop", demand=amount)
    return builder


@pytest.mark.seeds(usual=60, soak=2000)
def test_two_tariffs_share_a_load_as_enumeration_does(seed):
    rng = random.Random(seed)
    load, rail, road = rng.randint(1, 14), some_points(rng), some_points(rng)
    builder = two_towns(load, integer_flows=rng.random() < 0.5)
    builder.add_tariff("mill", "shop", rail, id="rail")
    builder.add_tariff("mill", "shop", road, id="road")
    result = fcnp.solve(builder.build())
    best = min(price(rail, k) + price(road, load - k) for k in range(load + 1))
    assert result.objective == (None if best == math.inf else pytest.approx(best))
    if result.objective is not None:
        paid = price(rail, result.flows["rail"]) + price(road, result.flows["road"])
        assert paid == pytest.approx(best)


def test_a_volume_discount_stays_a_pure_network():
    builder = two_towns(70)
    builder.add_tariff("mill", "shop", [(0, 15), (20, 200), (100, 360)])
    problem = builder.build()
    assert (problem.is_pure_network, fcnp.solve(problem).objective) == (True, 300)


@pytest.mark.parametrize(
    ("load", "cost", "built"), [(8, 46, "small"), (15, 130, "large"), (25, None, None)]
)
def test_one_size_is_built(load, cost, built):
    builder = two_towns(load)
    sizes = {"small": (10, 30), "medium": (12, 35), "large": (20, 100)}
    builder.add_sizes("mill", "shop", sizes, cost=2, id="pipe")
    result = fcnp.solve(builder.build())
    assert (result.objective, result.open_families) == (cost, (("pipe", built),) * bool(built))


@pytest.mark.parametrize(
    ("points", "message"),
    [
        ([1, 2], "as pairs of an amount and its cost"),
        ([], "Add one for its capacity"),
        ([(5, 9), (3, 10)], r"\(3, 10\) of the tariff 'rail' comes after the amount 5"),
        ([(5, math.nan)], "finite numbers"),
        ([(2.5, 1)], "needs a whole amount"),
    ],
)
def test_wrong_points_are_named_and_add_nothing(points, message):
    builder = two_towns(0)
    with pytest.raises(fcnp.InputError, match=message):
        builder.add_tariff("mill", "shop", points, id="rail")
    builder.add_arc("mill", "shop", id="rail")
    assert len(builder.build().node_ids) == 2


def test_wrong_sizes_are_named():
    with pytest.raises(fcnp.InputError, match="Give the sizes of 'pipe' as"):
        two_towns(1).add_sizes("mill", "shop", {"small": 10}, id="pipe")
