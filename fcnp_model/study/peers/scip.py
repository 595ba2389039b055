"""SCIP, through pyscipopt."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pyscipopt

from fcnp_model.core.errors import InputError, quote
from fcnp_model.core.matrix import Matrix
from fcnp_model.study.peers.answer import UNDECIDED, Answer, Note, Solve, answer_for
from fcnp_model.study.runs import finite

_STATUSES = {
    "optimal": "optimal",
    "gaplimit": "optimal",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "inforunbd": UNDECIDED,
    "timelimit": "time_limit",
    "totalnodelimit": "subproblem_limit",
    "memlimit": "out_of_memory",
}


def check(name: str, options: Mapping[str, Any]) -> None:
    if "option_names" in options:
        raise InputError("Only solvers reached through Pyomo take option_names. Leave it out.")
    _configure(pyscipopt.Model(), options)


def load(name: str, matrix: Matrix, offset: float, options: Mapping[str, Any]) -> Solve:
    model = pyscipopt.Model()
    _configure(model, options)
    columns = _add_matrix(model, matrix)
    model.addObjoffset(offset)

    def number(value: float) -> float | None:
        return None if model.isInfinity(abs(value)) else value

    def solve(note: Note) -> Answer:
        def report(_model: Any, _event: Any) -> None:
            best = model.getSolObjVal(model.getBestSol()) if model.getNSols() else math.inf
            note(number(best), number(model.getDualbound()))

        events = pyscipopt.SCIP_EVENTTYPE
        model.attachEventHandlerCallback(
            report, [events.BESTSOLFOUND, events.LPSOLVED, events.NODESOLVED]
        )
        # Without the lock on Python, so that the worker still notices when the study has gone.
        model.optimizeNogil()
        best = model.getBestSol() if model.getNSols() else None
        values = None if best is None else np.array([best[column] for column in columns], float)
        ending, bound = model.getStatus(), number(model.getDualbound())
        return answer_for(_STATUSES.get(ending), ending, values, bound, model.getNTotalNodes())

    return solve


def _configure(model: Any, options: Mapping[str, Any]) -> None:
    model.hideOutput()
    seconds = options.get("time_limit")
    parameters = {
        "limits/time": None if seconds is None else min(seconds, 1e20),
        "limits/gap": options["gap"],
        "limits/totalnodes": options.get("subproblem_limit"),
        "lp/threads": min(options["threads"], 64),
        "parallel/maxnthreads": min(options["threads"], 64),
    }
    known = model.getParams()
    for parameter, value in (parameters | dict(options.get("solver_options", {}))).items():
        if parameter not in known:
            raise InputError(f"SCIP has no parameter {quote(parameter)}. Correct or remove it.")
        try:
            if value is not None:
                model.setParam(parameter, value)
        except (ValueError, TypeError, OverflowError):
            raise InputError(
                f"SCIP refuses {quote(value)} for {quote(parameter)}. See its list of parameters."
            ) from None


def _add_matrix(model: Any, matrix: Matrix) -> list[Any]:
    described = (matrix.cost, matrix.lower, matrix.upper, matrix.integer)
    columns = [
        model.addVar(
            vtype=("B" if (lower, upper) == (0, 1) else "I") if integer else "C",
            lb=finite(lower),
            ub=finite(upper),
            obj=cost,
        )
        for cost, lower, upper, integer in zip(*(each.tolist() for each in described), strict=True)
    ]
    column, value = matrix.entry_column.tolist(), matrix.entry_value.tolist()
    for row, (start, end) in enumerate(pairwise(matrix.row_start().tolist())):
        total = pyscipopt.quicksum(value[k] * columns[column[k]] for k in range(start, end))
        least, most = finite(matrix.row_lower[row]), finite(matrix.row_upper[row])
        model.addCons(pyscipopt.scip.ExprCons(total, lhs=least, rhs=most))
    return columns
