"""Any solver that Pyomo can reach, by its newer interface if it has one."""

import logging
import math
from collections.abc import Mapping
from contextlib import suppress
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.contrib.solver.common.factory import SolverFactory as NewerFactory
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from fcnp_model.core.columns import Floats
from fcnp_model.core.errors import InputError, check_choice, quote, suggest
from fcnp_model.core.matrix import Matrix
from fcnp_model.study.peers.answer import UNDECIDED, Answer, Solve, answer_for
from fcnp_model.study.runs import finite

_SETTINGS = ("time_limit", "gap", "threads", "subproblem_limit")
# What each solver calls them. An empty name means that it has one thread, or no such limit.
_NAMES = {
    "highs": ("time_limit", "mip_rel_gap", "threads", "mip_max_nodes"),
    "cbc": ("sec", "ratio", "threads", "maxNodes"),
    "glpk": ("tmlim", "mipgap", "", ""),
    "gurobi": ("TimeLimit", "MIPGap", "Threads", "NodeLimit"),
    "cplex": ("timelimit", "mip_tolerances_mipgap", "threads", "mip_limits_nodes"),
    "scip": ("limits/time", "limits/gap", "lp/threads", "limits/totalnodes"),
}
_STATUSES = {
    "convergenceCriteriaSatisfied": "optimal",
    "optimal": "optimal",
    "provenInfeasible": "infeasible",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "infeasibleOrUnbounded": UNDECIDED,
    "maxTimeLimit": "time_limit",
    "iterationLimit": "subproblem_limit",
    "maxIterations": "subproblem_limit",
    "maxEvaluations": "subproblem_limit",
}
_WITH_PLAN = ("optimal", "time_limit", "subproblem_limit")


def check(name: str, options: Mapping[str, Any]) -> None:
    _native_options(name, _solver(name), options)


def load(name: str, matrix: Matrix, offset: float, options: Mapping[str, Any]) -> Solve:
    solver = _solver(name)
    native, model = _native_options(name, solver, options), _model(matrix, offset)
    if _is_newer(solver):
        return lambda _: _solve_newer(solver, model, options, native)
    return lambda _: _solve_classic(solver, model, native)


def _solver(name: str) -> Any:
    # Pyomo logs a traceback for a solver that it does not know.
    with LoggingIntercept(module="pyomo", level=logging.WARNING):
        for factory in (NewerFactory, pyo.SolverFactory) if name else ():
            with suppress(Exception):
                if (solver := factory(name)) is not None and solver.available():
                    return solver
    raise InputError(
        f"Pyomo cannot reach the solver {quote(name)}."
        f"{'' if name in pyo.SolverFactory else suggest(name, list(pyo.SolverFactory))} "
        "Install it, and check that its program is on the PATH."
    )


def _is_newer(solver: Any) -> bool:
    return hasattr(solver, "CONFIG") and "rel_gap" in solver.CONFIG


def _native_options(name: str, solver: Any, options: Mapping[str, Any]) -> dict[str, Any]:
    """The shared settings by the solver's own names, but for those that Pyomo translates."""
    known = next((_NAMES[part] for part in name.split("_") if part in _NAMES), ())
    names = dict(zip(_SETTINGS, known, strict=False)) | dict(options.get("option_names", {}))
    for setting in names:
        check_choice("setting in option_names", setting, _SETTINGS)
    # Left to itself, CBC limits processor time where all others limit the time that passes.
    native: dict[str, Any] = {"timeMode": "elapsed"} if name == "cbc" else {}
    for setting in _SETTINGS[3:] if _is_newer(solver) else _SETTINGS:
        if (value := options.get(setting)) is None or math.isinf(value):
            continue
        if names.get(setting):
            # GLPK takes whole seconds only.
            native[names[setting]] = math.ceil(value) if names[setting] == "tmlim" else value
        elif setting != "threads" or setting not in names:
            raise InputError(
                f"It is not known what {quote(name)} calls {setting}, so the comparison would be "
                f"unfair. Say so with option_names = {{ {setting} = '...' }}."
            )
    return native | dict(options.get("solver_options", {}))


def _model(matrix: Matrix, offset: float) -> Any:
    model = pyo.ConcreteModel()
    model.v = pyo.Var(range(len(matrix.cost)))
    columns = list(model.v.values())
    for position, variable in enumerate(columns):
        variable.domain = pyo.Integers if matrix.integer[position] else pyo.Reals
        variable.bounds = finite(matrix.lower[position]), finite(matrix.upper[position])
    entries = zip(matrix.entry_value.tolist(), matrix.entry_column.tolist(), strict=True)
    terms = [MonomialTermExpression((value, columns[column])) for value, column in entries]
    model.zero = pyo.Var(bounds=(0, 0))
    model.rows = pyo.ConstraintList()
    for row, (start, end) in enumerate(pairwise(matrix.row_start().tolist())):
        least, most = finite(matrix.row_lower[row]), finite(matrix.row_upper[row])
        # Most interfaces refuse a row without a variable.
        body = LinearExpression(terms[start:end] or [MonomialTermExpression((1, model.zero))])
        model.rows.add((body, least) if least == most else (least, body, most))
    costs = map(MonomialTermExpression, zip(matrix.cost.tolist(), columns, strict=True))
    model.cost = pyo.Objective(expr=LinearExpression([offset, model.zero, *costs]))
    return model


def _solve_newer(
    solver: Any, model: Any, options: Mapping[str, Any], native: dict[str, Any]
) -> Answer:
    results = solver.solve(
        model,
        time_limit=options["time_limit"],
        rel_gap=options["gap"],
        threads=options["threads"],
        solver_options=native,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
    )
    values = None
    if results.solution_status.name in ("optimal", "feasible"):
        results.solution_loader.load_vars()
        values = _values(model)
    ending = results.termination_condition.name
    counts = (results.extra_info.get(key) for key in ("mip_node_count", "NodeCount", "NNodes"))
    nodes = next((int(c.value()) for c in counts if c is not None), None)
    return answer_for(_STATUSES.get(ending), ending, values, results.objective_bound, nodes)


def _solve_classic(solver: Any, model: Any, native: dict[str, Any]) -> Answer:
    results = solver.solve(model, options=native, load_solutions=False)
    ending = str(results.solver.termination_condition)
    # GLPK says only that it has a plan, whichever of its limits it met.
    if ending == "feasible":
        ran_out = "tmlim" in native and _number(results.solver.time) >= native["tmlim"]
        ending = "maxTimeLimit" if ran_out or not native.get("mipgap") else "optimal"
    elif ending == "intermediateNonInteger":
        return Answer("time_limit")
    values = None
    if len(results.solution) and _STATUSES.get(ending) in _WITH_PLAN:
        model.solutions.load_from(results)
        values = _values(model)
    statistics = results.solver.statistics.branch_and_bound
    nodes = finite(_number(statistics.number_of_created_subproblems))
    bound = _number(results.problem.lower_bound)
    count = None if nodes is None else int(nodes)
    return answer_for(_STATUSES.get(ending), ending, values, bound, count)


def _number(reported: Any) -> float:
    try:
        return float(reported)
    except (TypeError, ValueError):
        return math.nan


def _values(model: Any) -> Floats:
    """A variable that is in no row is not sent to the solver, and may stay at its lower bound."""
    return np.array([(v.lb or 0) if v.value is None else v.value for v in model.v.values()], float)
