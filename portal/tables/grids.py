"""What the readers of each kind of workbook share."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import lru_cache

from portal import wording
from portal.tables import cells
from portal.tables.text import Rows, Span

WIDEST_ROW = 200
LAST_ROW = 1_048_576
FIRST_DAYS = {False: datetime(1899, 12, 30), True: datetime(1904, 1, 1)}  # noqa: DTZ001


@dataclass
class Grid:
    """One sheet of a workbook."""

    name: str
    rows: Callable[[], Rows]
    hidden: set[int] = field(default_factory=set)
    # By its first row and its column, the last row of each merged cell that spans rows.
    merged_down: dict[int, dict[int, int]] = field(default_factory=dict)
    merged_across: list[Span] = field(default_factory=list)

    def merge(self, first_row: int, last_row: int, place: int, last_place: int = 0) -> None:
        if last_place > place:
            rows, places = range(first_row, last_row + 1), range(place, last_place + 1)
            self.merged_across.append(Span(rows, places))
        if last_row > first_row and place < WIDEST_ROW:
            self.merged_down.setdefault(first_row, {})[place] = last_row


def written(value: float, number_format: str, is_1904: bool) -> str:
    """A workbook's number as text, by its format.

    A workbook keeps dates and percentages as plain numbers, and only the format tells.
    """
    number = Decimal(f"{value:.15g}")  # Spreadsheets keep 15 digits; the rest is binary noise.
    shown_as = _placeholders(number_format)
    if "y" in shown_as and 0 <= value - (date.max - FIRST_DAYS[is_1904].date()).days < 1:
        return date.max.isoformat()
    if re.search("[dmyhs]", shown_as) and 0 <= value < 2_000_000:
        return _time(timedelta(milliseconds=round(value * 86_400_000)), shown_as, is_1904)
    if "%" in shown_as:
        return wording.percent(number * 100)
    if "e+" in shown_as:
        return cells.Scientific(wording.plain(number))
    if shown_as == "0.00" and number.as_tuple().exponent in (0, -1, -2):  # A tract with a dot.
        return f"{number:.2f}"
    if re.fullmatch("0+", shown_as):
        return wording.plain(number).zfill(len(shown_as))
    return wording.plain(number)


def day_or_moment(moment: datetime) -> str:
    return moment.date().isoformat() if moment.time() == time() else moment.isoformat(" ")


@lru_cache(maxsize=1000)
def _placeholders(number_format: str) -> str:
    """The format less its literal text, colours and conditions."""
    return re.sub(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general|;.*', "", number_format.lower())


def _time(elapsed: timedelta, shown_as: str, is_1904: bool) -> str:
    if "[" not in shown_as and (elapsed.days or re.search("[dy]", shown_as)):
        moment = FIRST_DAYS[is_1904] + elapsed
        return moment.isoformat(" ") if "h" in shown_as else day_or_moment(moment)
    minutes, seconds = divmod(elapsed.days * 86_400 + elapsed.seconds, 60)
    fraction = f".{elapsed.microseconds:06}" if elapsed.microseconds else ""
    return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}{fraction}"
