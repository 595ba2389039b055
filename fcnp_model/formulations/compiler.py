"""Compiles a Pyomo model into a matrix.

Pyomo's own standard-form compiler is not used. It drops unused variables, raises on an empty row
that cannot hold, and makes Pyomo import most of SciPy, which takes longer than many solves.
"""

import math
from collections.abc import Callable, Iterable
from itertools import chain, starmap
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.repn import generate_standard_repn

from fcnp_model.core.columns import Floats
from fcnp_model.core.errors import InputError
from fcnp_model.core.matrix import Matrix
from fcnp_model.core.written import Indicator, SpecialSet, Written
from fcnp_model.formulations.pyomo_parts import active, labels_of, scopes, spell


class CompiledModel(NamedTuple):
    """A model as arrays, and the Pyomo objects behind its columns and its constraints' rows."""

    written: Written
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
        return list(map(self.place, form.linear_vars)), form.linear_coefs, form.constant

    def place(self, variable: Any) -> int:
        # A block's rows may use variables from outside it.
        column = self._position.setdefault(id(variable), len(self.variables))
        if column == len(self.variables):
            self.variables.append(variable)
        return column


def compile_model(model: Any, pause: Callable[[], None] = lambda: None) -> CompiledModel:
    """The active part of a model or block, with its parameters' present values."""
    parts = scopes(model)
    with PauseGC():
        columns = _Columns(active(model, pyo.Var))
        rows: list[Any] = []
        indicators = []
        for block, switch, _ in parts:
            own = list(active(block, pyo.Constraint))
            if switch is not None:
                column = columns.place(switch)
                indicators += [Indicator(len(rows) + k, column, 1) for k in range(len(own))]
            rows += own
        disjunctions = [(each, scope.switch) for scope in parts for each in scope.disjunctions]
        bounded = chain(map(_bounded, rows), starmap(_one_of, disjunctions))
        all_rows = rows + [each for each, _ in disjunctions]
        sets = [_special_set(each, columns) for each in active(model, pyo.SOSConstraint)]
        lengths, entry_column, entry_value, sides, constants = [], [], [], [], []
        for place, (row, (least, body, most)) in enumerate(zip(all_rows, bounded, strict=True)):
            if not place % 256:
                pause()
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
    labels = labels_of(columns.variables), labels_of(all_rows)
    matrix, name = matrix.keeping(matrix.entry_value != 0), model.local_name or "model"
    written = Written(name, *labels, matrix, sets, indicators=indicators, spell=spell)
    return CompiledModel(written, columns.variables, rows)


def _one_of(disjunction: Any, switch: Any) -> tuple[float, Any, float | None]:
    """Within a disjunct, a disjunction holds only while that does."""
    chosen = sum(each.binary_indicator_var for each in disjunction.disjuncts)
    return 0, chosen - (1 if switch is None else switch), 0 if disjunction.xor else None


def _special_set(special: Any, columns: _Columns) -> SpecialSet:
    pairs = special.get_items() if hasattr(special, "get_items") else special.items()
    members = [(columns.place(each), pyo.value(weight)) for each, weight in pairs]
    return SpecialSet.ordered(special.name, members, special.level)


def _objective(model: Any) -> Any:
    objectives = list(active(model, pyo.Objective))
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
