import copy
import math
import pickle
from decimal import Decimal

import numpy as np
import pytest

from fcnp_model import Constraint, InputError, Problem, ProblemBuilder
from fcnp_model.core import limits

DATA = {
    "node_ids": ["plant", "shop"],
    "demand": [-5, 5],
    "arc_ids": ["rail", "road"],
    "tail": [0, 0],
    "head": [1, 1],
    "family_ids": ["lease"],
    "families": [[0]],
    "constraints": [Constraint("co2", {0: 3}, upper=40)],
}


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda p: pickle.loads(pickle.dumps(p))]
)
def test_is_immutable_even_as_a_copy(clone):
    problem = clone(Problem(**DATA))
    assert problem == Problem(**DATA)
    with pytest.raises(AttributeError):
        problem.name = "other"
    with pytest.raises(ValueError, match="read-only"):
        problem.cost[0] = 1
    with pytest.raises(TypeError):
        problem.constraints[0].flows[0] = 1


def test_does_not_share_the_callers_arrays():
    cost, tail = np.array([1.0, 2.0]), np.array([0, 0])
    problem = Problem(**DATA | {"cost": cost, "tail": tail})
    cost[0], tail[0] = 9, 1
    assert (problem.cost[0], problem.tail[0]) == (1, 0)


def test_replace_changes_only_what_it_is_given():
    changed = Problem(**DATA).replace(cost=[Decimal("2.5"), 3])
    assert changed == Problem(**DATA, cost=[2.5, 3])
    assert changed != Problem(**DATA)


@pytest.mark.parametrize(
    ("changes", "mention"),
    [
        ({"demand": [-2.5, 2.5]}, "'plant'.*integer_flows"),
        ({"demand": [math.nan, 1]}, "'plant' is NaN"),
        ({"demand": [-1e16, 1e16]}, "'plant'.*limit"),
        ({"demand": [-1, 1e15], "lower": 1e15}, "add up to"),
        ({"demand": 5}, "demand must be a list"),
        ({"cost": [1, math.inf]}, "'road'.*limit"),
        ({"cost": [1, "2"]}, "'road' is '2'"),
        ({"cost": [1, None]}, "'road' is None"),
        ({"cost": [1, 10**400]}, "'road'"),
        ({"cost": [1, 2, 3]}, "flat list of 2"),
        ({"cost": [[1], [2, 3]]}, "flat list"),
        ({"capacity": [1, -1]}, "'road'.*0 or more"),
        ({"capacity": [1, 1e30]}, "'road'.*Leave it out"),
        ({"lower": [0, 3], "capacity": 2}, "'road'.*above its capacity"),
        ({"head": [1, 2]}, "head 2 of arc 'road'"),
        ({"head": [1, -1]}, "head -1 of arc 'road'"),
        ({"head": [1, 0.5]}, "head 0.5 of arc 'road'"),
        ({"head": ["shop", "shop"]}, "ProblemBuilder"),
        ({"families": [[0, 5]]}, "member 5 of family 'lease'"),
        ({"families": [[1, 1]]}, "'lease' lists the arc 'road' twice"),
        ({"families": [0]}, "one list"),
        ({"fixed_cost": -3}, "'lease'.*0 or more"),
        ({"family_minimum": 3, "family_capacity": 2}, "'lease'.*above its capacity"),
        ({"arc_ids": ["rail", "rail"]}, "Two arcs have the id 'rail'"),
        ({"arc_ids": [[], []]}, "hashable"),
        ({"arc_ids": ["rail"]}, "2 arcs but 1 ids"),
        ({"constraints": [Constraint("co2", {7: 1})]}, "'co2'"),
        ({"constraints": [Constraint("co2", {0: math.nan})]}, "'co2' gives arc 'rail'"),
        ({"constraints": [Constraint("co2", lower=2, upper=1)]}, "'co2'"),
        ({"constraints": [Constraint("co2"), Constraint("co2")]}, "Two constraints"),
    ],
)
def test_bad_data_is_named(changes, mention):
    with pytest.raises(InputError, match=mention):
        Problem(**DATA | changes)


def test_too_many_arcs_are_refused_before_they_are_copied():
    endless = np.broadcast_to(0, 10**12)
    with pytest.raises(InputError, match="limit"):
        Problem(demand=[0], tail=endless, head=endless)
    assert limits.MOST["arcs"] >= 5_000_000


def test_the_builder_takes_items_in_any_order():
    builder = ProblemBuilder()
    builder.add_constraint("co2", flows={"rail": 3}, upper=40)
    builder.add_family("lease", ["rail"], fixed_cost=0)
    builder.add_arc("plant", "shop", id="rail")
    builder.add_arc("plant", "shop", id="road")
    builder.add_node("plant", -5)
    builder.add_node("shop", 5)
    assert builder.build() == Problem(**DATA)


@pytest.mark.parametrize(
    ("step", "mention"),
    [
        (lambda b: b.add_arc("plant", "shpo"), "'shpo'.*Did you mean 'shop'"),
        (lambda b: b.add_arc("plant", "shop"), "Two arcs"),
        (lambda b: b.add_node("shop"), "Two nodes"),
        (lambda b: b.add_node(["shop"]), "not hashable"),
        (lambda b: b.add_family("lease", "rail", fixed_cost=1), "as a list"),
        (lambda b: b.add_family("lease", ["road"], fixed_cost=1), "'lease' names the arc 'road'"),
        (lambda b: b.add_constraint("rule", open={"x": 1}), "'rule' names the family 'x'"),
    ],
)
def test_the_builder_names_what_is_wrong(step, mention):
    builder = ProblemBuilder()
    builder.add_node("plant")
    builder.add_node("shop")
    builder.add_arc("plant", "shop")
    with pytest.raises(InputError, match=mention):  # noqa: PT012
        step(builder)
        builder.build()
