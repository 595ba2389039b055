"""What was written against b3b5bd1, or stored by it, still works."""

import importlib
import pickle
from pathlib import Path

import pytest

import fcnp_model as fcnp


def test_pickles_open_whole():
    stored = pickle.loads(Path(__file__).with_name("released.pickle").read_bytes())
    result = stored["result"]
    assert isinstance(result, fcnp.Result)
    assert (result.status, result.objective, result.open_families) == ("optimal", 2, ("h",))
    assert (result.problem, result.tolerance) == (stored["problem"], None)
    assert result.explanation.reversals["h"].status == "infeasible"
    assert result.to_frames()["flows"].flow.tolist() == [1]
    assert fcnp.solve(stored["problem"]).objective == 2
    assert fcnp.solve(stored["builder"].build(), stored["method"]).method == "m"
    assert stored["progress"].open_families == ("h",)
    assert stored["infeasible"].cause.rows == ("at most 0 open",)
    assert stored["classic"].solve().cost == stored["answer"].cost == 5
    assert isinstance(stored["error"], fcnp.InputError)


@pytest.mark.parametrize(
    ("module", "names"),
    [
        ("builder", "ProblemBuilder"),
        ("errors", "InputError InputWarning"),
        ("extras", "Constraint Variable"),
        ("problem", "Problem"),
        ("result", "Progress Result Status"),
        ("solve", "solve"),
        ("bnb.method", "Method"),
        ("bnb.search", "Search"),
        ("bnb.parts", "Fixing Relaxed Subproblem"),
    ],
)
def test_public_names_are_still_in_their_old_modules(module, names):
    old = importlib.import_module(f"fcnp_model.{module}")
    for name in names.split():
        assert getattr(old, name) is getattr(fcnp if name in fcnp.__all__ else fcnp.extend, name)
