"""Random draws that never change, and checks of the generators' arguments."""

import math
import random
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any, TypeVar

from fcnp_model.core.errors import InputError, number, quote

_Item = TypeVar("_Item")


class Draws:
    """Built on `Random.random` alone: the one stream that Python promises to keep.

    NumPy's distributions, `randrange` and `sample` may all change between releases.
    """

    def __init__(self, kind: str, seed: int) -> None:
        check_whole(0, seed=seed)
        self._source = random.Random()
        self._source.seed(f"{kind} {int(seed)}", version=2)

    def share(self, least: float = 0.0, most: float = 1.0) -> float:
        return least + (most - least) * self._source.random()

    def whole(self, least: int, most: int) -> int:
        return least + int((most - least + 1) * self._source.random())

    def shuffled(self, items: Sequence[_Item]) -> list[_Item]:
        result = list(items)
        for last in range(len(result) - 1, 0, -1):
            other = self.whole(0, last)
            result[last], result[other] = result[other], result[last]
        return result

    def places(self, count: int) -> list[tuple[int, int]]:
        return [(self.whole(0, 100), self.whole(0, 100)) for _ in range(count)]

    def split(self, total: int, parts: int) -> list[int]:
        """Whole numbers of at least 1 and of similar size that add up to `total`."""
        weights = [self.whole(50, 150) for _ in range(parts)]
        spare, weight = total - parts, sum(weights)
        sizes = [1 + spare * each // weight for each in weights]
        for part in range(total - sum(sizes)):
            sizes[part] += 1
        return sizes


def distance(first: tuple[int, int], second: tuple[int, int]) -> int:
    """At least 1, and in integers, since the last digit of `hypot` depends on the platform."""
    return 1 + math.isqrt((first[0] - second[0]) ** 2 + (first[1] - second[1]) ** 2)


def check_whole(least: int, **values: Any) -> None:
    for name, value in values.items():
        if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
            raise InputError(
                f"{name} must be a whole number of at least {least}, not {quote(value)}."
            )


def check_range(least: float, most: float, **values: Any) -> None:
    for name, value in values.items():
        if isinstance(value, bool) or not isinstance(value, Real) or not least <= value <= most:  # type: ignore[operator]
            raise InputError(
                f"{name} must be a number from {number(least)} to {number(most)}, "
                f"not {quote(value)}."
            )
