"""The options of a solve, checked once."""

import math
import sys
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any

from fcnp_model.bnb.method import Method
from fcnp_model.core.errors import InputError, check_choice, quote
from fcnp_model.core.outcome import Outcome
from fcnp_model.core.progress import Progress
from fcnp_model.formulations import FORMULATIONS

METHODS = ("auto", "bnb", "highs", "mote1", "mote2", "mote3")
SEARCHES = ("bnb", "mote1", "mote2", "mote3")
RELAXATIONS = ("compiled", "networkx", "lp")
_MOST_PLANS = 10_000


@dataclass(frozen=True, kw_only=True)
class Options:
    """See `solve` for what each option means."""

    method: str = "auto"
    relaxation: str | None = None
    formulation: str | None = None
    time_limit: float | None = None
    subproblem_limit: int | None = None
    gap: float = 0.0
    abs_gap: float = 0.0
    plans: int | None = None
    threads: int = 1
    start: Iterable[Hashable] | Outcome | None = None
    callback: Callable[[Progress], object] | None = None
    thresholds: tuple[float, float] | None = None
    fathom_by_bound: bool = True
    # The rest is internal: the caller's own parts for the search, and those that a benchmark
    # switches off.
    custom: Method | None = None
    without: frozenset[str] = frozenset()

    @classmethod
    def create(cls, method: str | Method = "auto", **others: Any) -> "Options":
        if isinstance(method, Method):
            return cls(method=method.base, custom=method, **others)
        return cls(method=method, **others)

    def __post_init__(self) -> None:
        check_choice("method", self.method, METHODS if self.custom is None else SEARCHES)
        if self.relaxation is not None:
            check_choice("relaxation", self.relaxation, RELAXATIONS)
        if self.formulation is not None:
            check_choice("formulation", self.formulation, FORMULATIONS)
        if self.time_limit is not None:
            _check_number("time_limit", self.time_limit, Real, 0, math.inf)
        if self.subproblem_limit is not None:
            _check_number("subproblem_limit", self.subproblem_limit, Integral, 0, math.inf)
        _check_number("gap", self.gap, Real, 0, 1)
        _check_number("abs_gap", self.abs_gap, Real, 0, sys.float_info.max)
        if self.plans is not None:
            _check_number("plans", self.plans, Integral, 1, _MOST_PLANS)
        _check_number("threads", self.threads, Integral, 1, 1024)
        if self.callback is not None and not callable(self.callback):
            raise InputError(f"callback must be a function, not {quote(self.callback)}.")
        if isinstance(self.start, str) or not isinstance(self.start, Iterable | Outcome | None):
            raise InputError(
                f"Give start as a result, or a list of family ids: [{quote(self.start)}]."
            )
        self._check_combination()

    def _check_combination(self) -> None:
        if (self.plans or 1) > 1 and (self.gap or self.abs_gap):
            raise InputError("Several plans are ranked by proof. Leave out the gap, or plans.")
        if self.method == "highs" and self.relaxation is not None:
            raise InputError("The method highs takes no relaxation. Leave it out, or use bnb.")
        if not self.fathom_by_bound and self.method != "mote1":
            raise InputError("Only the method mote1 can do without fathom_by_bound.")
        if self.thresholds is not None:
            if self.method != "mote3":
                raise InputError("Only the method mote3 has thresholds.")
            if not isinstance(self.thresholds, Sequence) or len(self.thresholds) != 2:
                raise InputError("Give thresholds as two numbers, such as (0.25, 0.75).")
            _check_number("The first of the thresholds", self.thresholds[0], Real, 0, 1)
            _check_number("The second threshold", self.thresholds[1], Real, self.thresholds[0], 1)


OPTION_NAMES = [each.name for each in fields(Options) if each.name not in ("custom", "without")]


def _check_number(name: str, value: Any, kind: type, least: float, most: float) -> None:
    if isinstance(value, bool) or not isinstance(value, kind) or not least <= value <= most:  # type: ignore[operator]
        noun = "a whole number" if kind is Integral else "a number"
        span = f"of at least {least:g}" if most > 1e300 else f"from {least:g} to {most:g}"
        raise InputError(f"{name} must be {noun} {span}, not {quote(value)}.")
