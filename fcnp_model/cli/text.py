"""Text for a terminal."""

import math


def printable(value: object) -> str:
    """A user's text with control characters spelt out, so that it cannot steer the terminal."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in str(value))


def amount(value: float | None) -> str:
    return "none" if value is None or math.isinf(value) else f"{value:,.15g}"


def percent(gap: float) -> str:
    return "unknown" if math.isinf(gap) else f"{100 * gap:.3g}%"
