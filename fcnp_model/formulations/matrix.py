"""Compiles a Pyomo model into arrays.

Pyomo's own standard-form compiler is not used. It drops unused variables, raises on an empty row
that cannot hold, and makes Pyomo import most of SciPy, which takes longer than many solves.
"""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from numpy.typing import NDArray
from pyomo.common.gc_manager import PauseGC
from pyomo.repn import generate_standard_repn

from fcnp_model.errors import InputError
from fcnp_model.problem import Floats, Indices


class Matrix(NamedTuple):
    """Minimise `offset + cost @ v` with `row_lower <= A @ v <= row_upper`, `lower <= v <= upper`.

    A is given by its nonzero entries, ordered by row.
    """

    cost: Floats
    lower: Floats
    upper: Floats
    integer: NDArray[np.bool_]
    row_lower: Floats
    row_upper: Floats
    entry_row: Indices
    entry_column: Indices
    entry_value: Floats
    offset: float = 0.0


class _Columns:
    def __init__(self, variables: Iterable[Any]) -> None:
        self.variables = list(variables)
        self._position = {id(variable): place for place, variable in enumerate(self.variables)}

    def linear(self, component: Any, expression: Any) -> tuple[list[int], list[float], float]:
        """An expression's columns, coefficients and constant. New variables get new columns."""
        form = generate_standard_repn(expression, quadratic=False)
        if form.nonlinear_expr is not None:
            raise InputError(f"{component.name} is not linear. Only linear models can be solved.")
        columns = []
        for variable in form.linear_vars:
            column = self._position.setdefault(id(variable), len(self.variables))
            if column == len(self.variables):
                self.variables.append(variable)
            columns.append(column)
        return columns, form.linear_coefs, form.constant


def compile_model(model: Any, variables: Iterable[Any]) -> Matrix:
    """The matrix of a model whose first columns are `variables`."""
    columns = _Columns(variables)
    lengths, entry_column, entry_value, sides, constants = [], [], [], [], []
    with PauseGC():
        for row in model.component_data_objects(pyo.Constraint, active=True):
            least, body, most = row.to_bounded_expression(evaluate_bounds=True)
            used, coefficients, constant = columns.linear(row, body)
            lengths.append(len(used))
            entry_column += used
            entry_value += coefficients
            sides.append((least, most))
            constants.append(constant)
        used, coefficients, offset = columns.linear(model.cost, model.cost.expr)
        lower, upper = _with_infinities([variable.bounds for variable in columns.variables])
    cost = np.zeros(len(lower))
    cost[used] = coefficients
    row_lower, row_upper = _with_infinities(sides)
    return Matrix(
        cost,
        lower,
        upper,
        np.array([variable.is_integer() for variable in columns.variables], bool),
        row_lower - constants,
        row_upper - constants,
        np.repeat(np.arange(len(lengths)), lengths),
        np.array(entry_column, np.intp),
        np.array(entry_value, float),
        offset,
    )


def _with_infinities(pairs: list[tuple[float | None, float | None]]) -> tuple[Floats, Floats]:
    lower = [-math.inf if least is None else least for least, _ in pairs]
    upper = [math.inf if most is None else most for _, most in pairs]
    return np.array(lower, float), np.array(upper, float)
