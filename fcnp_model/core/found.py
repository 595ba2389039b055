"""A problem that was found in a model keeps that model, since it is the user's own data."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from fcnp_model.core.check import find_model_violation
from fcnp_model.core.columns import Floats
from fcnp_model.core.errors import ToleranceError
from fcnp_model.core.extras import Constraint, Variable
from fcnp_model.core.matrix import Label, Matrix, distinct
from fcnp_model.core.plan import Plan
from fcnp_model.core.problem import Problem


class Model(NamedTuple):
    """A Pyomo model or a model file, as its author wrote it."""

    matrix: Matrix
    columns: Sequence[Label]
    rows: Sequence[Label]
    name: str

    def as_written(self) -> Problem:
        """A problem with no network: each column is a further variable, each row a further row."""
        matrix = self.matrix
        columns, rows = (distinct([label.full_name for label in each]) for each in self[1:3])
        start, column = matrix.row_start().tolist(), matrix.entry_column.tolist()
        value, constraints, variables = matrix.entry_value.tolist(), [], []
        for row, (least, most) in enumerate(np.c_[matrix.row_lower, matrix.row_upper].tolist()):
            own = slice(start[row], start[row + 1])
            terms = dict(zip(column[own], value[own], strict=True))
            constraints.append(
                Constraint(rows[row], variables=terms, lower=least, upper=most)
                if least <= most
                else Constraint(rows[row], lower=1)
            )
        for place, (least, most) in enumerate(np.c_[matrix.lower, matrix.upper].tolist()):
            if least > most:
                constraints.append(Constraint(("the bounds of", columns[place]), lower=1))
            # A fixed variable keeps its value, whole or not.
            cost, integer = float(matrix.cost[place]), bool(matrix.integer[place] and least != most)
            variables.append(
                Variable(
                    columns[place], cost=cost, lower=least, upper=max(least, most), integer=integer
                )
            )
        return Problem(
            name=self.name,
            demand=[],
            tail=[],
            head=[],
            constraints=constraints,
            variables=variables,
            offset=matrix.offset,
            maximize=matrix.maximize,
        )


class FoundProblem(Problem):
    """A changed, copied or stored one is a plain `Problem`."""

    model: Model
    _to_values: Callable[[Plan], Floats]

    def __init__(self, problem: Problem, model: Model, to_values: Callable[[Plan], Floats]) -> None:
        vars(self).update(vars(problem), model=model, _to_values=to_values)

    def __reduce__(self) -> tuple[Any, ...]:
        return object.__new__, (Problem,), self.__getstate__()

    def checked_values(self, plan: Plan) -> Floats:
        """A plan as values of the model's columns, once its rows and objective confirm them."""
        matrix, values = self.model.matrix, self._to_values(plan)
        whole = np.where(matrix.integer, values.round(), values)
        values = np.clip(whole, matrix.lower, matrix.upper).astype(np.float64) + 0.0
        cost = plan.cost + self.offset
        if violation := find_model_violation(matrix, self.model.rows, values, cost):
            raise ToleranceError(violation)
        return values
