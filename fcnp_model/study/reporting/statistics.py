"""The measures by which methods are compared."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

from fcnp_model.core.columns import Floats
from fcnp_model.core.plan import relative_gap
from fcnp_model.study.runs import Run

# Shifts keep the easiest instances from dominating a mean of ratios.
SECONDS_SHIFT, SUBPROBLEMS_SHIFT = 0.01, 10.0
# One instance's runs, by method.
Row = Mapping[str, Run]
Measure = Callable[[Run], float | None]


def seconds(run: Run) -> float | None:
    return None if run.seconds is None else max(run.seconds, 1e-6)


def subproblems(run: Run) -> float | None:
    """A solver that finishes in its presolve reports none, which counts as one."""
    return None if run.subproblems is None else max(run.subproblems, 1)


def typical_runs(runs: Iterable[Run]) -> dict[str, dict[str, Run]]:
    """By instance and method, the median repeat. Of two in the middle, it is the worse."""
    repeats = defaultdict(list)
    for run in runs:
        repeats[run.instance, run.method].append(run)
    rows: dict[str, dict[str, Run]] = defaultdict(dict)
    for (instance, method), each in repeats.items():
        each.sort(key=lambda run: (run.failed, not run.solved, run.seconds or 0))
        rows[instance][method] = each[len(each) // 2]
    return rows


def shifted_geometric_mean(values: Sequence[float], shift: float) -> float:
    """
    >>> round(shifted_geometric_mean([0, 30], shift=10), 9)
    10.0
    """
    return math.exp(math.fsum(math.log(value + shift) for value in values) / len(values)) - shift


def ratios_to_best(row: Row, measure: Measure) -> dict[str, float]:
    """For the methods that solved the instance, their effort as a multiple of the least."""
    efforts = {method: measure(run) for method, run in row.items() if run.solved}
    known = {method: effort for method, effort in efforts.items() if effort is not None}
    least = min(known.values(), default=1)
    return {method: effort / least for method, effort in known.items()}


def winners(row: Row, measure: Measure) -> set[str]:
    return {method for method, ratio in ratios_to_best(row, measure).items() if ratio == 1}


def performance_profile(
    rows: Sequence[Row], method: str, measure: Measure
) -> list[tuple[float, float]]:
    """Dolan and Moré's curve: the share of instances solved within each ratio to the best."""
    ratios = sorted(ratios_to_best(row, measure).get(method, math.inf) for row in rows)
    steps = {ratio: count / len(rows) for count, ratio in enumerate(ratios, 1) if ratio < math.inf}
    return list(({1.0: 0.0} | steps).items())


def gaps_at(run: Run, times: Floats) -> Floats:
    """At most 1, which is also the gap while there is no plan or no bound."""
    moments = [0.0, *(moment for moment, _, _ in run.trace)]
    gaps = [1.0] + [
        1.0 if bound is None else min(relative_gap(objective, bound), 1.0)
        for _, objective, bound in run.trace
    ]
    if run.solved and run.objective is None:
        gaps[-1] = 0.0
    return np.array(gaps)[np.searchsorted(moments, times, side="right") - 1]
