"""The flags for a search that takes long."""

from collections.abc import Callable

import click


def long_search_options(command: Callable[..., None]) -> Callable[..., None]:
    return click.option("--threads", default=1, help="Threads for bnb and HiGHS.")(command)
