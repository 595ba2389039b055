"""Names and numbers as people are shown them."""

import math


def printable(value: object) -> str:
    """A user's text with control characters spelt out, so that it cannot steer the terminal."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in str(value))


def amount(value: float | None) -> str:
    return "none" if value is None or math.isinf(value) else f"{value:,.15g}"


def percent(gap: float) -> str:
    return "unknown" if math.isinf(gap) else f"{100 * gap:.3g}%"


def label(id: object, most: int = 200) -> str:
    """An id as a short line. The parts of a tuple are given without their punctuation."""
    text = printable(" ".join(map(str, id)) if isinstance(id, tuple) else id)
    return text if len(text) <= most else f"{text[: most - 1]}…"
