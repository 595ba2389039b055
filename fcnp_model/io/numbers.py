"""Numbers in the plain-text formats."""

import math
from contextlib import suppress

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


def to_node(word: str, nodes: int) -> int:
    """The position of a node that the file counts from 1."""
    node = to_count(word, "A node")
    if not 1 <= node <= nodes:
        raise InputError(f"There is no node {node}. They count from 1 to {nodes}.")
    return node - 1


def is_number(word: str) -> bool:
    with suppress(InputError):
        to_number(word, "")
        return True
    return False


def to_numbers(words: list[str], what: str, signed: bool = False) -> list[float]:
    """`what` says what they are, as in "the demands"."""
    item = f"A number in {what}"
    values = [to_number(word, item) for word in words]
    if not signed and (least := min(values, default=0)) < 0:
        raise InputError(f"{item} is {quote(words[values.index(least)])}. It must be 0 or more.")
    return values
