"""Finds runs on one instance that contradict each other, or what is known of it."""

import math
from collections.abc import Mapping, Sequence

from fcnp_model.core.errors import number, quote
from fcnp_model.study.manifest import InstanceRecord, MethodRecord
from fcnp_model.study.runs import Run

# Relative. Other solvers prove their bounds only to within their own tolerances.
_TOLERANCE, _PEER_TOLERANCE = 1e-9, 1e-6
# Published values come from other solvers too, and whole numbers among them may be rounded.
_KNOWN_TOLERANCE = 1e-7


def find_disagreement(
    runs: Sequence[Run], methods: Mapping[str, MethodRecord], maximize: bool
) -> str | None:
    """Each run confines the optimum to a range, also when it was stopped. All must overlap."""
    sign = -1 if maximize else 1
    sound = [run for run in runs if not run.failed]
    if len(sound) < 2:
        return None
    strictest = max(sound, key=lambda run: _floor(run, methods[run.method], sign))
    best = min(sound, key=lambda run: _ceiling(run, sign))
    if _floor(strictest, methods[strictest.method], sign) <= _ceiling(best, sign):
        return None
    return (
        f"On {quote(best.instance)}, {quote(strictest.method)} {_claim(strictest)}, but "
        f"{quote(best.method)} {_finding(best)}."
    )


def find_contradiction(run: Run, method: MethodRecord, instance: InstanceRecord) -> str | None:
    """A known plan's objective can contradict a bound. Only an optimum can contradict a plan."""
    known, sign = instance.known, -1 if instance.maximize else 1
    if known is None or run.failed:
        return None
    size = max(abs(known.value), 1)
    slack = known.rounding + _KNOWN_TOLERANCE * size
    least = sign * known.value - slack - _tolerance(method) * size
    if _floor(run, method, sign) > sign * known.value + slack:
        claim = _claim(run)
    elif known.is_optimum and _ceiling(run, sign) < least:
        claim = _finding(run)
    else:
        return None
    what = "the known optimum is" if known.is_optimum else "a known plan has the objective"
    return (
        f"On {quote(run.instance)}, {quote(run.method)} {claim}, but {what} {number(known.value)}."
    )


def _tolerance(method: MethodRecord) -> float:
    return _PEER_TOLERANCE if method.is_peer else _TOLERANCE


def _floor(run: Run, method: MethodRecord, sign: int) -> float:
    """No plan costs less, if the run is right."""
    if run.status == "infeasible":
        return math.inf
    floor = -math.inf if run.bound is None else sign * run.bound
    if run.status == "optimal" and run.objective is not None:
        floor = max(floor, sign * run.objective - method.options.get("gap", 0) * abs(run.objective))
    return floor - _tolerance(method) * max(abs(floor), 1)


def _ceiling(run: Run, sign: int) -> float:
    if run.status == "unbounded":
        return -math.inf
    return math.inf if run.objective is None else sign * run.objective


def _claim(run: Run) -> str:
    if run.status == "optimal" and run.objective is not None:
        return f"calls {number(run.objective)} optimal"
    if run.status == "infeasible" or run.bound is None:
        return "calls it infeasible"
    return f"claims the bound {number(run.bound)}"


def _finding(run: Run) -> str:
    if run.objective is None:
        return "calls it unbounded"
    return f"has a plan with the objective {number(run.objective)}"
