"""Reads floats as the short decimals that people wrote."""

from fractions import Fraction

import numpy as np

from fcnp_model.core import limits
from fcnp_model.core.columns import Floats


def common_decimals(values: Floats, room: float) -> int | None:
    """The fewest decimal places that hold all values, or None if that takes too many.

    No value may exceed `room` once it is scaled to a whole number. The last bits of a value are
    forgiven where they are clearly noise, as in 0.1 + 0.2.

    >>> common_decimals(np.array([2.5, 0.1 + 0.2, 7.25]), 1e15)
    2
    >>> common_decimals(np.array([1 / 3]), 1e15) is None
    True
    """
    rest = np.abs(values[values != np.rint(values)])
    if not len(rest):
        return 0
    largest = np.abs(values).max()
    for decimals in range(limits.MAX_DECIMALS + 1):
        scale = 10.0**decimals
        if largest * scale > room:
            break
        scaled = rest * scale
        noise = 4 * limits.EPSILON * rest * (scaled < 1e13)
        rest = rest[np.abs(np.rint(scaled) / scale - rest) > noise]
        if not len(rest):
            return decimals
    return None


def as_decimal(value: float) -> Fraction:
    """A number's first 15 digits. A `Decimal` would follow the caller's context."""
    return Fraction(f"{value:.15g}")


def difference(larger: float, smaller: float) -> float:
    """In decimals, so that it is as clean as the two numbers."""
    return float(as_decimal(larger) - as_decimal(smaller))
