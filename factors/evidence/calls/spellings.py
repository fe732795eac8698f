"""Settles from a few rows how a file spells its cells. The query then reads all rows that way."""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from factors.evidence.calls.layouts import TIME_COLUMNS, Layout
from portal.tables import cells, times
from portal.tables.matching import Sample
from portal.tables.times import Spelling

MOST_SPELLINGS = 60
USUAL_WORDS = 6
# Finds, anywhere in the file, a start that begins with the pattern.
Search = Callable[[str], str | None]
_WEEKDAY, _YEAR = r"\s*([A-Za-z]+,? )?", r"[-/.]\d\d"
_OVER_12, _TO_12 = r"(1[3-9]|[23]\d)", r"(0?[1-9]|1[012])"
# Such as 13/07/2026, which shows the order, and 08/07/2026, which needs it. 07/07/2026 is neither.
TELLING_DATE = rf"{_WEEKDAY}({_OVER_12}[-/.]{_TO_12}|{_TO_12}[-/.]{_OVER_12}){_YEAR}"
_UNEQUAL = (f"0?{a}[-/.]0?{b}" for a in range(1, 13) for b in range(1, 13) if a != b)
OPEN_DATE = rf"{_WEEKDAY}({'|'.join(_UNEQUAL)}){_YEAR}"


@dataclass(frozen=True)
class Spellings:
    # By column, the likeliest first.
    times: Mapping[str, tuple[Spelling, ...]] = field(default_factory=dict)
    # By column, its commonest cells. The query tries them before its slower patterns.
    words: Mapping[str, list[str]] = field(default_factory=dict)
    date_order: str | None = None
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, sample: Sample, layout: Layout) -> "Spellings":
        words = {
            name: [word for word, _ in Counter(sample.cells_in(place)).most_common(USUAL_WORDS)]
            for name, place in layout.places.items()
        }
        return cls(words=words, date_order=layout.date_order)

    def learned(self, sample: Sample, layout: Layout, search: Search) -> "Spellings":
        """These spellings, with any further spellings of times that the sample shows."""
        columns = {
            name: [*filter(None, (layout.written(name, row) for row in sample.rows))]
            for name in TIME_COLUMNS
            if name in layout.places
        }
        settled = self if self.date_order else self._with_date_order(columns["start"], search)
        known = {}
        for name, written in columns.items():
            found = Counter(times.spelling_of(cell, settled.date_order) for cell in set(written))
            new = (spelling for spelling, _ in found.most_common() if spelling)
            known[name] = tuple(dict.fromkeys([*self.times.get(name, ()), *new]))[:MOST_SPELLINGS]
        return replace(settled, times=known)

    def _with_date_order(self, starts: list[str], search: Search) -> "Spellings":
        dates = [*filter(None, map(numeric_date, starts))]
        if not dates:
            return self
        telling = next((day for day in dates if re.match(TELLING_DATE, day)), None)
        habits = cells.Habits()
        written = telling or numeric_date(search(TELLING_DATE) or search(OPEN_DATE) or "")
        if not written:  # All are such as 07/07/2026.
            return replace(self, date_order="mdy")
        habits.learn_date(written)
        try:
            day = cells.day(written, habits)
        except ValueError:
            return self
        order = "mdy" if day.month == int(re.split(r"\D", written)[0]) else "dmy"
        return replace(self, date_order=order, notes=tuple(f"{said}." for said in habits.repairs))


def numeric_date(written: str) -> str | None:
    """The part such as 08/07/2026, if the time has one."""
    found = re.match(rf"(?:[A-Za-z]+,? )?({times.NUMERIC})(?!\d)", written)
    return found[1] if found else None


def has_decimal_commas(durations: list[str], delimiter: str) -> bool:
    habits = cells.Habits()
    for written in durations:
        habits.learn_number(written)
    return habits.decimal_marks == {","} and delimiter != ","
