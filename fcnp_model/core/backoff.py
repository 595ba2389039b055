"""Tries a step less and less often while it is in vain."""


class Backoff:
    """Each failure in a row doubles the number of chances that are passed over."""

    def __init__(self) -> None:
        self._wait = self._to_pass = 0

    def is_due(self) -> bool:
        """Ask once for each chance."""
        is_due, self._to_pass = not self._to_pass, max(self._to_pass - 1, 0)
        return is_due

    def note(self, is_success: bool) -> None:
        self._to_pass = 0 if is_success else self._wait
        self._wait = 0 if is_success else 2 * self._wait + 1
