"""Starts a long search again, so that its root gets the effort that would not pay on a short one."""

from fcnp_model.bnb.search import Search

# A search is long once it has taken so many times the work up to the end of its root ...
_LONG = 6
# ... and the bound has not yet come this share of the way from the root to the incumbent.
_PROGRESS = 0.3
_MOST_RESTARTS = 2


class RestartWhenLong:
    def __init__(self) -> None:
        self._restarts = 0
        self._root: tuple[float, float] | None = None

    def __call__(self, search: Search) -> bool:
        work, monitor = search.relaxation.work, search.monitor
        if self._root is None:
            self._root = work, monitor.bound
        root_work, root_bound = self._root
        if self._restarts == _MOST_RESTARTS or monitor.plan is None or work < _LONG * root_work:
            return False
        if monitor.bound - root_bound > _PROGRESS * (monitor.plan.cost - root_bound):
            self._restarts = _MOST_RESTARTS
            return False
        self._restarts, self._root = self._restarts + 1, None
        return True
