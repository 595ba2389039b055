"""One line of live progress on a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from fcnp_model.core.progress import Progress
from fcnp_model.core.text import amount, percent


@contextmanager
def live_progress() -> Iterator[Callable[[Progress], None] | None]:
    """A callback that draws on standard error, or None if that is not a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.live import Live
    from rich.spinner import Spinner
    from rich.text import Text

    latest: list[Progress] = []
    spinner = Spinner("dots")

    def draw() -> Spinner:
        spinner.update(text=Text(_line(latest[0]) if latest else "Getting ready"))
        return spinner

    def remember(progress: Progress) -> None:
        latest[:] = [progress]

    console = Console(stderr=True)
    with Live(console=console, get_renderable=draw, transient=True, redirect_stdout=False):
        yield remember


def _line(progress: Progress) -> str:
    best = None if progress.objective is None else float(f"{progress.objective:.10g}")
    return (
        f"{progress.seconds:.0f} s  {progress.subproblems:,} subproblems  best {amount(best)}  "
        f"bound {amount(float(f'{progress.bound:.10g}'))}  gap {percent(progress.gap)}"
    )
