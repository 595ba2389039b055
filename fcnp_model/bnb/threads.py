"""Runs the one search loop in several threads, which share the subproblems that wait.

The long kernels release the interpreter's lock, so threads pay where most time goes into those.
"""

import math
import threading
from collections.abc import Callable, Sequence
from contextvars import copy_context
from dataclasses import replace
from functools import partial
from typing import cast

from fcnp_model.bnb.loop import explore
from fcnp_model.bnb.parts import Subproblem
from fcnp_model.bnb.rules.frontiers import BestBound
from fcnp_model.bnb.search import Ending, Search
from fcnp_model.bnb.strategy import Strategy
from fcnp_model.core.background import LOOK_EVERY
from fcnp_model.core.clock import Stopped
from fcnp_model.core.errors import ToleranceError
from fcnp_model.core.plan import Status

# A shorter search is over before more threads would have paid for their set-up.
_SOLO = 10


def explore_in_threads(search: Search, strategy: Strategy, threads: int) -> None:
    """Finish a search that has begun, in one thread if its parts cannot be shared or gain nothing.

    A relaxation takes part by having `fork`, which makes one that can go on from the same warm
    starts, or returns None.
    """
    explore(search, strategy, until=search.shared.solved + _SOLO)
    frontier, fork = strategy.frontier, getattr(search.relaxation, "fork", lambda: None)
    is_shareable = isinstance(frontier, BestBound) and not (
        frontier.is_empty or search.shared.ending
    )
    if not is_shareable or (second := fork()) is None:
        return explore(search, strategy)
    relaxations = [search.relaxation, second]
    while len(relaxations) < threads:
        search.monitor.check_time()
        relaxations.append(fork())
    crew = Crew(cast(BestBound, frontier), search, threads)
    return crew.run(
        [
            partial(
                explore,
                Search(each, search.policy, search.monitor, search.shared),
                replace(strategy, frontier=share),
            )
            for each, share in zip(relaxations, crew.shares, strict=True)
        ]
    )


class Crew:
    """What the threads know of each other."""

    def __init__(self, frontier: BestBound, search: Search, threads: int) -> None:
        self.monitor, self.shared, self.changed = (
            search.monitor,
            search.shared,
            threading.Condition(),
        )
        frontiers = [frontier, *(frontier.fork() for _ in range(threads - 1))]
        self.shares = [Share(self, each) for each in frontiers]

    def run(self, jobs: Sequence[Callable[[], None]]) -> None:
        """Do each job in a thread. An error in any ends them all."""
        errors: list[BaseException] = []

        def guarded(step: Callable[[], object]) -> None:
            try:
                step()
            except BaseException as error:
                errors.append(error)
                self.shared.ending = Ending.FAILED
                if not isinstance(error, Stopped | ToleranceError):
                    self.monitor.clock.stop = self.monitor.clock.stop or Status.INTERRUPTED

        others = [
            threading.Thread(target=copy_context().run, args=(guarded, job), name="fcnp-search")
            for job in jobs[1:]
        ]
        for each in others:
            guarded(each.start)
        guarded(jobs[0])
        for each in others:
            while each.is_alive():
                guarded(each.join)
        if errors:
            # A fault outranks a stop, and that outranks what lets the solve go on another way.
            raise min(
                errors, key=lambda e: isinstance(e, Stopped) + 2 * isinstance(e, ToleranceError)
            )


class Share:
    """One thread's frontier: its own dive, and the subproblems that wait for anyone.

    Attributes:
        held: The bound of the subproblem that the thread is working on, or None.
    """

    def __init__(self, crew: Crew, frontier: BestBound) -> None:
        self._crew, self.frontier = crew, frontier
        self.held: float | None = None

    def push(self, children: Sequence[Subproblem], cutoff: float = math.inf) -> None:
        with self._crew.changed:
            self.frontier.push(children, cutoff)
            self._crew.changed.notify_all()

    def pop(self) -> Subproblem | None:
        """Waits while another thread may still bring a subproblem."""
        crew = self._crew
        while not crew.shared.ending:
            with crew.changed:
                self.held = None
                busy = sum(each.held is not None for each in crew.shares)
                # Those in hand count against the limit, so that it is met exactly.
                room = len(crew.shares) - crew.monitor.threads_elsewhere
                may_take = not busy or busy < min(crew.monitor.subproblems_left, room)
                if may_take and (subproblem := self.frontier.pop()) is not None:
                    self.held = subproblem.bound
                    return subproblem
                if not busy:
                    crew.changed.notify_all()
                    if all(each.frontier.is_empty for each in crew.shares):
                        break
                crew.changed.wait(LOOK_EVERY)
            crew.monitor.check_time()
        return None

    def least_bound(self) -> float:
        with self._crew.changed:
            held = (each.held for each in self._crew.shares if each is not self)
            waiting = (each.frontier.least_bound() for each in self._crew.shares)
            return min(*waiting, *(math.inf if each is None else each for each in held))
