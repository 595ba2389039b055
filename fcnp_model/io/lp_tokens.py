"""The words, numbers and signs of one section of an LP file."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import NoReturn

from fcnp_model.core.errors import InputError, quote

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
# Within brackets that touch it, a name may hold any sign, as in `x[a-b,-1]`.
_NAME = r"[^\s\d.,()\[\]:<>=+*^-](?:\[[^\s\]]*+\]|[^\s:<>=+*^\[\]-])*+"
_TOKEN = re.compile(rf"{_NUMBER}|{_NAME}|<?->|<-(?=\s)|[<>]=?|=[<>]?|::?|\S", re.A)
_IS_NUMBER, _IS_NAME = (re.compile(each, re.A).fullmatch for each in (_NUMBER, _NAME))
_SENSES = {">=": 1, "=>": 1, ">": 1, "=": 0, "<=": -1, "=<": -1, "<": -1}
_SIGNS = {"+": 1.0, "-": -1.0}
_INFINITY = ("inf", "infinity")


class Tokens:
    def __init__(self, text: str, start: int, end: int) -> None:
        self._text, self._span, self._place = text, (start, end), 0
        self._words: list[str] = []
        self._begins_line: set[int] = set()
        for line in text[start:end].split("\n"):
            self._begins_line.add(len(self._words))
            self._words += _TOKEN.findall(line)
        self._count = len(self._words)
        self._words += [""] * 8

    def __bool__(self) -> bool:
        return self._place < self._count

    def peek(self, ahead: int = 0) -> str:
        return self._words[self._place + ahead]

    def fail(self, expected: str) -> NoReturn:
        found = next(islice(_TOKEN.finditer(self._text, *self._span), self._place, None), None)
        at = found.start() if found else len(self._text[: self._span[1]].rstrip())
        number = self._text.count("\n", 0, at)
        line = self._text.split("\n", number + 1)[number].strip()
        raise InputError(
            f"This is no valid LP file: line {number + 1}, {quote(line)}, has "
            f"{quote(found[0]) if found else 'nothing'} where {expected} belongs. Correct it."
        )

    def _next(self) -> str:
        self._place += 1
        return self._words[self._place - 1]

    def take(self, sign: str) -> str:
        return self._next() if self.peek() == sign else self.fail(quote(sign))

    def name(self) -> str:
        return self._next() if _IS_NAME(self.peek()) else self.fail("a name")

    def label(self) -> str | None:
        if self.peek(1) != ":":
            return None
        self._place += 2
        return self.peek(-2)

    def number(self) -> float:
        sign = self._sign()
        if not _is_side(self.peek()):
            self.fail("a number")
        return sign * float(self._next())

    def _sign(self) -> float:
        sign = 1.0
        while self.peek() in _SIGNS:
            sign *= _SIGNS[self._next()]
        return sign

    def is_at_sense(self) -> bool:
        return self.peek() in _SENSES

    def sense(self) -> int:
        """1 for at least, -1 for at most, and 0 for equal."""
        return _SENSES[self._next()] if self.is_at_sense() else self.fail("a sign or a comparison")

    def has_side_before_terms(self) -> bool:
        """As in `2 <= x`, but not in `0 >= -1`."""
        ahead = int(self.peek() in _SIGNS)
        if not (_is_side(self.peek(ahead)) and self.peek(ahead + 1) in _SENSES):
            return False
        ahead += 2 + (self.peek(ahead + 2) in _SIGNS)
        is_last = self._place + ahead + 1 in self._begins_line or not self.peek(ahead + 1)
        return not (_is_side(self.peek(ahead)) and is_last)

    def end_line(self) -> None:
        """More on a row's line would be a variable on its right-hand side."""
        if self and self._place not in self._begins_line and self.peek(1) != ":":
            self.fail("a new line")

    def terms(self) -> Iterator[tuple[float, str | None]]:
        """Each factor with its name: None for a constant, and `[` where squares begin."""
        is_first = True
        while self and (self.peek() in _SIGNS or (is_first and not self.is_at_sense())):
            factor, is_first = self._sign(), False
            has_number = _IS_NUMBER(self.peek())
            if has_number:
                factor *= float(self._next())
            if self.peek() == "[":
                yield factor, "["
            is_constant = has_number and not _IS_NAME(self.peek())
            yield factor, None if is_constant else self.name()

    def points(self) -> list[tuple[float, float]]:
        points = []
        while self.peek() == "(":
            _, amount, _ = self.take("("), self.number(), self.take(",")
            points.append((amount, self.number()))
            self.take(")")
        return points


def _is_side(word: str) -> bool:
    return bool(_IS_NUMBER(word)) or word.lower() in _INFINITY
