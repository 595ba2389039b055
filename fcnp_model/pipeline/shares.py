"""Which of several searches is closing the gap, and what share of the work each should get."""

import bisect
import math
from collections.abc import Sequence

# A share falls with this power of the gap that a search is likely to leave, down to the least.
_POWER, _LEAST = 2, 1 / 20
# The share of a search for plans alone, until it has doubled its work since its last success.
_IMPROVING = 1 / 3
# A poor plan would make all gaps look alike, so they count only up to this share of the bound.
_WIDEST = 0.1


class Trace:
    """A search's own progress against its own work.

    Attributes:
        weight: Its share beside a search that does equally well, or 0 if it only looks for plans.
    """

    def __init__(self, weight: float) -> None:
        self.weight, self.work = weight, 0.0
        self._work: list[float] = []
        self._bound: list[float] = []
        self._improvements, self._improved_at = 0, 0.0

    @property
    def bound(self) -> float:
        return self._bound[-1] if self._bound else -math.inf

    @property
    def is_improving(self) -> bool:
        return self.work <= 2 * self._improved_at

    @property
    def can_be_judged(self) -> bool:
        return bool(self._work) and self.work > 1.25 * self._work[0]

    def note(self, work: float, bound: float, improvements: int = 0) -> None:
        self.work = work
        if improvements > self._improvements:
            self._improvements, self._improved_at = improvements, work
        if bound > self.bound:
            self._work.append(work)
            self._bound.append(bound)

    def gap_after(self, work: float, goal: float) -> float:
        """A gap tends to shrink by the same factor each time that the work doubles."""
        since = max(self.work / 2, self._work[0])
        gap, before = goal - self.bound, self._bound[bisect.bisect_right(self._work, since) - 1]
        if gap <= 0:
            return 0.0
        doublings = math.log(work / self.work) / math.log(self.work / since)
        return float(gap * (gap / (goal - before)) ** doublings)

    def seems_to_end(self, work: float, goal: float) -> bool:
        """Whether its gap is likely to halve with so much more work."""
        if not self.can_be_judged or goal == math.inf:
            return False
        return self.gap_after(self.work + work, goal) <= (goal - self.bound) / 2


def shares(traces: Sequence[Trace], cutoff: float) -> list[float]:
    """All are judged at twice the busiest one's work. One too new for that counts as the best."""
    highest = max(trace.bound for trace in traces)
    goal = min(cutoff, highest + (_WIDEST * abs(highest) or 1))
    horizon = 2 * max(trace.work for trace in traces)
    gaps = {trace: trace.gap_after(horizon, goal) for trace in traces if trace.can_be_judged}
    least = min(gaps.values(), default=0)

    def share(trace: Trace) -> float:
        if not trace.weight:
            return _IMPROVING if trace.is_improving else _LEAST
        gap = gaps.get(trace, least)
        return trace.weight * (least / gap if gap > least else 1.0) ** _POWER

    found = [share(trace) for trace in traces]
    best = (
        max((each for each, trace in zip(found, traces, strict=True) if trace.weight), default=0)
        or 1
    )
    return [
        max(each / best if trace.weight else each, _LEAST)
        for each, trace in zip(found, traces, strict=True)
    ]
