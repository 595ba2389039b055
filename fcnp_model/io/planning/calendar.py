"""Tells the names of periods from those of products, and puts them in order."""

import re
from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from fcnp_model.io.planning.words import tokens

_MONTHS = {
    word: month
    for month, names in enumerate(
        (
            *("jan january januar janv janvier", "feb february februar fevr fevrier"),
            *("mar march marz mrz mars", "apr april avr avril", "may mai", "jun june juni juin"),
            *("jul july juli juil juillet", "aug august aout", "sep sept september septembre"),
            *("oct october okt oktober octobre", "nov november novembre"),
            "dec december dez dezember decembre",
        ),
        1,
    )
    for word in names.split()
}
_COUNTED = (
    "q|h|w|m|t|y|wk|kw|cw|fy|qtr|day|week|month|quarter|year|period"
    "|tag|woche|monat|quartal|jahr|periode"
)
_SEASONS = (
    "spring|summer|autumn|fall|winter|fruhling|sommer|herbst"
    "|(?:mon|tues|wednes|thurs|fri|satur|sun)day|mon|tue|wed|thu|fri|sat|sun"
)
_PERIOD = re.compile(
    rf"(?:\d+ ?|(?:{_COUNTED}) ?\d+ ?|(?:{'|'.join(_MONTHS)}|{_SEASONS})(?![a-z]) ?|[1-4]q ?)++"
)
_LAST_OF_A_YEAR = (4, 12, 52, 53)


def is_period(name: str) -> bool:
    return len(name) < 40 and bool(_PERIOD.fullmatch(" ".join(tokens(name))))


def is_plainly_period(name: str) -> bool:
    """1001, M8 and T1 may as well be products."""
    is_code = re.fullmatch(r"(?i)[hwmty]?[ -]?\d+", name) and not re.fullmatch(r"20\d\d", name)
    return is_period(name) and not is_code


def are_counted(names: Sequence[str]) -> bool:
    """Whether they go 1, 2, 3, as periods do."""
    counts = [int(digits[-1]) for name in names if (digits := re.findall(r"\d+", name))]
    return counts in (list(range(1, len(names) + 1)), list(range(len(names))))


def in_order(series: Sequence[Sequence[str]], is_header: bool) -> list[str] | None:
    """By the calendar if their names show it, and otherwise as the series have them.

    None if the series disagree.
    """
    names = list(dict.fromkeys(name for each in series for name in each))
    given, dates = _as_given(names, series), _dates(names)
    if dates is None:
        return given
    steps = pairwise(dates[name] for name in given or ())
    back = [(last, first) for last, first in steps if first < last]
    if given and len(back) == 1 and dates[given[-1]] < dates[given[0]]:
        last, first = back[0]
        is_new_year = first == (1,) and last[0] in _LAST_OF_A_YEAR
        # Rows may be in any order, and two columns may be in falling order.
        goes_round = is_new_year or (is_header and len(first) == 1 and len(names) > 2)
        if goes_round and any(len(each) == len(names) for each in series):
            return given  # From October to March.
    return sorted(names, key=dates.__getitem__)


def _as_given(names: list[str], series: Sequence[Sequence[str]]) -> list[str] | None:
    sorter = TopologicalSorter[str](dict.fromkeys(names, ()))
    for each in series:
        for earlier, later in pairwise(dict.fromkeys(each)):
            sorter.add(later, earlier)
    try:
        return list(sorter.static_order())
    except CycleError:
        return None


def _dates(names: list[str]) -> dict[str, tuple[int, ...]] | None:
    """Numbers by which the names sort, if they are all written alike."""
    dates, forms = {}, set()
    is_day_first = any(re.match(r"\d\d?\.\d|(1[3-9]|[23]\d)[/-]\d\d?[/-]", name) for name in names)
    for name in names:
        parts = re.findall(r"\d{1,9}|[^\W\d_]+", " ".join(tokens(name)))
        counts = [int(part) for part in parts if part.isdecimal()]
        months = [_MONTHS[part] for part in parts if part in _MONTHS]
        forms.add(tuple(p for p in parts if not p.isdecimal() and p not in _MONTHS))
        years = [count for count in counts if count > 1900]
        if not years and counts and (months or (counts[1:] and parts[0] in ("q", "h", "w"))):
            years = counts[-1:]
        rest = [
            count
            for place, count in enumerate(counts)
            if not years or place != counts.index(years[0])
        ]
        dates[name] = (*years[:1], *months, *(rest[::-1] if is_day_first else rest))
    is_alike = len(forms) == 1 and len({len(date) for date in dates.values()}) == 1
    return dates if is_alike and len(set(dates.values())) == len(names) else None


def by_date(names: list[str]) -> list[str] | None:
    """None unless the names show their order."""
    dates = _dates(names)
    return None if dates is None else sorted(names, key=dates.__getitem__)
