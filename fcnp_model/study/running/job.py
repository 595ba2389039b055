"""One run to do, with all that a worker needs for it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from fcnp_model.options import SEARCHES
from fcnp_model.problem import Problem
from fcnp_model.study.entrants import Entrant
from fcnp_model.study.runs import Run

# What a worker says before it sends a run.
COMPILED, STARTED = "compiled", "started"


@dataclass(frozen=True, kw_only=True)
class Job:
    instance: str
    repeat: int
    key: str
    problem: Problem
    entrant: Entrant
    memory_limit: float | None
    grace: float | None

    @property
    def kind_of_worker(self) -> tuple[str, int]:
        """Jobs share a process only if they load the same libraries, whose memory counts."""
        entrant = self.entrant
        is_search = entrant.own is not None or entrant.method in SEARCHES
        return "search" if is_search else entrant.method, entrant.options["threads"]

    @property
    def deadline(self) -> float:
        """The seconds after which the run counts as hung."""
        limit: float = self.entrant.options.get("time_limit", math.inf)
        return limit + (10 + limit / 5 if self.grace is None else self.grace)


class Outcome(NamedTuple):
    """A run that has no labels yet, and the machine and versions that it ran on."""

    run: Run
    environment: dict[str, str]
