"""What a header, a cell or a number format says of its unit: `$000`, `€/t`, `kg per week`."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

_CURRENCY_WORDS = {
    "EUR": "€ eur euro euros",
    "$": "$ dollar dollars",
    "USD": "usd us$",
    "GBP": "£ gbp",
    "¥": "¥",
    "INR": "₹ inr rupees",
    "BRL": "r$ brl",
    "CAD": "cad c$ ca$",
    "AUD": "aud a$ au$",
    "PLN": "pln zł",
    **{
        code: code.lower()
        for code in [
            "CHF",
            "JPY",
            "CNY",
            "SEK",
            "NOK",
            "DKK",
            "CZK",
            "HUF",
            "MXN",
            "NZD",
            "SGD",
            "HKD",
        ]
    },
    **{code: code.lower() for code in ("CHF", "JPY", "CNY", "SEK", "NOK", "DKK", "CZK", "HUF")},
    **{code: code.lower() for code in ("MXN", "NZD", "SGD", "HKD", "ZAR", "KRW", "RUB", "AED")},
}
# The currencies that a bare sign may stand for.
_SIGNS = {"$": {"USD", "CAD", "AUD", "NZD", "SGD", "HKD", "MXN"}, "¥": {"JPY", "CNY"}}
_SCALE_WORDS = {
    1e-2: "cent cents ct pence ¢",
    1e2: "hundred hundreds",
    1e3: "k thousand thousands ths tsd tausend millier milliers",
    1e5: "lakh lakhs",
    1e6: "mn mio mln million millions millionen",
    1e7: "crore crores",
    1e9: "bn billion billions mrd",
}
# These are scales only beside a currency. Alone they are metres, millimetres or tonnes.
_MONEY_SCALES = {"k": 1e3, "t": 1e3, "m": 1e6, "mm": 1e6, "b": 1e9}
_SCALED_MONEY = re.compile(r"([kmt])(eur|euros?|usd|gbp|chf|sek|nok|dkk|pln)")


class Measure(NamedTuple):
    """Measures of one kind can be converted by their sizes."""

    name: str
    kind: str
    size: float = 1


_MEASURE_WORDS = {
    Measure("g", "mass", 1e-3): "g gram grams",
    Measure("kg", "mass"): "kg kgs kilo kilos kilogram kilograms",
    Measure("t", "mass", 1e3): "t mt tonne tonnes tonnen",
    Measure("kt", "mass", 1e6): "kt kilotonnes",
    Measure("lb", "mass", 0.45359237): "lb lbs",
    Measure("l", "volume"): "l litre litres liter liters",
    Measure("hl", "volume", 100): "hl",
    Measure("m³", "volume", 1e3): "m3 cbm",
    Measure("kWh", "energy"): "kwh",
    Measure("MWh", "energy", 1e3): "mwh",
    Measure("GWh", "energy", 1e6): "gwh",
    # A ton may be short, long or metric, and a gallon is of two sizes.
    **{
        Measure(words.split()[0], words.split()[0]): words
        for words in (
            *("tons ton", "gallons gallon gal", "barrels barrel bbl", "cwt", "m² m2 sqm"),
            *("pallets pallet pal palette paletten", "cases case", "boxes box", "cartons carton"),
            *("trucks truck truckload truckloads load loads trip trips", "pieces piece pcs stück"),
            "containers container teu",
        )
    },
    Measure("units", "any"): "unit units item items each",
    Measure("km", "distance"): "km kms kilometre kilometres kilometer kilometers tkm",
    Measure("miles", "distance"): "mi mile miles",
    Measure("%", "share"): "% percent pct",
    Measure("hour", "time"): "h hr hrs hour hours minutes mins",
    Measure("day", "time"): "d day days daily tag",
    Measure("week", "time"): "wk week weeks weekly woche",
    Measure("month", "time"): "mo mth month months monthly monat",
    Measure("quarter", "time"): "qtr quarter quarterly",
    Measure("year", "time"): "yr year years yearly annual annually annum pa jahr",
}
_CURRENCIES = {word: name for name, words in _CURRENCY_WORDS.items() for word in words.split()}
_SCALES = {word: scale for scale, words in _SCALE_WORDS.items() for word in words.split()}
_MEASURES = {word: each for each, words in _MEASURE_WORDS.items() for word in words.split()}
_WORD = re.compile(
    r"(?:\b(?:us|ca|au|[rca]))?\$|[€£¥₹¢%/]|m[23]\b|10\^\d|1e\d|\d+(?:[,.' ]\d{3})*s?|[^\W\d_]+"
)
_SCALE_IN_TITLE = re.compile(
    r"(?i)(?:[$€£'\u2019(]|\b(?:in|EUR|USD|GBP|CHF) )'?000|\b000s|\b(?:thousands|millions)\b"
    r"|(?<![\d ])(?: |^)?(?:\b[kmt] ?(?:[$€£]|(?:EUR|USD|GBP|CHF)\b)|[$€£] ?(?:k|mm?|mn|bn)\b)"
    r"|\bin (?:[$€£] ?)?(?:1[,.' ]?000\b|thousand|million|tausend|tsd|mio)"
)
_PER = ("/", "per", "pro", "par", "je")
_FILLERS = ("in", "en", "of", "x", "s", "de", "d")


class Unit(NamedTuple):
    """Attributes:
    scale: What a number is to be multiplied by: 1,000 for `$000`, and 0.01 for `€/100 kg`.
    measure: What is counted, other than money.
    per: What it is divided by.
    doubt: A word that may be a scale, such as a lone M.
    """

    currency: str = ""
    scale: float = 1
    measure: Measure | None = None
    per: tuple[Measure, ...] = ()
    doubt: str = ""

    @property
    def period(self) -> str:
        return next((each.name for each in self.per if each.kind == "time"), "")

    @property
    def is_no_money(self) -> bool:
        return self.measure is not None and not self.currency


def of_header(title: str) -> Unit:
    """The unit is what stands in brackets, or from a currency sign on."""
    start = re.search(r"[(\[$€£¥₹%]", title)
    return parse(title[start.start() :]) if start else Unit()


@lru_cache(1000)
def parse(text: str) -> Unit:
    text = unicodedata.normalize("NFKC", text[:200]).lower().replace("\u2019", "'")
    text = re.sub(r"\bp\.\s?a\b\.?|/\s?a\b", "/yr", text)
    words = _WORD.findall(_SCALED_MONEY.sub(r"\1 \2", text))
    split = next((place for place, word in enumerate(words) if word in _PER), len(words))
    above, below = words[:split], words[split + 1 :]
    currency = next((_CURRENCIES[word] for word in words if word in _CURRENCIES), "")
    scale, measure, doubt = 1.0, None, ""
    per = [_MEASURES[word] for word in below if word in _MEASURES]
    is_plain = all(map(_is_known, above))
    for place, word in enumerate(above):
        before, after = (
            any(each in _CURRENCIES for each in beside)
            for beside in (above[place + 1 : place + 2], above[max(place - 1, 0) : place])
        )
        if word in _MONEY_SCALES and (before or (after and word != "t")):
            scale *= _MONEY_SCALES[word]
        elif factor := _scale(word):
            # In "(lots of 1000)" or "(max 100)" a number is no scale of the column's own.
            is_certain = is_plain or word in _SCALES or word.startswith("0")
            scale, doubt = (scale * factor, doubt) if is_certain else (scale, word)
        elif word in ("m", "mm"):
            doubt = word
        elif (found := _MEASURES.get(word)) is not None:
            if found.kind == "time" and (currency or measure or word.endswith(("ly", "ual"))):
                per.append(found)
            else:
                measure = measure or found
    for word in below:
        scale /= _scale(word) or 1
    return Unit(currency, scale, measure, tuple(per), doubt)


def names_a_scale(title: str) -> bool:
    """Whether free text, such as "All figures in $000", gives a scale and not an amount."""
    return bool(_SCALE_IN_TITLE.search(title[:200]))


def _scale(word: str) -> float | None:
    if power := re.fullmatch(r"(?:10\^|1e)(\d)", word):
        return float(10 ** int(power[1]))
    if zeros := re.fullmatch(r"1(00+)s?|((?:000)+)s?", re.sub(r"[,.' ]", "", word)):
        return float(10 ** len(zeros[1] or zeros[2]))
    return _SCALES.get(word)


def _is_known(word: str) -> bool:
    known = (_CURRENCIES, _MEASURES, _MONEY_SCALES, _FILLERS)
    return bool(_scale(word)) or any(word in words for words in known)


def are_one_currency(first: str, second: str) -> bool:
    return first == second or second in _SIGNS.get(first, ()) or first in _SIGNS.get(second, ())
