"""A solve's progress as lines of plain text, for Pyomo's `tee`."""

import math
from typing import TextIO

from fcnp_model.core.progress import Progress
from fcnp_model.result import Result

_SECONDS_BETWEEN_LINES = 2.0


class ProgressLog:
    """A callback that writes a line for each better plan, and one every few seconds."""

    def __init__(self, stream: TextIO) -> None:
        self._stream, self._written = stream, 0.0
        print(
            f"{'Seconds':>8} {'Subproblems':>12} {'Best':>18} {'Bound':>18} {'Gap':>9}", file=stream
        )

    def __call__(self, progress: Progress) -> None:
        is_due = progress.seconds > self._written + _SECONDS_BETWEEN_LINES
        if is_due or progress.event == "incumbent":
            self._write(progress)

    def close(self, result: Result) -> None:
        self._write(result)
        method = f"{result.method} ({result.choice})" if result.choice else result.method
        print(
            f"Status: {result.status}. Method: {method}. {result.reason}".rstrip(),
            file=self._stream,
        )

    def _write(self, state: Progress | Result) -> None:
        self._written = state.seconds
        best = "-" if state.objective is None else f"{state.objective:.12g}"
        gap = "-" if math.isinf(state.gap) else f"{state.gap:.2%}"
        line = (
            f"{state.seconds:8.1f} {state.subproblems:12} {best:>18} {state.bound:18.12g} {gap:>9}"
        )
        print(line, file=self._stream, flush=True)
