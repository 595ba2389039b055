"""A study's progress bar."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from fcnp_model.study.runs import Run


@contextmanager
def progress_bar(done: int, total: int) -> Iterator[Callable[[Run], None]]:
    """A function to call with each run. It draws on standard error, if that is a terminal."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich import progress
    from rich.console import Console
    from rich.table import Column

    latest = Column(no_wrap=True, overflow="ellipsis", ratio=1)
    columns = (
        progress.BarColumn(24),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}", markup=False, table_column=latest),
    )
    console = Console(stderr=True)
    with progress.Progress(
        *columns, console=console, transient=True, expand=True, refresh_per_second=2
    ) as bar:
        task = bar.add_task("Getting ready", total=total, completed=done)
        yield lambda run: bar.update(
            task, advance=1, description=f"{run.instance}, {run.method}: {run.status}"
        )
