"""What a solve reports on the way."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from fcnp_model.core.plan import FREE, OPEN, Plan, flows_by_id, open_family_ids, relative_gap
from fcnp_model.core.problem import Problem

Event = Literal["subproblem", "incumbent", "waiting"]


@dataclass(frozen=True, kw_only=True)
class Progress:
    """What a callback is told. It stops the solve by returning True.

    Attributes:
        event: `subproblem` when one has been solved, `incumbent` for a better plan, and
            `waiting` a few times a second during a long step.
        objective: The best plan's objective so far, or None.
        bound: No plan is better than this.
        depth: For a `subproblem`, the number of branchings above it.
        relaxed: For a `subproblem`, its relaxation's objective: None if that fathomed it.
    """

    event: Event
    objective: float | None
    bound: float
    subproblems: int
    seconds: float
    depth: int | None = None
    relaxed: float | None = None
    _problem: Problem = field(repr=False, compare=False)
    _plan: Plan | None = field(repr=False, compare=False)
    _fixed: NDArray[np.int8] | None = field(default=None, repr=False, compare=False)
    _origin: NDArray[np.intp] | None = field(default=None, repr=False, compare=False)

    @property
    def gap(self) -> float:
        """The distance from `objective` to `bound`, as a share of the first."""
        return relative_gap(self.objective, self.bound)

    @property
    def flows(self) -> dict[Hashable, float]:
        """The best plan's flows."""
        return {} if self._plan is None else flows_by_id(self._problem, self._plan)

    @property
    def open_families(self) -> tuple[Hashable, ...]:
        """The best plan's open families."""
        return () if self._plan is None else open_family_ids(self._problem, self._plan)

    @property
    def fixed(self) -> dict[Hashable, bool]:
        """For a `subproblem`, the families that it holds open (True) or closed (False)."""
        if (fixed := self._fixed) is None:
            return {}
        ids = self._problem.family_ids
        origin = np.arange(len(fixed)) if self._origin is None else self._origin
        # A family may have been split into several, or left out.
        opened, free = (set(origin[fixed == state].tolist()) for state in (OPEN, FREE))
        held = (set(origin.tolist()) - free | opened) - {-1}
        return {ids[family]: family in opened for family in sorted(held)}
