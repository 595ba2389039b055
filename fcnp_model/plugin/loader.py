"""Hands a solve's plans and prices to Pyomo."""

from collections.abc import Sequence
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.contrib.solver.common.solution_loader import SolutionLoader
from pyomo.contrib.solver.common.util import NoDualsError, NoReducedCostsError, NoSolutionError

from fcnp_model.solve import ModelAnswer


class Loader(SolutionLoader):  # type: ignore[misc]
    """With the option `plans`, the solutions' ids are their places among the alternatives."""

    def __init__(self, answer: ModelAnswer) -> None:
        self._answers = [answer, *answer.others()] if answer.result.objective is not None else []
        self._best, self._place = answer, None

    @property
    def _answer(self) -> ModelAnswer:
        return self._answers[self._place] if self._place else self._best

    def get_number_of_solutions(self) -> int:
        return len(self._answers)

    def get_solution_ids(self) -> list[Any]:
        return list(range(count)) if (count := len(self._answers)) > 1 else [None] * count

    def _set_solution_id(self, solution_id: Any) -> Any:
        if solution_id is not None and solution_id not in range(len(self._answers)):
            raise ValueError(f"There is no solution {solution_id!r}.")
        before, self._place = self._place, solution_id
        return before

    def get_vars(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        if not self._answers:
            raise NoSolutionError
        values = ComponentMap(self._answer.values())
        if vars_to_load is None:
            return values
        return ComponentMap((each, values.get(each, each.value)) for each in vars_to_load)

    def get_duals(self, cons_to_load: Sequence[Any] | None = None) -> Any:
        if self._answer.prices is None:
            raise NoDualsError
        duals = dict(self._answer.prices[0])
        return duals if cons_to_load is None else {each: duals[each] for each in cons_to_load}

    def get_reduced_costs(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        if self._answer.prices is None:
            raise NoReducedCostsError
        costs = ComponentMap(self._answer.prices[1])
        if vars_to_load is None:
            return costs
        return ComponentMap((each, costs[each]) for each in vars_to_load)

    def load_import_suffixes(self) -> None:
        self._answer.load_suffixes()
