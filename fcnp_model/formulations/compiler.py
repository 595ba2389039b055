"""Compiles a Pyomo model into a matrix.

Pyomo's own standard-form compiler is not used. It drops unused variables, raises on an empty row
that cannot hold, and makes Pyomo import most of SciPy, which takes longer than many solves.
"""

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.repn import generate_standard_repn

from fcnp_model.core.columns import Floats
from fcnp_model.core.errors import InputError
from fcnp_model.core.matrix import Label, Matrix

_LINEAR_PARTS = {"Block", "Constraint", "Objective", "Var", "Param", "Expression", "Set"}
_HARMLESS_PARTS = {"RangeSet", "SetOf", "Suffix", "Port", "BuildAction", "BuildCheck"}
_HARMLESS_PARTS |= {"ExternalFunction", "BooleanVar"}


class CompiledModel(NamedTuple):
    """A matrix, and the Pyomo objects behind its columns and rows."""

    matrix: Matrix
    variables: list[Any]
    rows: list[Any]


class _Columns:
    def __init__(self, variables: Iterable[Any]) -> None:
        self.variables = list(variables)
        self._position = {id(variable): place for place, variable in enumerate(self.variables)}

    def linear(self, component: Any, expression: Any) -> tuple[list[int], list[float], float]:
        """An expression's columns, coefficients and constant. Fixed variables are constants."""
        try:
            form = generate_standard_repn(expression, quadratic=False)
        except (ValueError, TypeError, ArithmeticError) as error:
            raise InputError(f"{component.name} cannot be evaluated: {error}") from None
        if form.nonlinear_expr is not None:
            raise InputError(f"{component.name} is not linear. Only linear models can be solved.")
        columns = []
        for variable in form.linear_vars:
            # A block's rows may use variables from outside it.
            column = self._position.setdefault(id(variable), len(self.variables))
            if column == len(self.variables):
                self.variables.append(variable)
            columns.append(column)
        return columns, form.linear_coefs, form.constant


def compile_model(model: Any, pause: Callable[[], None] = lambda: None) -> CompiledModel:
    """The active part of a model or block, with its parameters' present values."""
    _check_parts(model)
    with PauseGC():
        columns = _Columns(model.component_data_objects(pyo.Var, active=True))
        rows = list(model.component_data_objects(pyo.Constraint, active=True))
        lengths, entry_column, entry_value, sides, constants = [], [], [], [], []
        for place, row in enumerate(rows):
            if not place % 256:
                pause()
            least, body, most = _bounded(row)
            used, coefficients, constant = columns.linear(row, body)
            lengths.append(len(used))
            entry_column += used
            entry_value += coefficients
            sides.append((least, most))
            constants.append(constant)
        pause()
        objective = _objective(model)
        used, coefficients, offset = columns.linear(
            objective, 0 if objective is None else objective.expr
        )
        pause()
        lower, upper = _with_infinities(list(map(_bounds, columns.variables)))
    maximize = objective is not None and objective.sense == pyo.maximize
    sign = -1.0 if maximize else 1.0
    cost = np.zeros(len(lower))
    cost[used] = sign * np.array(coefficients, float)
    row_lower, row_upper = _with_infinities(sides)
    matrix = Matrix(
        cost=cost,
        lower=lower,
        upper=upper,
        integer=np.array([variable.is_integer() for variable in columns.variables], bool),
        row_lower=row_lower - constants,
        row_upper=row_upper - constants,
        entry_row=np.repeat(np.arange(len(lengths)), lengths),
        entry_column=np.array(entry_column, np.intp),
        entry_value=np.array(entry_value, float),
        offset=sign * float(offset) + 0.0,
        maximize=maximize,
    )
    return CompiledModel(matrix.keeping(matrix.entry_value != 0), columns.variables, rows)


def labels_of(items: list[Any]) -> list[Label]:
    names: dict[int, str] = {}
    labels = []
    for item in items:
        component = item.parent_component()
        if id(component) not in names:
            names[id(component)] = component.name
        labels.append(Label(names[id(component)], item.index()))
    return labels


def _check_parts(model: Any) -> None:
    if not hasattr(model, "component_data_objects") or model.ctype is not pyo.Block:
        raise InputError(
            "Give a Pyomo ConcreteModel or Block, or a Problem. For a file, call read."
        )
    if model.is_indexed() or not model.is_constructed():
        raise InputError(f"{model.name} is abstract or indexed. Give one concrete instance.")
    for kind in model.collect_ctypes(active=True):
        if kind.__name__ not in _LINEAR_PARTS | _HARMLESS_PARTS:
            for part in model.component_data_objects(kind, active=True):
                raise InputError(
                    f"{part.name} is a {kind.__name__}, which is no linear row. "
                    "Transform it into linear rows, or deactivate it."
                )


def _objective(model: Any) -> Any:
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) > 1:
        first, second = objectives[0].name, objectives[1].name
        raise InputError(f"The objectives {first} and {second} are both active. Deactivate one.")
    return objectives[0] if objectives else None


def _bounded(row: Any) -> tuple[float | None, Any, float | None]:
    try:
        least, body, most = row.to_bounded_expression(evaluate_bounds=True)
    except (ValueError, TypeError, ArithmeticError) as error:
        raise InputError(f"{row.name} cannot be evaluated: {error}") from None
    return least, body, most


def _bounds(variable: Any) -> tuple[float | None, float | None]:
    if variable.fixed:
        return variable.value or 0, variable.value or 0
    if not (variable.is_continuous() or variable.is_integer()):
        raise InputError(f"{variable.name} is neither continuous nor integer. Change its domain.")
    try:
        least, most = variable.bounds
    except (ValueError, TypeError, ArithmeticError) as error:
        raise InputError(f"The bounds of {variable.name} cannot be evaluated: {error}") from None
    return least, most


def _with_infinities(pairs: list[tuple[float | None, float | None]]) -> tuple[Floats, Floats]:
    lower = [-math.inf if least is None else least for least, _ in pairs]
    upper = [math.inf if most is None else most for _, most in pairs]
    return np.array(lower, float), np.array(upper, float)
