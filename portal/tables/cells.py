"""Reads one cell. A parser raises ValueError with the value and the remedy."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from portal import wording

NUMERIC_DATE = re.compile(r"(\d{1,2})([/.-])(\d{1,2})\2(\d{4}|\d{2})", re.ASCII)
TIME_OF_DAY = re.compile(r"[ T]\d{1,2}:\d\d(:\d\d(\.\d+)?)?( ?[AP]M)?$", re.IGNORECASE)
SPELLED_DATES = (
    *("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%d-%b-%Y", "%d-%b-%y"),
    *("%b %d, %Y", "%B %d, %Y", "%d %b %Y", "%d %B %Y"),
)
POINT_NUMBER = re.compile(r"([1-9]\d{0,2}([, '’]\d{3})+|\d+)(\.\d*)?|\.\d+", re.ASCII)
COMMA_NUMBER = re.compile(r"([1-9]\d{0,2}([. '’]\d{3})+|\d+)(,\d+)?", re.ASCII)
SCIENTIFIC = re.compile(r"\d(?:[.,](\d{1,14}))?E([+-]?\d\d?)", re.IGNORECASE | re.ASCII)
MOST_PLAIN_DIGITS = 14
PLAIN_NUMBER = re.compile(rf"-?\d{{1,{MOST_PLAIN_DIGITS}}}(\.(\d\d?|\d{{4,}}))?", re.ASCII)
LARGEST_NUMBER = 10**15


class Merged(str):
    """A workbook's cell that is merged with the one above it, and so shows that one's value."""


class Wrapped(str):
    """A cell of several lines, with a space for each break."""

    lines: Sequence[str] = ()


class Scientific(str):
    """All the digits of a number that a workbook shows in scientific notation."""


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
        if match := NUMERIC_DATE.fullmatch(TIME_OF_DAY.sub("", text)):
            first, second = int(match[1]), int(match[3])
            if (first > 12) != (second > 12):
                self.date_orders.add("dmy" if first > 12 else "mdy")


Parser = Callable[[str, Habits], Any]


def text(cell: str, habits: Habits) -> str:
    if cell in {"#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!"}:
        raise ValueError(f"“{cell}” is a spreadsheet error. Mend the formula behind it.")
    if re.search(r"[\x00-\x1f\x7f-\x9f]", cell):
        raise ValueError(f"{cell!r} holds a control character. Type it again.")
    return cell


def text_lines(cell: str, habits: Habits) -> str:
    """Unlike `text`, it keeps a cell's line breaks."""
    lines = cell.lines if isinstance(cell, Wrapped) else [cell]
    return "\n".join(text(line, habits) for line in lines)


def signed_number(cell: str, habits: Habits) -> Decimal:
    if isinstance(cell, Merged):
        raise ValueError(
            f"“{cell}” is merged over several rows, and would count for each. Give each its own."
        )
    if PLAIN_NUMBER.fullmatch(cell):
        return Decimal(cell)
    digits = _bare_number(cell)
    sign = -1 if re.match(r"\$? ?[-−(]", cell) else 1
    if scientific := SCIENTIFIC.fullmatch(digits):
        # 5E-05 and 1.250E+03 show every digit. 1.25E+03 may have been 1,254.
        if int(scientific[2]) > len(scientific[1] or ""):
            raise ValueError(
                f"“{cell}” is in scientific notation, which drops digits. Write it out."
            )
        return sign * Decimal(digits.replace(",", "."))
    as_point, as_comma = POINT_NUMBER.fullmatch(digits), COMMA_NUMBER.fullmatch(digits)
    if not as_point and not as_comma:
        raise ValueError(f"“{cell}” is not a number.")
    mark = "." if as_point else ","
    if as_point and as_comma and re.search("[.,]", digits):
        mark = _decimal_mark(cell, habits.learned())
    if mark == "," and "," in digits:
        habits.repairs["Commas in numbers were read as decimal marks"] += 1
    value = Decimal(re.sub(rf"[^\d{mark}]", "", digits).replace(",", "."))
    if value >= LARGEST_NUMBER:
        raise ValueError(f"“{cell}” is too large.")
    return sign * value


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
    written = TIME_OF_DAY.sub("", cell)
    formats: tuple[str, ...] = SPELLED_DATES
    if match := NUMERIC_DATE.fullmatch(written):
        parts = ["%m", "%d"] if _date_order(match, habits) == "mdy" else ["%d", "%m"]
        formats = (match[2].join([*parts, "%Y" if len(match[4]) == 4 else "%y"]),)
    elif re.fullmatch(r"(19|20)\d{6}", written):
        formats = ("%Y%m%d",)
    for shape in formats:
        try:
            parsed = datetime.strptime(written, shape).date()  # noqa: DTZ007
        except ValueError:
            continue
        if 1900 <= parsed.year <= 2200:
            return parsed
    raise ValueError(f"“{cell}” is not a date. Write it like 2026-07-31.")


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
NUMBER_PARSERS = {signed_number, number, whole_number, percent, whole_percent}


def _bare_number(cell: str) -> str:
    unsigned = re.sub(r"^\$? ?\((.*)\)$", r"\1", cell)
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
