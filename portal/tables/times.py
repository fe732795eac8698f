"""The ways in which a date or a time may be written, in any table and in call detail.

`parts_of` reads one cell. `spelling_of` lets a query read every cell that is spelled alike.
"""

import re
from functools import cache
from typing import NamedTuple

HOURS_EAST = {"z": 0, "ut": 0, "utc": 0, "gmt": 0, "chst": 10, "sst": -11, "hst": -10, "hdt": -9}
HOURS_EAST |= {"akst": -9, "akdt": -8, "pst": -8, "pdt": -7, "mst": -7, "mdt": -6}
HOURS_EAST |= {"cst": -6, "cdt": -5, "est": -5, "edt": -4, "ast": -4, "adt": -3}
ZONES_BY_WORD = {
    word: zone
    for zone, words in {
        "UTC": "utc gmt zulu z",
        "America/New_York": "eastern et est edt",
        "America/Chicago": "central ct cst cdt",
        "America/Denver": "mountain mt mst mdt",
        "America/Los_Angeles": "pacific pt pst pdt",
        "America/Anchorage": "alaska akst akdt",
        "Pacific/Honolulu": "hawaii hst",
    }.items()
    for word in words.split()
}
EPOCH_UNITS = {10: "seconds", 13: "milliseconds", 16: "microseconds", 19: "nanoseconds"}
# A spreadsheet counts days from the end of 1899. These are the years 1990 to 2099.
DAY_NUMBERS = range(32874, 73051)
WHOLE_DAYS, DAYS_AND_FRACTION = "whole days", "days and a fraction"
MONTHS = "january february march april may june july august september october november december"

# Each group is named for its directive in strptime.
_YEAR, _DAY = r"(?P<Y>\d{4}|\d\d)", r"(?P<d>\d\d?)(?:st|nd|rd|th)?"
_MONTH = rf"(?P<b>{'|'.join(f'{m}|{m[:3]}' for m in MONTHS.split())}|sept)\.?"
_WEEKDAY = r"(?:(?P<a>(?:mon|tues|wednes|thurs|fri|satur|sun)day|mon|tue|wed|thu|fri|sat|sun),? )?"
_CLOCK = (
    r"(?P<H>\d\d?)[:.](?P<M>\d\d)(?:[:.](?P<S>\d\d)(?:[.,:](?P<n>\d{1,9}))?)?"
    r"(?: ?(?P<p>[ap](?:m\b|\. ?m\b\.?)))?"
)
_DIGITS = r"(?P<H>\d\d)(?P<M>\d\d)(?:(?P<S>\d\d)(?:[.,]?(?P<n>\d{1,9}))?)?"
_OFFSET = r"(?:utc|gmt)?(?P<sign>[+-])(?P<hours>\d\d?)(?::?(?P<minutes>[0-5]\d))?"
_NAME = r"[(\[]?(?P<zone>[a-z][a-z/_]*)(?: (?:standard |daylight )?time)?[)\]]?"
_ZONE = rf"(?: ?(?:{_OFFSET}(?: ?[(\[]?[a-z/_ ]+[)\]]?)?|{_NAME}))?"
_THEN = rf"(?:(?:,? | at | - |[t_:+-]){_CLOCK}{_ZONE})?"
NUMERIC = rf"(?P<first>\d\d?)[-/.](?P<second>\d\d?)[-/.]{_YEAR}"
_SHAPES = [
    rf"{_WEEKDAY}(?P<Y>\d{{4}})[-/.](?P<m>\d\d?)[-/.]{_DAY}{_THEN}",
    rf"{_WEEKDAY}{NUMERIC}{_THEN}",
    rf"(?P<Y>20\d\d)(?P<m>0\d|1[0-2])(?P<d>\d\d)(?:[t _-]?{_DIGITS}{_ZONE})?",
    rf"(?P<Y>20\d\d)(?P<m>\d\d)(?P<d>\d\d){_THEN}",
    r"(?P<Y>[23]\d)(?P<m>0\d|1[0-2])(?P<d>\d\d)[t _-]?(?P<H>\d\d)(?P<M>\d\d)(?P<S>\d\d)",
    rf"{_WEEKDAY}{_DAY}[-/. ]?{_MONTH},?[-/. ]?{_YEAR}{_THEN}",
    rf"{_WEEKDAY}{_MONTH}[-/ ]{_DAY},?[-/ ]{_YEAR}{_THEN}",
    rf"(?P<Y>\d{{4}})[-/. ]{_MONTH}[-/ ]{_DAY}{_THEN}",
    rf"{_WEEKDAY}{_MONTH} {_DAY} {_CLOCK}{_ZONE} (?P<Y>\d{{4}})",
    rf"[.*]?{_CLOCK}{_ZONE} {_WEEKDAY}{_MONTH} {_DAY} (?P<Y>\d{{4}})",
    _CLOCK,
]
_DIRECTIVES = {*"YmdbaHMSnp", "first", "second"}


class Spelling(NamedTuple):
    # For strptime, with any zone as literal text. Or one of EPOCH_UNITS, or a kind of day number.
    format: str
    # A time names its zone by an offset, or by a name, or not at all.
    minutes_east: int | None = None
    zone: str = ""
    # It has "p.m.", where strptime takes only "pm".
    has_dots: bool = False

    @property
    def names_zone(self) -> bool:
        return self.minutes_east is not None or bool(self.zone)

    @property
    def has_clock(self) -> bool:
        return "%M" in self.format or self.format in (*EPOCH_UNITS.values(), DAYS_AND_FRACTION)

    @property
    def has_date(self) -> bool:
        return "%d" in self.format or "%" not in self.format


ISO = Spelling("%Y-%m-%d %H:%M:%S")


def spelling_of(written: str, date_order: str | None = "mdy") -> Spelling | None:
    """How a time is spelled. None if it is no time, or needs a date order that is not known."""
    epoch = re.fullmatch(r"(1[0-9]+)(\.[0-9]+)?", written)
    if epoch and len(epoch[1]) in EPOCH_UNITS:
        return Spelling(EPOCH_UNITS[len(epoch[1])], minutes_east=0)
    if day_number_in(written):
        return Spelling(WHOLE_DAYS if written.isdecimal() else DAYS_AND_FRACTION)
    found = _match(" ".join(written.split()))
    if found is None or ("first" in found.re.groupindex and not date_order):
        return None
    if ":" not in written and "d" not in found.re.groupindex and "first" not in found.re.groupindex:
        return None  # Such as 10.50, which is far more often an amount.
    parts = {name: text for name, text in found.groupdict().items() if text}
    if date_order == "ymd" and "first" in parts and len(parts["Y"]) == 4:
        return None
    shape = found.string
    for name in sorted(parts.keys() & _DIRECTIVES, key=found.start, reverse=True):
        directive = _directive(name, parts, date_order)
        shape = shape[: found.start(name)] + directive + shape[found.end(name) :]

    return _in_its_zone(Spelling(shape, has_dots="." in parts.get("p", "")), parts)


def _in_its_zone(spelling: Spelling, parts: dict[str, str]) -> Spelling | None:
    if "sign" in parts:
        minutes = int(parts["hours"]) * 60 + int(parts.get("minutes", 0))
        east = int(f"{parts['sign']}{minutes}")
        return spelling._replace(minutes_east=east) if minutes <= 14 * 60 else None
    if "zone" not in parts:
        return spelling
    if parts["zone"].lower() in HOURS_EAST:
        return spelling._replace(minutes_east=HOURS_EAST[parts["zone"].lower()] * 60)
    zone = zone_named(parts["zone"])
    return spelling._replace(zone=zone) if zone else None


def parts_of(written: str) -> dict[str, str]:
    """A time's parts, by their letters in strptime.

    Empty if it is no time. 8/7/2026 has a `first` and a `second`.
    """
    found = _match(written)
    return {name: text for name, text in found.groupdict().items() if text} if found else {}


def day_number_in(written: str) -> int | None:
    found = re.fullmatch(r"([0-9]{5})([.,][0-9]+)?", written)
    return int(found[1]) if found and int(found[1]) in DAY_NUMBERS else None


def is_dated(written: str) -> bool:
    """Whether a cell looks like a date. A whole day number does not, since it may be a ZIP code."""
    spelling = spelling_of(written)
    return bool(spelling and spelling.has_date and spelling.format != WHOLE_DAYS)


def zone_named(name: str) -> str:
    """A zone's name in the time zone database, or "" if `name` is no zone."""
    if offset := re.fullmatch(_OFFSET, name, re.IGNORECASE):
        # The database counts hours west, and has these zones only for whole hours.
        west = int(offset["hours"]) * (1 if offset["sign"] == "-" else -1)
        odd = {(-5, "30"): "Asia/Kolkata"}.get((west, offset["minutes"]), "")
        name = odd if int(offset["minutes"] or 0) else f"Etc/GMT{west:+}"
    return ZONES_BY_WORD.get(name.lower()) or ("/" in name and _zones().get(name.lower())) or ""


def zone_in(heading: str) -> str:
    """The zone that a heading names, as "Start Timestamp(UTC)" does.

    EST there means Eastern Time, summer or winter.
    """
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?=utc$|gmt$)", " ", heading)
    names = re.findall(r"[A-Z]\w+(?:/\w+)+|(?i:utc|gmt) ?[+-][\d:]+", heading)
    names += [] if re.search(r"[+-]\d", heading) else re.findall("[A-Za-z]+", spaced)
    names = names[1:] if names and len(names[0]) < 3 else names  # MT Start is mobile-terminated.
    return next(filter(None, (zone_named(name.replace(" ", "")) for name in names)), "")


def _match(written: str) -> re.Match[str] | None:
    if not 4 <= len(written) <= 70 or not written.isascii():
        return None
    found = (re.fullmatch(shape, written, re.IGNORECASE) for shape in _SHAPES)
    return next(filter(None, found), None)


def _directive(name: str, parts: dict[str, str], date_order: str | None) -> str:
    text = parts[name]
    if date_order == "ymd" and "first" in parts and name in ("first", "second", "Y"):
        return {"first": "%y", "second": "%m", "Y": "%d"}[name]
    if name in ("first", "second"):
        return "%m" if (name == "first") == (date_order == "mdy") else "%d"
    if name == "Y" and len(text) == 2:
        return "%y"
    if name == "H" and text == "24":
        return text
    if name == "H" and "p" in parts:
        return "%I"
    if text.lower() == "sept":
        return f"%b{text[-1]}"
    return f"%{name.upper() if name in 'ab' and len(text) > 3 else name}"


@cache
def _zones() -> dict[str, str]:
    from zoneinfo import available_timezones  # It reads many files, and is seldom needed.

    return {name.lower(): name for name in available_timezones()}
