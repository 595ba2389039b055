"""Reads the LP files that HiGHS does not: Gurobi's names, sets, indicators and curves."""

import math
import re
from collections.abc import Callable, Iterator

import numpy as np

from fcnp_model.core.errors import InputError, quote
from fcnp_model.core.written import Curve, Indicator, SpecialSet, Written
from fcnp_model.io.lp_tokens import Tokens
from fcnp_model.io.sketch import Sketch

_HEADINGS = {
    "objective": r"(?:min|max)(?:imi[sz]e|imum)?",
    "rows": r"subject\s+to|such\s+that|s\.t\.|st\.?|lazy\s+constraints|user\s+cuts"
    r"|gen(?:eral)?\s+constr\w*|gencons|g\.c\.",
    "bounds": r"bounds?",
    "binaries": r"bin(?:ary|aries)?",
    "integers": r"gen(?:erals?)?|integers?",
    "semi": r"semi-continuous|semis?",
    "sets": r"sos",
    "curves": r"pwlobj",
    "end": r"end",
}
# A word such as `bin` is a name if a colon, a comparison or a sign follows it.
_HEADING = re.compile(
    rf"^[^\S\n]*+(?:{'|'.join(f'(?P<{name}>{words})' for name, words in _HEADINGS.items())})"
    r"(?=\s|\Z)(?(objective)(?![^\S\n]*+[<>=])|(?![^\S\n]*+(?:[:<>=]|free\b)))",
    re.I | re.M,
)
_LOGIC = {"max", "min", "abs", "and", "or"}


def parse_lp(text: str, name: str) -> Written:
    reader = _Reader()
    for heading, end in _sections(text):
        kind, tokens = str(heading.lastgroup), Tokens(heading.string, heading.end(), end)
        if kind == "objective":
            reader.objective(tokens, "max" in heading[0].lower())
            continue
        read: Callable[[Tokens], None] = getattr(reader, kind)
        while tokens:
            read(tokens)
    return reader.sketch.finish(name)


def with_binaries_bounded(written: Written, text: str) -> Written:
    """HiGHS lets a line among the bounds widen a binary."""
    matrix = written.matrix
    if not (matrix.integer & ((matrix.lower < 0) | (matrix.upper > 1))).any():
        return written
    names = set()
    for heading, end in _sections(text):
        if heading.lastgroup == "binaries":
            names.update(heading.string[heading.end() : end].split())
    is_binary = np.array([label.key in names for label in written.columns])
    lower = np.where(is_binary, matrix.lower.clip(min=0), matrix.lower)
    upper = np.where(is_binary, matrix.upper.clip(max=1), matrix.upper)
    return written._replace(matrix=matrix._replace(lower=lower, upper=upper))


def _sections(text: str) -> Iterator[tuple[re.Match[str], int]]:
    """Each heading, in the text without its comments, and where its section ends."""
    text = re.sub(r"(?s)\\\*.*?\*\\|\\[^\n]*", lambda comment: "\n" * comment[0].count("\n"), text)
    headings = list(_HEADING.finditer(text))
    if not headings or headings[0].lastgroup != "objective" or text[: headings[0].start()].strip():
        raise InputError("This is no valid LP file: it must begin with Minimize or Maximize.")
    # In other places these words are names.
    headings[1:] = [each for each in headings[1:] if each.lastgroup != "objective"]
    ends = [each.start() for each in headings[1:]] + [len(text)]
    for heading, end in zip(headings, ends, strict=True):
        if heading.lastgroup == "end":
            return
        yield heading, end


class _Reader:
    """Each public method but the first reads one item of the section that it is named after."""

    def __init__(self) -> None:
        self.sketch = Sketch()

    def objective(self, tokens: Tokens, maximize: bool) -> None:
        if tokens.peek().lower() == "multi":
            raise InputError("The file has several objectives. Keep one.")
        tokens.label()
        terms, constant = self._sum(tokens, "The objective")
        self.sketch.set_objective(terms, constant, maximize)
        if tokens:
            tokens.fail("a sign or Subject To")

    def rows(self, tokens: Tokens) -> None:
        sketch = self.sketch
        name = tokens.label() or f"r{len(sketch.rows)}"
        if tokens.peek(1) == "=" and tokens.peek(3) == "(":
            self._function(tokens, name)
            return
        if tokens.peek(1) == "=" and tokens.peek(3) in ("->", "<-", "<->"):
            column, _, value = sketch.column(tokens.name()), tokens.take("="), tokens.number()
            if value not in (0, 1) or tokens.peek() != "->":
                raise InputError(f"Write the condition of {quote(name)} as 'b = 1 ->', or with 0.")
            tokens.take("->")
            sketch.indicators.append(Indicator(len(sketch.rows), column, int(value)))
        least, most = -math.inf, math.inf
        if tokens.has_side_before_terms():
            side, sense = tokens.number(), tokens.sense()
            least, most = _narrowed(least, most, -sense, side)
        terms, constant = self._sum(tokens, f"The row {quote(name)}")
        if tokens.is_at_sense() or (least, most) == (-math.inf, math.inf):
            least, most = _narrowed(least, most, tokens.sense(), tokens.number())
        tokens.end_line()
        sketch.add_row(name, terms, least - constant, most - constant)

    def bounds(self, tokens: Tokens) -> None:
        sketch, sides = self.sketch, []
        if tokens.has_side_before_terms():
            side, sense = tokens.number(), tokens.sense()
            sides.append((-sense, side))
        column = sketch.column(tokens.name())
        if not sides and tokens.peek().lower() == "free":
            tokens.name()
            sides = [(1, -math.inf), (-1, math.inf)]
        elif tokens.is_at_sense() or not sides:
            sides.append((tokens.sense(), tokens.number()))
        for sense, side in sides:
            if sense >= 0:
                sketch.lower[column] = side
            if sense <= 0:
                sketch.upper[column] = side

    def integers(self, tokens: Tokens) -> None:
        self.sketch.integer[self.sketch.column(tokens.name())] = True

    def binaries(self, tokens: Tokens) -> None:
        sketch = self.sketch
        column = sketch.column(tokens.name())
        sketch.integer[column] = True
        sketch.lower[column] = max(sketch.lower[column], 0)
        sketch.upper[column] = min(sketch.upper[column], 1)

    def semi(self, tokens: Tokens) -> None:
        self.sketch.semi.append(self.sketch.column(tokens.name()))

    def sets(self, tokens: Tokens) -> None:
        sketch, members = self.sketch, []
        name = (tokens.peek(1) == ":" and tokens.label()) or f"set {len(sketch.sets) + 1}"
        if tokens.peek().upper() not in ("S1", "S2"):
            tokens.fail("S1 or S2")
        width, _ = int(tokens.name()[1]), tokens.take("::")
        while tokens and "::" not in (tokens.peek(1), tokens.peek(3)):
            column, _, weight = sketch.column(tokens.name()), tokens.take(":"), tokens.number()
            members.append((column, weight))
        sketch.sets.append(SpecialSet.ordered(name, members, width))

    def curves(self, tokens: Tokens) -> None:
        name, _ = tokens.name(), tokens.take(":")
        curve = Curve(f"cost of {name}", self.sketch.column(name), None, tokens.points())
        self.sketch.curves.append(curve)

    def _function(self, tokens: Tokens, name: str) -> None:
        value, _, kind = self.sketch.column(tokens.name()), tokens.take("="), tokens.name()
        if kind.upper() != "PWL":
            remedy = "State it with rows and binaries." if kind.lower() in _LOGIC else "Remove it."
            raise InputError(f"The row {quote(name)} is not linear: it uses {kind[:20]}. {remedy}")
        _, argument, _, _ = tokens.take("("), tokens.name(), tokens.take(")"), tokens.take(":")
        self.sketch.curves.append(Curve(name, self.sketch.column(argument), value, tokens.points()))

    def _sum(self, tokens: Tokens, owner: str) -> tuple[dict[int, float], float]:
        terms: dict[int, float] = {}
        constant = 0.0
        for factor, name in tokens.terms():
            if name == "[":
                raise InputError(f"{owner} is quadratic. Only linear models can be solved.")
            if name is None:
                constant += factor
            # Gurobi marks the place of a piecewise cost, which has a section of its own.
            elif not name.startswith("__pwl("):
                column = self.sketch.column(name)
                terms[column] = terms.get(column, 0.0) + factor
        return terms, constant


def _narrowed(least: float, most: float, sense: int, side: float) -> tuple[float, float]:
    return max(least, side) if sense >= 0 else least, min(most, side) if sense <= 0 else most
