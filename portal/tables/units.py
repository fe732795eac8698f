"""What a heading, or a row of units below it, says of a column's numbers or dates."""

import re
from fractions import Fraction

# What a column's numbers are read in.
DOLLARS, MINUTES, QUANTITY, PERCENT = "dollars", "minutes", "plain quantities", "percentages"
DATES = "dates"

_NAMES = {
    "cents": r"¢|(?<!per )\bcents?\b|[(\[]c(ts?)?[)\]/]",
    "mills": r"\bmill?s\b",
    "hundreds": r"\bhundreds\b|\b100'?s\b",
    "thousands": r"(?<!per )\bthousands?\b|(?<![\d,])000'?s?\b|\bx ?1,?000\b|\bk ?mous?\b"
    r"|\b1,?000'?s\b|[(\[]k[)\]]",
    "millions": r"\bmillions?\b",
    "seconds": r"\bsec(ond)?\b|sec(ond)?s\b|(?<!minute)(?<!min)(?<!mou)[(\[]s[)\]]",
    "hours": r"\b(hours?|hrs?)\b|[(\[]h[)\]]",
    "a clock's notation": r"\bm+[:.]ss\b|\bh+[:.]mm\b",
    "parts of a unit": r"\b(tenths|hundredths|millisec\w*|[mu]secs?|microsec\w*"
    r"|ms(?! teams)|ccs|erlangs?)\b",
    "fractions": r"\b(fractions?|basis points|bps)\b",
    "a price for several": r"\bper (10+|1,000|hundred|thousand)\b",
}
# Beside the word "minutes", these tell how or when the minutes were measured.
_OF_MEASURING = r"\b(\d+|busy|peak|per|from|nearest)[- ]?(sec(ond)?|hour|hr)s?\b(?! units)"
_LARGE = {"hundreds": Fraction(100), "thousands": Fraction(1000), "millions": Fraction(1_000_000)}
_SCALES = {
    DOLLARS: {"cents": Fraction(1, 100), "mills": Fraction(1, 1000)},
    MINUTES: {"seconds": Fraction(1, 60), "hours": Fraction(60), **_LARGE},
    QUANTITY: _LARGE,
    PERCENT: {},
}
# These leave a number as it is.
_PLAIN = (
    r"[-=_]+|[%$#]|\b(usd?|dollars?|min(ute)?s?|mous?|percent|pct|count|units?|qty|quantity|each"
    r"|number|numeric|decimal|integer|required|optional|month|mile|port|of use)\b"
)
_DATE_ORDERS = {
    "ymd": r"\by+[-/. ]m+[-/. ]d+\b",
    "dmy": r"\bd+[-/. ]m+[-/. ]y+\b",
    "mdy": r"\bm+[-/. ]d+[-/. ]y+\b",
}
_OF_TIMES = r"\b[hm]+([:.]?[ms]{2}){1,2}\b|\b(utc|gmt|local)\b|\by+-m+\b"
_WORD = re.compile("|".join([*_NAMES.values(), _PLAIN, *_DATE_ORDERS.values(), _OF_TIMES]))
_BRACKETS = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")


def is_known(cell: str) -> bool:
    """Whether it holds units and nothing else, as "(cents per minute)" does."""
    rest, found = _WORD.subn("", spaced(cell))
    return bool(found) and not re.search(r"\w", re.sub(r"\b(in|per|of|a)\b", "", rest))


def without_unit(heading: str) -> str:
    found = _BRACKETS.search(heading)
    return heading[: found.start()] if found and is_known(found[0]) else heading


def labelled(heading: str, below: str) -> str:
    """The heading with what the row of units says of it."""
    return f"{heading} ({below.strip('()[]')})" if below else heading


def spaced(label: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label[:200]).lower().replace("_", " ")


def date_order_in(label: str) -> str | None:
    said = label[:200].lower().replace("_", " ")
    return next((order for order, shape in _DATE_ORDERS.items() if re.search(shape, said)), None)


def named_in(label: str) -> list[str]:
    said = spaced(label)
    if re.search(r"\b(min(ute)?s?|mous?)\b", said):
        said = re.sub(_OF_MEASURING, "", said)
    return [name for name, pattern in _NAMES.items() if re.search(pattern, said)]


def announced_in(remark: str) -> list[str]:
    """The units that a title or a footnote gives, as "Rates in cents" does."""
    phrases = re.findall(
        r"\b(?:in|are in|are) (?:us )?(\S+)|\B(\([^()]*\))|(\S+ per \S+)", spaced(remark)
    )
    said = (phrase.strip(".,;:") for found in phrases for phrase in found)
    return [name for phrase in said if is_known(phrase) for name in named_in(phrase)]


def scale_of(label: str, unit: str) -> Fraction:
    """What to multiply a labelled column's numbers by, to get `unit`.

    ValueError if nothing will do.
    """
    scale = Fraction(1)
    for name in named_in(label):
        if name not in _SCALES[unit]:
            raise ValueError(f"“{label}” says that it is in {name}. Give it in {unit}.")
        scale *= _SCALES[unit][name]
    return scale
