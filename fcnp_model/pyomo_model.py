"""Solves a Pyomo model by way of the problem that is found in it."""

import math
import time
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any

import numpy as np
from pyomo.core.staleflag import StaleFlagManager

from fcnp_model import reasons
from fcnp_model.formulations.compiler import CompiledModel, compile_model, labels_of
from fcnp_model.formulations.decomposition import Decomposition, decompose_matrix
from fcnp_model.formulations.decomposition.roles import Role
from fcnp_model.monitor import Stopped
from fcnp_model.options import Options
from fcnp_model.problem import Floats
from fcnp_model.result import Result, Status
from fcnp_model.run import run

Values = list[tuple[Any, float]]


def take_apart(
    model: Any, pause: Callable[[], None] = lambda: None
) -> tuple[CompiledModel, Decomposition]:
    compiled = compile_model(model, pause)
    columns, rows = labels_of(compiled.variables), labels_of(compiled.rows)
    return compiled, decompose_matrix(compiled.matrix, columns, rows, model.local_name, pause)


def run_model(model: Any, options: Options) -> tuple[Result, Values]:
    """The result in the model's own terms, and values for its variables, not yet loaded."""
    started = time.perf_counter()

    def check_time() -> None:
        if options.time_limit is not None and time.perf_counter() - started >= options.time_limit:
            raise Stopped(Status.TIME_LIMIT)

    try:
        compiled, found = take_apart(model, check_time)
    except (Stopped, KeyboardInterrupt) as stop:
        status = stop.status if isinstance(stop, Stopped) else Status.INTERRUPTED
        return _stopped_early(model, status, options, time.perf_counter() - started), []
    if options.start is not None:
        # The model may have families that are settled, and so are none of the problem's.
        settled = {found.ids[j] for j in np.flatnonzero(found.roles == Role.CONSTANT).tolist()}
        settled = settled.difference(found.problem.family_ids)
        options = replace(options, start=[each for each in options.start if each not in settled])
    result, plan = run(found.problem, options, time.perf_counter() - started)
    if plan is None:
        return result, []
    values = _checked(compiled, found.values(plan), plan.cost + found.problem.offset)
    numbers: list[float] = [
        int(value) if whole else value
        for value, whole in zip(values.tolist(), compiled.matrix.integer.tolist(), strict=True)
    ]

    def listed(chosen: Any) -> dict[Hashable, float]:
        return {found.ids[column]: numbers[column] for column in np.flatnonzero(chosen).tolist()}

    result = replace(
        result,
        flows=listed(found.shown == Role.ARC),
        open_families=tuple(listed((found.shown == Role.FAMILY) & found.is_on(values))),
        variables=listed(found.shown == Role.VARIABLE),
    )
    is_used = compiled.matrix.cost != 0
    is_used[compiled.matrix.entry_column] = True
    return result, [
        (variable, value)
        for variable, value, used in zip(compiled.variables, numbers, is_used, strict=True)
        if not variable.fixed and (used or variable.value is None)
    ]


def load_values(values: Values) -> None:
    if values:
        StaleFlagManager.mark_all_as_stale()
        for variable, value in values:
            variable.set_value(value, skip_validation=True)
        StaleFlagManager.mark_all_as_stale(delayed=True)


def _stopped_early(model: Any, status: Status, options: Options, seconds: float) -> Result:
    import pyomo.environ as pyo

    maximize = any(
        each.sense == pyo.maximize
        for each in model.component_data_objects(pyo.Objective, active=True)
    )
    return Result(
        status=status,
        bound=math.inf if maximize else -math.inf,
        subproblems=0,
        seconds=seconds,
        method=options.method,
        reason=reasons.STOPPED[status],
    )


def _checked(compiled: CompiledModel, values: Floats, cost: float) -> Floats:
    """The values without noise, once the model's own rows and objective have confirmed them."""
    matrix = compiled.matrix
    whole = np.where(matrix.integer, values.round(), values)
    # A fixed variable keeps its value, whole or not.
    values = np.clip(whole, matrix.lower, matrix.upper).astype(np.float64) + 0.0
    terms = matrix.entry_value * values[matrix.entry_column]
    activity = matrix.row_sums(terms)
    inexact = (~matrix.integer & (matrix.lower < matrix.upper))[matrix.entry_column]
    leeway = np.minimum(np.abs(matrix.entry_value), 1) * inexact
    slack = 1e-7 * matrix.row_sums(np.abs(terms)) + 1e-6 * matrix.row_sums(leeway)
    broken = (activity < matrix.row_lower - slack - 1e-12) | (
        activity > matrix.row_upper + slack + 1e-12
    )
    if broken.any():
        raise RuntimeError(f"The plan breaks the row {compiled.rows[int(broken.argmax())].name}.")
    costs = np.append(matrix.cost * values, matrix.offset)
    if abs(costs.sum() - cost) > 1e-7 * (np.abs(costs).sum() + np.abs(matrix.cost).max(initial=0)):
        raise RuntimeError(f"The plan costs {costs.sum()} in the model, and not {cost}.")
    return values
