"""The entry point: checks the options, and hands on a problem or a Pyomo model."""

import math
from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from fcnp_model.bnb.method import Method
from fcnp_model.core.clock import Clock, Stopped
from fcnp_model.core.outcome import Outcome
from fcnp_model.core.plan import Status
from fcnp_model.core.problem import Problem
from fcnp_model.core.progress import Progress
from fcnp_model.explain.conflict import find_conflict
from fcnp_model.pipeline.options import Options
from fcnp_model.pipeline.outcomes import REASONS
from fcnp_model.pipeline.run import run
from fcnp_model.result import Result


def solve(
    problem: Problem | Any,
    method: str | Method = "auto",
    *,
    relaxation: str | None = None,
    formulation: str | None = None,
    time_limit: float | None = None,
    subproblem_limit: int | None = None,
    gap: float = 0.0,
    threads: int = 1,
    start: Iterable[Hashable] | None = None,
    callback: Callable[[Progress], object] | None = None,
    thresholds: tuple[float, float] | None = None,
    fathom_by_bound: bool = True,
) -> Result:
    """Find a cheapest plan and prove it. A limit or Ctrl-C returns the best plan so far.

    Args:
        problem: A `Problem`, or a linear Pyomo model, whose variables then get the plan's values.
        method: `auto`, `bnb`, `highs`, `mote1`, `mote2`, `mote3`, or an `extend.Method`.
        relaxation: `compiled` (the default of `bnb`), `networkx` (of the paper's strategies), or
            `lp` (of both where the problem is more than a network with families).
        formulation: `paper` or `strong`: the model that HiGHS or the `lp` relaxation gets. `highs`
            defaults to the second, and `bnb` adds its rows to the first as they are needed.
        time_limit: Seconds, not counting the loading of libraries and the one-time compilation.
        subproblem_limit: The most subproblems to solve.
        gap: Stop at this relative distance from the bound. 0 asks for a proof.
        threads: For `bnb` and HiGHS. With more than one, runs can differ in all but the optimum.
        start: The ids of families to open for a first plan. Ignored if they allow none.
        callback: Called with a `Progress`, and stops the solve by returning True.
        thresholds: For `mote3`, the y up to which a family is closed and from which it is opened.
        fathom_by_bound: False has `mote1` fathom only infeasible and all-integer relaxations.

    Raises:
        InputError: If an option is wrong, or no method can cope with the numbers.

    >>> problem = Problem(
    ...     demand=[-10, 10], tail=[0, 0], head=[1, 1], cost=[1, 4], families=[[0]], fixed_cost=20
    ... )
    >>> result = solve(problem)
    >>> print(result.status, result.objective, result.flows, result.open_families)
    optimal 30.0 {0: 10, 1: 0} (0,)
    """
    options = Options.create(
        method,
        relaxation=relaxation,
        formulation=formulation,
        time_limit=time_limit,
        subproblem_limit=subproblem_limit,
        gap=gap,
        threads=threads,
        start=start,
        callback=callback,
        thresholds=thresholds,
        fathom_by_bound=fathom_by_bound,
    )
    if isinstance(problem, Problem):
        clock = Clock(options.time_limit)
        return _result(run(problem, options, clock), clock)
    from fcnp_model.formulations.pyomo_model import load_values

    result, values = solve_model(problem, options)
    load_values(values)
    return result


def solve_model(model: Any, options: Options) -> tuple[Result, list[tuple[Any, float]]]:
    """The result for a Pyomo model, and values for its variables, not yet loaded."""
    from fcnp_model.formulations.pyomo_model import PyomoModel, maximizes

    clock = Clock(options.time_limit)
    try:
        found = PyomoModel(model, clock)
    except (Stopped, KeyboardInterrupt) as stop:
        status = clock.stop_for(stop)
        return Result(
            status=status,
            bound=math.inf if maximizes(model) else -math.inf,
            subproblems=0,
            seconds=clock.seconds,
            method=options.method,
            reason=REASONS[status],
        ), []
    if options.start is not None:
        settled = found.settled_families()
        options = replace(options, start=[each for each in options.start if each not in settled])
    outcome, values = found.answer(run(found.problem, options, clock))
    return _result(outcome, clock), values


def _result(outcome: Outcome, clock: Clock) -> Result:
    """If rules leave the problem without a plan, the time that is left finds out which."""
    result = Result(**vars(outcome))
    cause = outcome.cause if outcome.status == Status.INFEASIBLE else None
    if cause is not None and not (cause.shortfall or cause.arcs or cause.rows):
        with suppress(KeyboardInterrupt):
            if cause := find_conflict(outcome.problem, clock):
                record = replace(outcome.record, cause=cause)
                return replace(result, reason=cause.reason, seconds=clock.seconds, _record=record)
    return result
