"""Reads one cell. A parser raises ValueError with the value and the remedy."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from decimal import Context, Decimal
from typing import Any

from portal import wording
from portal.additions import released
from portal.tables import times

NUMERIC_DATE = re.compile(r"(\d{1,2})([/.-])(\d{1,2})\2(\d{4}|\d{2})", re.ASCII)
POINT_NUMBER = re.compile(r"([1-9]\d{0,2}([, '’]\d{3})+|\d+)(\.\d*)?|\.\d+", re.ASCII)
COMMA_NUMBER = re.compile(r"([1-9]\d{0,2}([. '’]\d{3})+|\d+)(,\d+)?", re.ASCII)
SCIENTIFIC = re.compile(r"\d(?:[.,](\d{1,20}))?E([+-]?\d\d?)", re.IGNORECASE | re.ASCII)
MOST_PLAIN_DIGITS = 14
PLAIN_NUMBER = re.compile(rf"-?\d{{1,{MOST_PLAIN_DIGITS}}}(\.(\d\d?|\d{{4,}}))?", re.ASCII)
LARGEST_NUMBER = 10**15
MONTH_SHAPES = ("%Y-%m", "%Y/%m", "%m/%Y", "%m-%Y", "%b %Y", "%B %Y", "%b-%Y", "%b-%y", "%Y%m")
# "Jun 13" is not here, since it may be a day.
_NAMED_MONTH = re.compile(
    rf"({'|'.join(f'{name}|{name[:3]}' for name in times.MONTHS.split())})\.?"
    r"(?:,?[-/ ]?(\d{4})|(?:-| ?['’])(\d\d))",
    re.IGNORECASE,
)
_YEARS = range(1900, 2201)
DATE_ORDERS = {"mdy": "month first", "dmy": "day first", "ymd": "year first"}
# The query that reads calls is given these patterns too, so keep to what RE2 knows.
NULL = r"null|\(null\)|<null>|\\n"
NEVER = (
    r"(9999[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.](\d\d?|dec)[-/.]9999|0000-00-00|00/00/0000|0001-01-01)"
    r"([ t].*)?|99991231"
)
DASH = r"\$? ?[-–—]{1,2}"
NOTHING = rf"|{NULL}|n/?a|none|{DASH}|{NEVER}"
ERROR = r"#(n/a|name\?|(ref|value|div/0|num|null|spill|calc|error)!|getting_data|###+)|err:5\d\d"
_is_null, _is_dash, _is_nothing, _is_error = (
    re.compile(pattern, re.IGNORECASE).fullmatch for pattern in (NULL, DASH, NOTHING, ERROR)
)
_SIGN_AFTER = re.compile(r"(?<=[\d.]) ?([-−]|cr|dr)\.?$", re.IGNORECASE)
# A double shows its binary noise from about the 15th digit on.
NOISY_DIGITS = 15
_TWELVE_DIGITS = Context(prec=12)


class Merged(str):
    """A workbook's cell that is merged with the one above it, and so shows that one's value."""


class Wrapped(str):
    """A cell of several lines, with a space for each break."""

    lines: Sequence[str] = ()


class Scientific(str):
    """All the digits of a number that a workbook shows in scientific notation."""


class Uncalculated(str):
    """A workbook's formula that has no result stored with it."""

    @property
    def complaint(self) -> str:
        return (
            f"“{self}” is not a number or a word, but a formula that was never calculated. "
            "Open the workbook in a spreadsheet program, have it recalculate, and save it again."
        )


@dataclass
class Habits:
    """How one file writes numbers and dates, as far as its own cells show."""

    delimiter: str = ""
    date_order: str | None = None
    decimal_marks: set[str] = field(default_factory=set)
    date_orders: set[str] = field(default_factory=set)
    repairs: Counter[str] = field(default_factory=Counter)
    # Percentages that may have been meant as fractions of 1.
    fractions: list[Decimal] = field(default_factory=list)
    # Learns from the whole file. Most files have no cell that needs it, so it waits for one.
    study: Callable[[], None] | None = None

    def learned(self) -> "Habits":
        study, self.study = self.study, None
        if study:
            study()
        return self

    def learn_number(self, text: str) -> None:
        digits = _bare_number(text)
        as_point, as_comma = POINT_NUMBER.fullmatch(digits), COMMA_NUMBER.fullmatch(digits)
        if bool(as_point) != bool(as_comma):
            self.decimal_marks.add("." if as_point else ",")

    def notes(self) -> list[str]:
        notes = [f"{what} ({wording.counted(n, 'cell')})." for what, n in self.repairs.items()]
        for first in self.fractions[:1]:
            others = wording.listed(map(wording.plain, self.fractions[1:]), limit=5)
            notes.append(
                f"{wording.plain(first)} was read as {wording.percent(first)}. If it is a fraction "
                f"that means {wording.percent(first * 100)}, write it so."
                + (f" Likewise {others}." if others else "")
            )
        return notes

    def learn_date(self, text: str) -> None:
        if match := NUMERIC_DATE.match(text):
            first, second = int(match[1]), int(match[3])
            if (first > 12) != (second > 12):
                self.date_orders.add("dmy" if first > 12 else "mdy")


Parser = Callable[[str, Habits], Any]


def is_nothing(cell: str) -> bool:
    """Whether it is one of the ways in which databases and people write an empty cell."""
    return bool(_is_nothing(cell))


def is_empty(cell: str, parse: Parser, *, is_required: bool) -> bool:
    """Whether a cell counts as empty in its column.

    A dash is an amount of zero, and a name that is needed may even be "None".
    """
    if parse in AMOUNT_PARSERS and _is_dash(cell):
        return False
    return bool(not cell or _is_null(cell)) if is_required else is_nothing(cell)


def refuse_error(cell: str) -> None:
    if isinstance(cell, Uncalculated):
        raise ValueError(cell.complaint)
    if _is_error(cell):
        raise ValueError(f"“{cell}” is a spreadsheet error. Mend the formula behind it.")


def text(cell: str, habits: Habits) -> str:
    refuse_error(cell)
    if re.search(r"[\x00-\x1f\x7f-\x9f]", cell):
        raise ValueError(f"{cell!r} holds a control character. Type it again.")
    return cell


def text_lines(cell: str, habits: Habits) -> str:
    """A cell's text with its line breaks, which `text` would drop."""
    lines = cell.lines if isinstance(cell, Wrapped) else [cell]
    return "\n".join(text(line, habits) for line in lines)


def signed_number(cell: str, habits: Habits) -> Decimal:
    if isinstance(cell, Merged):
        raise ValueError(
            f"“{cell}” is merged over several rows, and would count for each. Give each its own."
        )
    if PLAIN_NUMBER.fullmatch(cell):
        return _without_noise(Decimal(cell))
    if _is_dash(cell):
        return Decimal(0)
    digits, sign = _bare_number(cell), _sign_of(cell)
    if scientific := SCIENTIFIC.fullmatch(digits):
        # 5E-05 and 1.250E+03 show every digit. 1.25E+03 may have been 1,254.
        if int(scientific[2]) > len(scientific[1] or ""):
            raise ValueError(
                f"“{cell}” is in scientific notation, which drops digits. Write it out."
            )
        return sign * _within_bounds(Decimal(digits.replace(",", ".")), cell)
    as_point, as_comma = POINT_NUMBER.fullmatch(digits), COMMA_NUMBER.fullmatch(digits)
    if not as_point and not as_comma:
        raise ValueError(f"“{cell}” is not a number.")
    mark = "." if as_point else ","
    if as_point and as_comma and re.search("[.,]", digits):
        mark = _decimal_mark(cell, habits.learned())
    if mark == "," and "," in digits:
        habits.repairs["Commas in numbers were read as decimal marks"] += 1
    value = Decimal(re.sub(rf"[^\d{mark}]", "", digits).replace(",", "."))
    return sign * _within_bounds(value, cell)


def _within_bounds(value: Decimal, cell: str) -> Decimal:
    if value >= LARGEST_NUMBER:
        raise ValueError(f"“{cell}” is too large.")
    return _without_noise(value)


def _sign_of(cell: str) -> int:
    before, after = re.match(r"\$? ?[-−(]", cell), _SIGN_AFTER.search(cell)
    if before and after:
        raise ValueError(f"“{cell}” has two signs. Keep one.")
    return -1 if before or (after and after[1].lower() != "dr") else 1


def _without_noise(value: Decimal) -> Decimal:
    """The number without floating-point noise: 13.100000000000001 is how a program prints 13.1."""
    if len(value.as_tuple().digits) < NOISY_DIGITS or value == int(value):
        return value
    if value.adjusted() < -10:  # What is left when two such numbers cancel.
        return Decimal(0)
    short = _TWELVE_DIGITS.plus(value)
    return Decimal(wording.plain(short)) if abs(value - short) < abs(value).scaleb(-14) else value


def number(cell: str, habits: Habits) -> Decimal:
    value = signed_number(cell, habits)
    if value < 0:
        raise ValueError(f"“{cell}” is below zero.")
    return value


def whole_number(cell: str, habits: Habits) -> int:
    if cell.isascii() and cell.isdigit() and len(cell) < 15 and not isinstance(cell, Merged):
        return int(cell)
    value = number(cell, habits)
    if value != int(value):
        raise ValueError(f"“{cell}” is not a whole number.")
    if re.fullmatch(r"[1-9]\d{0,2}\.000", cell) and not habits.learned().decimal_marks:
        raise ValueError(f"“{cell}” could mean {value:.0f} or {value * 1000:.0f}. Write one.")
    return int(value)


def percent(cell: str, habits: Habits) -> Decimal:
    if _is_dash(cell.rstrip("% ")):
        raise ValueError(f"“{cell}” could mean 0% or no figure. Write 0, or leave the row out.")
    value = number(cell.rstrip("% ") or cell, habits)
    if value > 100:
        raise ValueError(f"“{cell}” is more than 100%.")
    if 0 < value < 1 and "%" not in cell and value not in habits.fractions:
        habits.fractions.append(value)
    return value


def whole_percent(cell: str, habits: Habits) -> int:
    value = percent(cell, habits)
    if value != int(value):
        raise ValueError(f"“{cell}” is not a whole percentage. Write 60 for 60%.")
    return int(value)


def day(cell: str, habits: Habits) -> date:
    if number := times.day_number_in(cell):
        habits.repairs["Numbers such as 46204 were read as a spreadsheet's dates"] += 1
        return date(1899, 12, 30) + timedelta(days=number)
    parts, spelling = times.parts_of(cell), times.spelling_of(cell)
    if spelling and spelling.format in times.EPOCH_UNITS.values():
        moment = datetime.fromtimestamp(int(cell[:10]), UTC)
        parts = times.parts_of(moment.isoformat())
    if spelling and spelling.has_date:
        if "first" in parts:
            parts = _in_order(parts, cell, habits)
        if spelling.minutes_east == 0:
            _refuse_utc_night(cell, parts)
        if found := _day_of(parts):
            return found
    raise ValueError(f"“{cell}” is not a date. Write it like 2026-07-31.")


class Month(date):
    """The first day of a month that a cell names with no day."""


def month_or_day(cell: str, habits: Habits) -> date:
    written = re.sub(r"(?i)\bsept(?![a-z])", "Sep", cell)
    if named := _NAMED_MONTH.fullmatch(re.sub(r"^(\d{4})[-/ ]?([A-Za-z]+)$", r"\2 \1", written)):
        written = f"{named[1][:3]}-{named[2] or named[3]}"
    for shape in MONTH_SHAPES:
        with suppress(ValueError):
            found = datetime.strptime(written, shape)  # noqa: DTZ007
            if found.year in _YEARS and not times.day_number_in(cell):
                return Month(found.year, found.month, 1)
    return day(cell, habits)


def _in_order(parts: dict[str, str], cell: str, habits: Habits) -> dict[str, str]:
    match = NUMERIC_DATE.search(cell)
    if match is None:  # Its separators differ.
        return {}
    names = {"mdy": "mdY", "dmy": "dmY", "ymd": "Ymd"}[_date_order(match, habits)]
    return parts | dict(zip(names, (match[1], match[3], match[4]), strict=True))


def _refuse_utc_night(cell: str, parts: dict[str, str]) -> None:
    """Refuse a UTC time so early that the local date may be the day before.

    Midnight itself passes, since that is how programs write a date with no time.
    """
    hour, rest = int(parts.get("H", 0)), int(parts.get("M", 0)) + int(parts.get("S", 0))
    if "p" in parts:
        hour = hour % 12 + (12 if parts["p"][0] in "pP" else 0)
    if (hour or rest) and hour < 11:
        raise ValueError(
            f"“{cell}” is in UTC, and may be the day before in local time. Give the local date."
        )


def _day_of(parts: dict[str, str]) -> date | None:
    with suppress(KeyError, ValueError):
        month = "%b" if "b" in parts else "%m"
        written = f"{parts['Y']} {parts.get('m') or parts['b'][:3]} {parts['d']}"
        shape = f"{'%y' if len(parts['Y']) == 2 else '%Y'} {month} %d"
        found = datetime.strptime(written, shape).date()  # noqa: DTZ007
        return found if found.year in _YEARS else None
    return None


def one_of(meanings: Mapping[str, Any], expected: str = "") -> Parser:
    def parse(cell: str, habits: Habits) -> Any:
        try:
            return meanings[cell.lower()]
        except KeyError:
            choices = expected or ", ".join(meanings)
            raise ValueError(f"“{cell}” is not one of: {choices}.") from None

    return parse


YES, NO = ("yes", "y", "true", "t", "1"), ("no", "n", "false", "f", "0")
yes_or_no = one_of(dict.fromkeys(YES, True) | dict.fromkeys(NO, False), "yes, no")
AMOUNT_PARSERS = {signed_number, number, whole_number}
NUMBER_PARSERS = {*AMOUNT_PARSERS, percent, whole_percent}


def _bare_number(cell: str) -> str:
    unsigned = re.sub(r"^\$? ?\((.*)\)$", r"\1", _SIGN_AFTER.sub("", cell))
    return re.sub(r"^\$? ?[-−+]?\$? ?", "", unsigned)


def _decimal_mark(cell: str, habits: Habits) -> str:
    """Settles 1,250 and 1.250, which mean different things in different countries."""
    # In a comma-separated file, one decimal comma is likelier a typo than the file's habit.
    if habits.decimal_marks == {","} and habits.delimiter not in (",", ""):
        return ","
    is_open = habits.delimiter == ";" and not habits.decimal_marks
    if is_open and "," in cell:
        habits.repairs["Commas in numbers were read as thousands separators"] += 1
    if (is_open and "." in cell) or "," in habits.decimal_marks:
        raise ValueError(
            f"“{cell}” could have a decimal mark or a thousands separator. "
            "Save the numbers with a decimal point and no separators."
        )
    return "."


def _date_order(match: re.Match[str], habits: Habits) -> str:
    first, second = int(match[1]), int(match[3])
    if habits.date_order:
        return habits.date_order
    if first == second or min(first, second) > 12:
        return "mdy"
    if habits.learned().date_orders == {"mdy"}:
        return "mdy"
    if habits.date_orders == {"dmy"}:
        habits.repairs["Dates were read day first, since some have a first number over 12"] += 1
        return "dmy"
    # Of the places that put the day first, nearly all pad with zeros or use other separators.
    is_unpadded = not match[1].startswith("0") and not match[3].startswith("0")
    if not habits.date_orders and match[2] == "/" and is_unpadded and habits.delimiter != ";":
        habits.repairs["Dates were read month first, as US spreadsheets write them"] += 1
        return "mdy"
    raise ValueError(
        f"In “{match[0]}” the day and the month cannot be told apart. "
        "Write dates like 2026-07-31, or say which comes first."
    )


__getattr__ = released.names_of(__name__)
