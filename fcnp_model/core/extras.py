"""What a problem may have beyond its network and families."""

import math
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, field


class _Terms(Mapping[int, float]):
    """A read-only mapping that, unlike a mapping proxy, can be pickled."""

    def __init__(self, terms: Mapping[int, float]) -> None:
        self._terms = dict(terms)

    def __getitem__(self, index: int) -> float:
        return self._terms[index]

    def __iter__(self) -> Iterator[int]:
        return iter(self._terms)

    def __len__(self) -> int:
        return len(self._terms)

    def __repr__(self) -> str:
        return repr(self._terms)


@dataclass(frozen=True)
class Constraint:
    """A further row: its terms add up to at least `lower` and at most `upper`.

    `flows`, `open` and `variables` hold the coefficients of arcs' flows, of families (1 if open)
    and of further variables. Their keys are positions in the problem.
    """

    id: Hashable
    flows: Mapping[int, float] = field(default_factory=dict)
    open: Mapping[int, float] = field(default_factory=dict)
    _: KW_ONLY
    variables: Mapping[int, float] = field(default_factory=dict)
    lower: float = -math.inf
    upper: float = math.inf

    def __post_init__(self) -> None:
        for name in ("flows", "open", "variables"):
            object.__setattr__(self, name, _Terms(getattr(self, name)))


@dataclass(frozen=True)
class Variable:
    """A further variable, which is neither a flow nor a family. Only further rows can use it."""

    id: Hashable
    _: KW_ONLY
    cost: float = 0
    lower: float = 0
    upper: float = math.inf
    integer: bool = False
