"""Finds the numbers in nested lists, mappings and data frames, and what each is for."""

import math
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from numbers import Real
from typing import Any

from fcnp_model.core.errors import InputError, quote, suggest
from fcnp_model.planning.data import QUANTITIES, Names, Scope

# In place of a position, for a number that holds throughout.
ALL = slice(None)
_SIGNED = ("production_cost", "holding_cost", "shipping_cost")


class Entries:
    """Takes an argument apart into numbers. None and NaN leave an entry out."""

    def __init__(self, name: str, scope: Scope) -> None:
        self._name, self._scope = name, scope
        self._products = _positions(scope.products if scope.has_products else ())
        self._periods = _positions(scope.periods if scope.has_periods else ())

    def by_place(self, values: Any, places: Names) -> Iterator[tuple[Any, Any, Any, float]]:
        if isinstance(values, Real):
            yield ALL, ALL, ALL, self._number(values, ())
            return
        position = _positions(places)
        for key, value in items_of(self._name, values):
            if key not in position and isinstance(key, tuple) and len(key) > 1:
                key, value = key[0], {key[1:] if key[2:] else key[1]: value}
            place = self._find(key, position)
            yield from ((place, *entry) for entry in self.of_place(value, (key,)))

    def by_lane(self, costs: Any) -> Iterator[tuple[tuple[int, int], Any]]:
        places, position = self._scope.places, self._scope.position
        for key, value in self._keyed(costs, places):
            if key in position and is_collection(value):
                pairs = [((key, to), cost) for to, cost in self._keyed(value, places)]
            elif isinstance(key, tuple) and len(key) == 2:
                pairs = [(key, value)]
            else:
                if is_collection(value):
                    self._find(key, position)
                raise InputError(
                    f"shipping_cost has the key {quote(key)}. Give a pair of names, (from, to)."
                )
            for (start, end), cost in pairs:
                yield (self._find(start, position), self._find(end, position)), cost

    def of_place(
        self, value: Any, key: Names, product: Any = ALL, period: Any = ALL
    ) -> Iterator[tuple[Any, Any, float]]:
        """A list is by period. The keys of a mapping are products, periods, or pairs of them."""
        if not is_collection(value) or (product is not ALL and period is not ALL):
            if value is not None and not (isinstance(value, Real) and math.isnan(value)):
                yield product, period, self._number(value, key)
            return
        products = self._products if product is ALL and hasattr(value, "items") else {}
        periods = self._periods if period is ALL else {}
        for name, inner in self._keyed(value, list(periods)):
            if isinstance(name, tuple) and len(name) == 2 and name not in products | periods:
                name, inner = name[0], {name[1]: inner}
            if name in products:
                yield from self.of_place(inner, (*key, name), products[name], period)
            else:
                found = self._find(name, products | periods)
                yield from self.of_place(inner, (*key, name), product, found)

    def _keyed(self, values: Any, keys: Sequence[Hashable]) -> Iterable[tuple[Any, Any]]:
        if hasattr(values, "items"):
            return items_of(self._name, values)
        if len(listed := as_list(self._name, values)) != len(keys):
            raise InputError(
                f"{self._name} has a list of {len(listed):,} where {len(keys):,} are needed."
            )
        return zip(keys, listed, strict=True)

    def _find(self, key: Hashable, position: Mapping[Hashable, int]) -> int:
        if key not in position:
            mend = suggest(key, position) or " Add it, or correct the name."
            raise InputError(
                f"{self._name} names {quote(key)}, which the problem does not have.{mend}"
            )
        return position[key]

    def _number(self, value: Any, key: Names) -> float:
        subject = f"The {self._name}" + (f" of {quote(key if key[1:] else key[0])}" if key else "")
        if isinstance(value, bool) or not isinstance(value, Real) or math.isnan(value):
            raise InputError(f"{subject} is {quote(value)}. Give a number.")
        if value < 0 and self._name not in _SIGNED:
            raise InputError(f"{subject} is {value}. It must be 0 or more.")
        may_be_endless = self._name in QUANTITIES and QUANTITIES[self._name].default == math.inf
        if math.isinf(value) and not (may_be_endless or self._name == "shipping_cost"):
            raise InputError(f"{subject} is {value}. Give a finite number.")
        return float(value)


def is_collection(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def _positions(names: Names) -> dict[Hashable, int]:
    return {name: place for place, name in enumerate(names)}


def items_of(name: str, values: Any) -> list[tuple[Any, Any]]:
    if not hasattr(values, "items"):
        raise InputError(f"Give {name} as a mapping by place, not {quote(values)}.")
    items = list(values.iterrows() if hasattr(values, "iterrows") else values.items())
    if len(dict(items)) < len(items):
        raise InputError(f"{name} has the same name twice. Keep one.")
    return items


def as_list(name: str, values: Any) -> list[Any]:
    if not is_collection(values):
        raise InputError(f"Give {name} as a mapping or a list, not {quote(values)}.")
    return list(values)
