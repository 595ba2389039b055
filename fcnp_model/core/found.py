"""A problem that was found in a model keeps that model, since it is the user's own data."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from fcnp_model.core import limits
from fcnp_model.core.check import find_model_violation, find_violation
from fcnp_model.core.columns import Floats, Indices
from fcnp_model.core.errors import ToleranceError
from fcnp_model.core.extras import Constraint, Variable
from fcnp_model.core.matrix import Label, Matrix, distinct
from fcnp_model.core.plan import Plan
from fcnp_model.core.problem import Problem


class Model(NamedTuple):
    """A Pyomo model or a model file.

    Attributes:
        matrix: As its author wrote it.
        tidied: Without rounding residue, and with the columns that others define at 0.
        fill: Gives those columns their values.
    """

    name: str
    columns: Sequence[Label]
    rows: Sequence[Label]
    matrix: Matrix
    tidied: Matrix
    fill: Callable[[Floats], Floats] = lambda values: values

    def stated_columns(self) -> Indices:
        is_named = (self.tidied.lower == self.tidied.upper) & (
            self.matrix.lower < self.matrix.upper
        )
        return np.flatnonzero(
            ~is_named | np.isin(np.arange(len(is_named)), self.tidied.entry_column)
        )


class FoundProblem(Problem):
    """A changed, copied or stored one is a plain `Problem`."""

    model: Model
    _to_values: Callable[[Plan], Floats]

    def __init__(self, problem: Problem, model: Model, to_values: Callable[[Plan], Floats]) -> None:
        vars(self).update(vars(problem), model=model, _to_values=to_values)

    def __reduce__(self) -> tuple[Any, ...]:
        return object.__new__, (Problem,), self.__getstate__()

    def as_written(self, is_raw: bool, plan: Plan | None) -> tuple["FoundProblem", Plan | None]:
        """Its model as written, and a plan in those terms if it is one there too."""
        written = as_written(self.model, is_raw)
        with suppress(ToleranceError):
            if plan is not None:
                values = self.checked_values(plan)[written.model.stated_columns()]
                plan = Plan(
                    np.zeros(0), np.zeros(0, bool), float(written.variable_cost @ values), values
                )
                if find_violation(written, plan, limits.AS_WRITTEN_TOLERANCE) is None:
                    return written, plan
        return written, None

    def direction(self, ray: Floats) -> Floats:
        """A direction in the columns of `further_rows`, as one in the model's."""
        # So long a step that no constant on the way back can blur it.
        ends = [
            np.split(ray * step, np.cumsum([len(self.tail), len(self.family_ids)]))
            for step in (2.0**100, 0)
        ]
        far, near = (self.model.fill(self._to_values(Plan(x, y > 0, 0, z))) for x, y, z in ends)
        return far - near

    def checked_values(self, plan: Plan) -> Floats:
        """A plan as values of the model's columns, once its rows and objective confirm them."""
        matrix, values = self.model.matrix, self._to_values(plan)
        values = self.model.fill(np.where(matrix.integer, values.round(), values))
        # A fixed variable keeps its value, whole or not.
        values = np.clip(values, matrix.lower, matrix.upper).astype(np.float64) + 0.0
        if violation := find_model_violation(
            matrix, self.model.rows, values, plan.cost + self.offset
        ):
            raise ToleranceError(violation)
        return values


def as_written(model: Model, is_raw: bool = False) -> FoundProblem:
    """A problem with no network: each column is a further variable, each row a further row."""
    if is_raw:
        model = Model(*model[:4], tidied=model.matrix)
    matrix, stated = model.tidied, model.stated_columns()
    columns, rows = (distinct([label.full_name for label in each]) for each in model[1:3])
    start, place = (
        matrix.row_start().tolist(),
        np.searchsorted(stated, matrix.entry_column).tolist(),
    )
    value, constraints, variables = matrix.entry_value.tolist(), [], []
    for row, (least, most) in enumerate(np.c_[matrix.row_lower, matrix.row_upper].tolist()):
        own = slice(start[row], start[row + 1])
        terms = dict(zip(place[own], value[own], strict=True))
        constraints.append(
            Constraint(rows[row], variables=terms, lower=least, upper=most)
            if least <= most
            else Constraint(rows[row], lower=1)
        )
    for column in stated.tolist():
        cost, least, most = (float(each[column]) for each in matrix[:3])
        if least > most:
            constraints.append(Constraint(("the bounds of", columns[column]), lower=1))
        # A fixed variable keeps its value, whole or not.
        integer = bool(matrix.integer[column] and least != most)
        variables.append(
            Variable(
                columns[column], cost=cost, lower=least, upper=max(least, most), integer=integer
            )
        )
    problem = Problem(
        name=model.name,
        demand=[],
        tail=[],
        head=[],
        constraints=constraints,
        variables=variables,
        offset=matrix.offset,
        maximize=matrix.maximize,
    )
    return FoundProblem(
        problem, model, lambda plan: np.bincount(stated, plan.values, len(columns)).astype(float)
    )
