"""All that a caller asks of one solve: a start before it, and further plans after it."""

from dataclasses import replace

from fcnp_model.core.clock import Clock
from fcnp_model.core.columns import Floats
from fcnp_model.core.costs import Costs
from fcnp_model.core.found import FoundProblem
from fcnp_model.core.outcome import Outcome
from fcnp_model.core.plan import Status
from fcnp_model.core.problem import Problem
from fcnp_model.pipeline import starts
from fcnp_model.pipeline.alternatives import with_alternatives
from fcnp_model.pipeline.options import Options
from fcnp_model.pipeline.outcomes import with_plan
from fcnp_model.pipeline.run import Solve


def answer(
    problem: Problem, options: Options, clock: Clock, guess: Floats | None = None
) -> Outcome:
    """`guess` has the present values of the model that the problem was found in, or NaN."""
    start = starts.Start()
    if isinstance(options.start, Outcome):
        start = starts.from_result(problem, options.start, options, clock)
        options = replace(options, start=None)
    elif guess is not None and isinstance(problem, FoundProblem):
        start = starts.from_values(problem, guess, options, clock)
    solve = Solve(problem, options, clock, start.plan)
    outcome = solve.run()
    if start.as_given is not None and outcome.status not in (Status.INFEASIBLE, Status.UNBOUNDED):
        outcome = _no_worse_than(outcome, start)
    return outcome if options.plans is None else with_alternatives(outcome, solve)


def _no_worse_than(outcome: Outcome, start: starts.Start) -> Outcome:
    """A restated search knows only the start's families, and a limit may stop it before those."""
    assert start.as_given is not None
    problem, plan = start.as_given
    costs, found = Costs(problem, None), outcome.objective
    if found is not None:
        noise = (outcome.tolerance or 0) * costs.magnitude(plan) + costs.noise(plan)
        if (-found if problem.maximize else found) <= plan.cost + problem.offset + noise:
            return outcome
    return with_plan(outcome, problem, plan, costs, outcome.tolerance or 1e-6)
