"""The problem in a Pyomo model, and the way from its outcome back to the model's own terms."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any, cast

import numpy as np
import pyomo.core as pyo
from pyomo.core.staleflag import StaleFlagManager

from fcnp_model.core.clock import Clock
from fcnp_model.core.found import FoundProblem
from fcnp_model.core.outcome import Outcome
from fcnp_model.formulations.compiler import compile_model, labels_of
from fcnp_model.formulations.decomposition import decompose
from fcnp_model.formulations.decomposition.roles import Role

Values = list[tuple[Any, float]]


class PyomoModel:
    def __init__(self, model: Any, clock: Clock) -> None:
        matrix, self._variables, rows = compile_model(model, clock.check)
        labels = labels_of(self._variables), labels_of(rows)
        self.problem, self._parts = decompose(matrix, *labels, model.local_name, clock)

    def settled_families(self) -> set[Hashable]:
        """The ids of columns that could be fixed, and so are no families of the problem."""
        if self._parts is None:
            return {
                id for label in self.problem.model.columns for id in (label.key, label.full_name)
            }
        fixed = np.flatnonzero(self._parts.roles == Role.CONSTANT).tolist()
        return {self._parts.ids[column] for column in fixed}.difference(self.problem.family_ids)

    def answer(self, outcome: Outcome) -> tuple[Outcome, Values]:
        """The outcome in the model's own terms, and values for its variables, not yet loaded."""
        plan, parts, matrix = outcome.record.plan, self._parts, self.problem.model.matrix
        if plan is None:
            return outcome, []
        values = cast(FoundProblem, outcome.problem).checked_values(plan)
        numbers: list[float] = [
            int(value) if whole and value.is_integer() else value
            for value, whole in zip(values.tolist(), matrix.integer.tolist(), strict=True)
        ]
        if parts is not None:

            def listed(chosen: Any) -> dict[Hashable, float]:
                return {parts.ids[j]: numbers[j] for j in np.flatnonzero(chosen).tolist()}

            outcome = replace(
                outcome,
                flows=listed(parts.shown == Role.ARC),
                open_families=tuple(listed((parts.shown == Role.FAMILY) & parts.is_on(values))),
                variables=listed(parts.shown == Role.VARIABLE),
            )
        is_used = matrix.cost != 0
        is_used[matrix.entry_column] = True
        return outcome, [
            (variable, value)
            for variable, value, used in zip(self._variables, numbers, is_used, strict=True)
            if not variable.fixed and (used or variable.value is None)
        ]


def maximizes(model: Any) -> bool:
    objectives = model.component_data_objects(pyo.Objective, active=True)
    return any(each.sense == pyo.maximize for each in objectives)


def load_values(values: Values) -> None:
    if values:
        StaleFlagManager.mark_all_as_stale()
        for variable, value in values:
            variable.set_value(value, skip_validation=True)
        StaleFlagManager.mark_all_as_stale(delayed=True)
