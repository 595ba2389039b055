"""Numbers in the plain-text formats."""

import math

from fcnp_model.core.errors import InputError, quote


def to_number(word: str, what: str) -> float:
    """A finite number. `what` names it in a message."""
    try:
        # Python would also take "1_000".
        value = float(word.replace("_", "?"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{what} is {quote(word)}. Write a plain number, such as 1234.5.")
    return value


def plain(value: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(float(value) + 0.0).removesuffix(".0")


def to_count(word: str, what: str) -> int:
    value = to_number(word, what)
    if value < 0 or value % 1:
        raise InputError(f"{what} is {quote(word)}. Write a whole number, 0 or more.")
    return int(value)
