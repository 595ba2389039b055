"""Orders in which subproblems are solved."""

import bisect
import heapq
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from fcnp_model.bnb.parts import Subproblem
from fcnp_model.bnb.strategy import NodeOrder


class DepthFirst:
    """Last in, first out, as in the paper."""

    def __init__(self) -> None:
        # Each entry holds the least bound of itself and all below it.
        self._stack: list[tuple[float, Subproblem]] = []

    def __len__(self) -> int:
        return len(self._stack)

    def push(self, children: Sequence[Subproblem], cutoff: float = math.inf) -> None:
        for child in children:
            self._stack.append((min(child.bound, self.least_bound()), child))

    def pop(self) -> Subproblem | None:
        return self._stack.pop()[1] if self._stack else None

    def least_bound(self) -> float:
        return self._stack[-1][0] if self._stack else math.inf


class Ordered:
    """Takes subproblems in the order of a key."""

    def __init__(self, key: NodeOrder) -> None:
        self._key, self._arrival = key, count()
        self._heap: list[tuple[Any, int, Subproblem]] = []
        self._bounds: list[float] = []

    def push(self, children: Sequence[Subproblem], cutoff: float = math.inf) -> None:
        for child in children:
            heapq.heappush(self._heap, (self._key(child), -next(self._arrival), child))
            bisect.insort(self._bounds, child.bound)

    def pop(self) -> Subproblem | None:
        if not self._heap:
            return None
        subproblem = heapq.heappop(self._heap)[-1]
        del self._bounds[bisect.bisect_left(self._bounds, subproblem.bound)]
        return subproblem

    def least_bound(self) -> float:
        return self._bounds[0] if self._bounds else math.inf


@dataclass
class _Pool:
    """Subproblems by bound, and the bytes that more of them may take."""

    room: int
    heap: list[tuple[float, int, Subproblem]] = field(default_factory=list)
    arrival: Iterator[int] = field(default_factory=count)


class BestBound:
    """Dives until it has strayed by a share of the gap, then goes on from the least bound.

    With a poor plan, a dive to its end would mostly solve what a better plan fathoms.
    While the waiting subproblems take more than `memory` bytes, whole subtrees are searched depth
    first, which adds none.
    """

    def __init__(self, memory: int = 256_000_000, stray: float = 0.25) -> None:
        self._pool, self._dive, self._stray = _Pool(memory), DepthFirst(), stray

    def fork(self) -> "BestBound":
        """A frontier with a dive of its own, and the same subproblems to go on from."""
        twin = BestBound(stray=self._stray)
        twin._pool = self._pool
        return twin

    @property
    def is_empty(self) -> bool:
        return not (self._pool.heap or self._dive)

    def push(self, children: Sequence[Subproblem], cutoff: float = math.inf) -> None:
        pool = self._pool
        if pool.room > 0 and children:
            least = pool.heap[0][0] if pool.heap else math.inf
            waiting = len(children) - 1
            waiting += children[-1].bound > least + self._stray * (cutoff - least)
            for child in children[:waiting]:
                heapq.heappush(pool.heap, (child.bound, next(pool.arrival), child))
                pool.room -= _size(child)
            children = children[waiting:]
        self._dive.push(children)

    def pop(self) -> Subproblem | None:
        subproblem, pool = self._dive.pop(), self._pool
        if subproblem is None and pool.heap:
            subproblem = heapq.heappop(pool.heap)[-1]
            pool.room += _size(subproblem)
        return subproblem

    def least_bound(self) -> float:
        heap = self._pool.heap
        return min(self._dive.least_bound(), heap[0][0] if heap else math.inf)


def _size(subproblem: Subproblem) -> int:
    python_objects = 1500
    parent = 0 if subproblem.parent is None else subproblem.parent.size
    return python_objects + subproblem.fixed.nbytes + parent
