"""When a search that proves long starts again, or gives way to HiGHS."""

from fcnp_model.bnb.search import Search
from fcnp_model.result import relative_gap

# A search is long once it has taken so many times the work of its root ...
_LONG = 6
# ... and the bound has not yet come this share of the way from the root to the incumbent.
_PROGRESS = 0.3
# After so many subproblems, the widest gap that is likely to close without HiGHS's cuts.
_HOPEFUL_GAP = ((20_000, 0.0), (2_000, 0.01), (400, 0.05), (50, 0.1), (1, 0.35))


class RestartOnce:
    """Lets a long search's root have the effort that would not pay on a short one."""

    def __init__(self) -> None:
        self._root: tuple[float, float] | None = None
        self._is_decided = False

    def __call__(self, search: Search) -> bool:
        work, monitor = search.relaxation.work, search.monitor
        if self._root is None:
            self._root = work, monitor.bound
        root_work, root_bound = self._root
        if self._is_decided or monitor.plan is None or work < _LONG * root_work:
            return False
        self._is_decided = True
        return monitor.bound - root_bound < _PROGRESS * (monitor.plan.cost - root_bound)


class GapTooWide(Exception):  # noqa: N818
    """Ends a trial of the engine. Its plan and bound stay in the monitor."""


def give_way_if_hopeless(search: Search) -> bool:
    """Takes the place of a restart rule where `auto` only tries the engine."""
    monitor = search.monitor
    widest = next(gap for count, gap in _HOPEFUL_GAP if monitor.subproblems >= count)
    if monitor.plan is not None and relative_gap(monitor.plan.cost, monitor.bound) > widest:
        raise GapTooWide
    return False
