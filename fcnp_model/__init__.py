"""Minimum-cost flow in which a family of arcs pays one fixed charge if any member carries flow."""

from typing import Any

from fcnp_model.builder import ProblemBuilder
from fcnp_model.errors import InputError
from fcnp_model.instances import example
from fcnp_model.io import read, write
from fcnp_model.problem import Constraint, Problem
from fcnp_model.result import Progress, Result, Status
from fcnp_model.solve import solve

__version__ = "0.1.0"

__all__ = [
    "Constraint",
    "InputError",
    "Problem",
    "ProblemBuilder",
    "Progress",
    "Result",
    "Status",
    "build_model",
    "example",
    "read",
    "solve",
    "write",
]


def build_model(problem: Problem, formulation: str = "paper") -> Any:
    """The problem as a Pyomo `ConcreteModel`, in the `paper` or the `strong` formulation.

    The model has the flows `x[arc id]`, the binaries `y[family id]`, the objective `cost` and the
    node rows `balance[node id]`.
    """
    # Pyomo takes about a second to import, so it waits until it is needed.
    from fcnp_model.formulations import model

    return model.build_model(problem, formulation)
