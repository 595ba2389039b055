"""Compiles a Pyomo model into arrays."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat
from scipy.sparse import csc_array

from fcnp_model.problem import Floats


class Matrix(NamedTuple):
    """Minimise `cost @ v` with `row_lower <= rows @ v <= row_upper` and `lower <= v <= upper`."""

    cost: Floats
    lower: Floats
    upper: Floats
    integer: NDArray[np.bool_]
    rows: csc_array
    row_lower: Floats
    row_upper: Floats


def compile_model(model: Any, variables: Sequence[Any]) -> Matrix | None:
    """The matrix with these columns, or None if a row without variables cannot hold."""
    try:
        form = LinearStandardFormCompiler().write(
            model, format=StandardFormFormat.MIXED_STANDARD_FORM
        )
    except InfeasibleConstraintException:
        return None
    # The compiler has its own order, and leaves out variables that nothing mentions.
    position = {id(variable): column for column, variable in enumerate(variables)}
    column = np.array([position[id(variable)] for variable in form.columns], np.intp)
    cost = np.zeros(len(variables))
    cost[column] = form.c.toarray()[0]
    entries = form.A.tocoo()
    rows = csc_array(
        (entries.data, (entries.row, column[entries.col])), (len(form.rows), len(variables))
    )
    side, sense = np.asarray(form.rhs, float), np.array([row.bound_type for row in form.rows])
    # None becomes NaN.
    bounds = np.array([variable.bounds for variable in variables], float).reshape(-1, 2)
    return Matrix(
        cost,
        np.where(np.isnan(bounds[:, 0]), -math.inf, bounds[:, 0]),
        np.where(np.isnan(bounds[:, 1]), math.inf, bounds[:, 1]),
        np.array([variable.is_integer() for variable in variables], bool),
        rows,
        np.where(sense <= 0, side, -math.inf),
        np.where(sense >= 0, side, math.inf),
    )
