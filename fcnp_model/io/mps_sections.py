"""Reads the sections of an MPS file that HiGHS does not: sets, indicators and curves."""

import re
from collections import defaultdict
from collections.abc import Iterator

from fcnp_model.core.errors import InputError, quote, suggest
from fcnp_model.core.written import Curve, Indicator, SpecialSet, Written

_NAMES = "SOS|SETS|INDICATORS|PWLOBJ|GENCONS"
_SECTION = re.compile(rf"\n({_NAMES})[^\S\n]*+(?=\n)((?:\n(?:[ \t*].*+|(?=\n)))*+)")
_MORE_ROWS = re.compile(r"\n(?:LAZYCONS|USERCUTS)[^\S\n]*+(?=\n)")
_MARKED_SET = re.compile(
    r"(?s)\n[ \t]++(?:(S[12])[ \t]++)?(\S+)[ \t]++'MARKER'[ \t]++'SOSORG'[^\n]*(.*?'SOSEND')"
)
_SEMI = re.compile(r"\n[ \t]++SC([ \t].*)")

Sections = dict[str, list[list[str]]]


def split_off(text: str) -> tuple[str, Sections]:
    """The text that is left for HiGHS, and by section the words of each line."""
    if square := re.search(r"\n(?:QCMATRIX|QSECTION)[ \t]++(\S+)", text):
        raise InputError(f"{quote(square[1])} is quadratic. Only linear models can be solved.")
    sections: Sections = defaultdict(list)
    if "'SOSORG'" in text:
        for width, name, body in _MARKED_SET.findall(text):
            lines = (line for line in body.split("\n") if "'MARKER'" not in line)
            members = dict.fromkeys(words[0] for line in lines if (words := line.split()))
            sections["SOS"] += [[width or "S1", "SOS", name]]
            sections["SOS"] += ([each] for each in members if not each.startswith("*"))
        text = re.sub(r"\n.*'SOS(?:ORG|END)'.*", "", text)
    for name, body in _SECTION.findall(text):
        entries = (line.split() for line in body.split("\n") if not line.startswith("*"))
        sections[name] += filter(None, entries)
    text = _MORE_ROWS.sub("", _SECTION.sub("", text) if sections else text)
    return _with_semi_integers(_with_objective_first(text)), sections


def _with_objective_first(text: str) -> str:
    """HiGHS takes the first free row, whichever the file names."""
    named = re.search(r"\nOBJNAME\s++(\S+)", text)
    if named is None:
        return text
    row = re.search(rf"\n[ \t]++N[ \t]++{re.escape(named[1])}(?=\s)", text)
    if row is None:
        raise _wrong(named[0].split(), "the name of a row of type N")
    text = (text[: row.start()] + text[row.end() :]).replace(named[0], "", 1)
    return re.sub(r"\nROWS.*", lambda heading: heading[0] + row[0], text, count=1)


def _with_semi_integers(text: str) -> str:
    """Gurobi gives a marked column the bound SC, and HiGHS then forgets that it is whole."""
    if not _SEMI.search(text):
        return text
    marked = "".join(re.findall(r"(?s)'INTORG'(.*?)'INTEND'", text))
    whole = set(re.findall(r"\n[^\S\n]++(\S+)", marked))
    return _SEMI.sub(
        lambda line: line[0] if whole.isdisjoint(line[1].split()[-2:-1]) else f"\n SI{line[1]}",
        text,
    )


def with_sections(written: Written, sections: Sections) -> Written:
    if not sections:
        return written
    names = _Names(written)
    curves = [*_costs(sections["PWLOBJ"], names)]
    cost = written.matrix.cost.copy()
    # A piecewise cost takes the place of the linear one.
    cost[[each.argument for each in curves]] = 0
    indicators = [_indicator(words, names) for words in sections["INDICATORS"]]
    for name, lines in _groups(sections["GENCONS"], names):
        curves.append(_function(name, lines, names))
    return written._replace(
        matrix=written.matrix._replace(cost=cost),
        sets=[*_sets(sections["SOS"] + sections["SETS"], names)],
        indicators=indicators,
        curves=curves,
    )


class _Names:
    def __init__(self, written: Written) -> None:
        self.columns, self.rows = (
            {str(label.key): place for place, label in enumerate(labels)}
            for labels in (written.columns, written.rows)
        )

    def column(self, name: str) -> int:
        return _find(name, self.columns, "column")


def _find(name: str, places: dict[str, int], kind: str) -> int:
    if name not in places:
        remedy = suggest(name, places) or " Correct the name."
        raise InputError(f"This is no valid MPS file: there is no {kind} {quote(name)}.{remedy}")
    return places[name]


def _wrong(words: list[str], form: str) -> InputError:
    line = quote(" ".join(words))
    return InputError(f"This is no valid MPS file: the line {line} should be {form}. Correct it.")


def _numbers(words: list[str], first: int, count: int, form: str) -> list[float]:
    try:
        numbers = [float(word) for word in words[first:]]
    except ValueError:
        numbers = []
    if len(numbers) != count or not all(abs(each) < 1e300 for each in numbers):
        raise _wrong(words, form)
    return numbers


def _sets(lines: list[list[str]], names: _Names) -> Iterator[SpecialSet]:
    found: list[tuple[str, list[tuple[int, float]], int]] = []
    for words in lines:
        if words[0] in ("S1", "S2") and not (len(words) == 2 and words[0] in names.columns):
            named = [word for word in words[1:] if word != "SOS"] or [f"set {len(found) + 1}"]
            found.append((named[0], [], int(words[0][1])))
            continue
        if not found:
            raise _wrong(words, "S1 or S2 and the set's name")
        name, members, _ = found[-1]
        if words[-1] not in names.columns:
            words = [*words[:-1], *words[-1].rsplit(":", 1)]
        if len(words) == 3 and words[0] == name:
            words = words[1:]
        weight = _numbers(words, 1, 1, "a column and its weight")[0] if words[1:] else len(members)
        members.append((names.column(words[0]), weight))
    return (SpecialSet.ordered(*each) for each in found)


def _indicator(words: list[str], names: _Names) -> Indicator:
    form = "IF, a row, a binary column, and 0 or 1"
    (value,) = _numbers(words, 3, 1, form)
    if words[0] != "IF" or value not in (0, 1):
        raise _wrong(words, form)
    return Indicator(_find(words[1], names.rows, "row"), names.column(words[2]), int(value))


def _costs(lines: list[list[str]], names: _Names) -> Iterator[Curve]:
    points = defaultdict(list)
    for words in lines:
        amount, cost = _numbers(words, 1, 2, "a column, an amount and its cost")
        points[words[0]].append((amount, cost))
    return (Curve(f"cost of {name}", names.column(name), None, own) for name, own in points.items())


def _groups(lines: list[list[str]], names: _Names) -> list[tuple[str, list[list[str]]]]:
    """The lines of each general constraint, which must be piecewise linear."""
    groups: list[tuple[str, list[list[str]]]] = []
    for words in lines:
        if words[0] == "PWL" and len(words) == 2:
            groups.append((words[1], []))
        elif not groups or (words[0].isalpha() and words[0] not in names.columns):
            raise InputError(
                f"The row {quote(words[-1])} is not linear: it uses {quote(words[0])}. "
                "State it with rows and binaries."
            )
        else:
            groups[-1][1].append(words)
    return groups


def _function(name: str, lines: list[list[str]], names: _Names) -> Curve:
    if not lines or len(lines[0]) != 2:
        raise _wrong(["PWL", name], "followed by two columns")
    argument, value = map(names.column, lines[0])
    pairs = (_numbers(words, 0, 2, "the two numbers of a point") for words in lines[1:])
    return Curve(name, argument, value, [(amount, level) for amount, level in pairs])
