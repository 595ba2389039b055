"""When a search that `auto` only tries gives way to another."""

import math

from fcnp_model.bnb.search import Search
from fcnp_model.core.plan import relative_gap

# After so many subproblems, the widest gap that the network engine is likely to close sooner than
# the LP path's cuts would. Loading that path takes as long as a thousand small subproblems.
_HOPEFUL_GAP = ((2_000, 0.0), (300, 0.02), (150, 0.04), (25, 0.08), (1, 0.15))
# The same where there are so many arcs to a family that an LP is slow ...
_MANY_ARCS = 4
_HOPEFUL_GAP_WITH_MANY_ARCS = ((20_000, 0.0), (2_000, 0.02), (400, 0.08), (1, math.inf))
# ... and so many members that the engine's own cuts do most of what the LP path's would.
_HOPEFUL_GAP_WITH_MANY_MEMBERS = ((400, 0.15), (1, math.inf))
# The LP path is looked at after so many subproblems, and whenever they have grown by this factor.
_FIRST_LOOK, _GROWTH = 500, 4
# It has stalled if it keeps more than this share of its gap from one look to the next.
_STALLED = 0.9
# It has no cuts for further variables, so where those outnumber the families it gets only so
# many subproblems.
_WITH_VARIABLES = 20


def is_hopeless(search: Search) -> bool:
    """Watches the network engine."""
    monitor, problem = search.monitor, search.problem
    many = _MANY_ARCS * len(problem.family_ids)
    gaps: tuple[tuple[int, float], ...] = _HOPEFUL_GAP
    if len(problem.member_arc) >= many:
        gaps = _HOPEFUL_GAP_WITH_MANY_MEMBERS
    elif len(problem.arc_ids) >= many:
        gaps = _HOPEFUL_GAP_WITH_MANY_ARCS
    widest = next(gap for count, gap in gaps if monitor.subproblems >= count)
    if monitor.plan is None:
        # Priced capacities cannot prove a subproblem infeasible, only dearer than a plan.
        return not problem.is_pure_network
    return relative_gap(monitor.plan.cost, monitor.bound) > widest


class HasStalled:
    """Watches the LP path. It `is_patient` where HiGHS's own search may go wrong."""

    def __init__(self, is_patient: bool) -> None:
        self._is_patient = is_patient
        self._next_look, self._gap = _FIRST_LOOK, math.inf

    def __call__(self, search: Search) -> bool:
        is_general = len(search.problem.variables) > len(search.problem.family_ids)
        has_had_its_turn = (
            is_general and not self._is_patient and search.monitor.subproblems >= _WITH_VARIABLES
        )
        return has_had_its_turn or self._has_stalled(search)

    def _has_stalled(self, search: Search) -> bool:
        monitor, before = search.monitor, self._gap
        if monitor.subproblems < self._next_look:
            return False
        self._next_look *= _GROWTH
        self._gap = math.inf if monitor.plan is None else monitor.plan.cost - monitor.bound
        return self._gap >= _STALLED * before
