"""Chooses a method, runs it, and verifies its plan."""

import math
from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from fcnp_model import reasons
from fcnp_model.background import run_stoppably
from fcnp_model.bnb.engine import run_search
from fcnp_model.choice import choose
from fcnp_model.errors import InputError, quote, suggest
from fcnp_model.exact.cycles import find_endless_cycle
from fcnp_model.loading import load
from fcnp_model.monitor import Monitor, Stopped
from fcnp_model.options import Options
from fcnp_model.problem import Problem
from fcnp_model.result import Progress, Result, Status
from fcnp_model.verify import find_violation

_STOPPED_BECAUSE = {
    Status.TIME_LIMIT: "The time limit was reached before a plan was found.",
    Status.SUBPROBLEM_LIMIT: "The subproblem limit was reached before a plan was found.",
    Status.INTERRUPTED: "The solve was interrupted before a plan was found.",
}


def solve(
    problem: Problem,
    method: str = "auto",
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
        method: `auto`, `bnb`, `highs`, `mote1`, `mote2` or `mote3`.
        relaxation: `compiled` or `networkx`. By default the first for `bnb`, and the second for
            the paper's strategies.
        formulation: `paper` or `strong` (the default): the model that HiGHS gets.
        time_limit: Seconds, not counting the loading of libraries and the one-time compilation.
        subproblem_limit: The most subproblems to solve.
        gap: Stop at this relative distance from the bound. 0 asks for a proof.
        threads: For HiGHS. The search uses one.
        start: The ids of families to open for a first plan. Ignored if they allow none.
        callback: Called with a `Progress`, and stops the solve by returning True.
        thresholds: For `mote3`, the y up to which a family is closed and from which it is opened.
        fathom_by_bound: False has `mote1` fathom only infeasible and all-integer relaxations.

    Raises:
        InputError: If an option is wrong, or the numbers are past the limits.

    >>> problem = Problem(
    ...     demand=[-10, 10], tail=[0, 0], head=[1, 1], cost=[1, 4], families=[[0]], fixed_cost=20
    ... )
    >>> result = solve(problem)
    >>> print(result.status, result.objective, result.flows, result.open_families)
    optimal 30.0 {0: 10, 1: 0} (0,)
    """
    options = Options(
        method=method,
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
    if not isinstance(problem, Problem):
        raise InputError(f"solve takes a Problem, not {quote(problem)}. For a file, call read.")
    monitor = Monitor(options)
    options, choice = choose(problem, options)
    try:
        status, reason = _run(problem, options, monitor)
    except Stopped as stop:
        status, reason = stop.status, _STOPPED_BECAUSE[stop.status]
    except KeyboardInterrupt:
        status, reason = Status.INTERRUPTED, _STOPPED_BECAUSE[Status.INTERRUPTED]
    result = Result(
        status=status,
        bound=math.inf if status == Status.INFEASIBLE else monitor.proved_bound(),
        subproblems=monitor.subproblems,
        seconds=0.0,
        method=options.method,
        choice=choice,
        reason=reason,
    )
    return replace(_with_plan(result, problem, monitor), seconds=monitor.seconds)


def _run(problem: Problem, options: Options, monitor: Monitor) -> tuple[Status, str]:
    start = _families_to_start_with(problem, options.start)
    if reason := reasons.plain_infeasibility(problem):
        return Status.INFEASIBLE, reason
    load(options.relaxation, monitor)
    if cycle := _endless_cycle(problem, monitor):
        # Any plan at all can be improved without end, so all that is left is to look for one.
        seeker = Monitor(replace(options, time_limit=monitor.seconds_left, callback=None))
        run_search(problem.replace(cost=0, fixed_cost=0), options, seeker, None)
        if seeker.plan is not None:
            return Status.UNBOUNDED, reasons.unboundedness(problem, cycle)
    else:
        run_search(problem, options, monitor, start)
    if monitor.plan is None:
        return Status.INFEASIBLE, reasons.infeasibility(problem)
    return Status.OPTIMAL, ""


def _endless_cycle(problem: Problem, monitor: Monitor) -> list[int]:
    unlimited = problem.capacity == math.inf
    if not (problem.is_pure_network and (unlimited & (problem.cost < 0)).any()):
        return []
    return run_stoppably(lambda: find_endless_cycle(problem, unlimited), monitor.check_time)


def _families_to_start_with(
    problem: Problem, start: Iterable[Hashable] | None
) -> NDArray[np.bool_] | None:
    if start is None:
        return None
    position = {family: place for place, family in enumerate(problem.family_ids)}
    is_open = np.zeros(len(position), bool)
    for family in start:
        if not isinstance(family, Hashable) or family not in position:
            raise InputError(
                f"start names the family {quote(family)}, which does not exist."
                f"{suggest(family, position)}"
            )
        is_open[position[family]] = True
    return is_open


def _with_plan(result: Result, problem: Problem, monitor: Monitor) -> Result:
    plan = monitor.plan
    if plan is None:
        return result
    objective, fixed_cost, flow_cost = monitor.costs.split(plan)
    if violation := find_violation(problem, plan._replace(cost=objective)):
        raise RuntimeError(f"The method {result.method} made a wrong plan: {violation}.")
    flows = plan.flows.astype(np.int64) if problem.integer_flows else plan.flows
    return replace(
        result,
        objective=objective,
        fixed_cost=fixed_cost,
        flow_cost=flow_cost,
        bound=objective if result.bound >= plan.cost else min(result.bound, objective),
        flows=dict(zip(problem.arc_ids, flows.tolist(), strict=True)),
        open_families=tuple(problem.family_ids[h] for h in np.flatnonzero(plan.is_open).tolist()),
        reason="",
    )
