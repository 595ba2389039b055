"""Which of several searches is closing the gap, and what share of the work each should get."""

import bisect
import math
from collections.abc import Sequence
from typing import NamedTuple

# Beside the 1 of the search that is likely to end first: the share of one with a better bound, and
# of any other.
_RUNNER_UP, _TRAILING = 1 / 3, 1 / 16
# A search that will not end soon is judged by its bound after so many times all work so far.
_HORIZON = 4


class Outlook(NamedTuple):
    """The less the better: minus the bound at the horizon, or else the work that a proof needs."""

    shortfall: float
    work: float


class Trace:
    """A search's own bound against its own work."""

    def __init__(self) -> None:
        self._work: list[float] = []
        self._bound: list[float] = []
        self.work = 0.0

    @property
    def bound(self) -> float:
        return self._bound[-1] if self._bound else -math.inf

    def note(self, work: float, bound: float) -> None:
        self.work = work
        if bound > self.bound:
            self._work.append(work)
            self._bound.append(bound)

    def outlook(self, cutoff: float, total: float) -> Outlook | None:
        """A bound tends to rise by the same amount each time that the work doubles.

        None until the search has gone on for a while after its first bound.
        """
        if not self._work or self.work < 1.25 * self._work[0]:
            return None
        since = max(self.work / 2, self._work[0])
        before = self._bound[bisect.bisect_right(self._work, since) - 1]
        rise = (self.bound - before) / math.log2(self.work / since)
        reach = self.bound + rise * math.log2(1 + _HORIZON * total / self.work)
        if reach < cutoff or not rise:
            return Outlook(-reach, math.inf)
        return Outlook(-math.inf, self.work * (2 ** ((cutoff - self.bound) / rise) - 1))


def shares(traces: Sequence[Trace], cutoff: float, total: float) -> list[float]:
    """A search that cannot be judged yet gets as much as the best."""
    outlooks = [trace.outlook(cutoff, total) for trace in traces]
    best = min(filter(None, outlooks), default=None)
    highest = max((trace.bound for trace in traces), default=0)
    return [
        1.0 if outlook in (None, best) else _RUNNER_UP if trace.bound == highest else _TRAILING
        for trace, outlook in zip(traces, outlooks, strict=True)
    ]
