import pytest

import fcnp_model as fcnp

LINE = {"node_ids": ["plant", "shop"], "arc_ids": ["rail"], "tail": [0], "head": [1]}


@pytest.mark.parametrize(
    ("changes", "mention"),
    [
        ({"demand": [-16, 10]}, "16 and the demands to 10. Set allow_surplus"),
        ({"demand": [-6, 10], "allow_surplus": True}, "6 and the demands to 10."),
        ({"demand": [5, -5]}, "No arc enters 'plant'"),
        ({"demand": [-5, 5], "tail": [1]}, "No arc leaves 'plant'"),
        ({"demand": [-5, 5], "capacity": 4}, "at most 4 can arrive, over 'rail'"),
        ({"demand": [-1, 1], "lower": 0.2, "capacity": 0.8}, "arc 'rail'"),
    ],
)
def test_infeasibility_is_explained(changes, mention):
    result = fcnp.solve(fcnp.Problem(**LINE | changes))
    assert result.status == "infeasible"
    assert mention in result.reason


def test_the_endless_cycle_is_named():
    problem = fcnp.Problem(
        demand=[0, 0],
        arc_ids=["out", "dear", "back"],
        tail=[0, 1, 1],
        head=[1, 0, 0],
        cost=[-3, 5, 1],
    )
    reason = fcnp.solve(problem).reason
    assert all(word in reason for word in ("'out'", "'back'", "gains 2"))
    assert "dear" not in reason
