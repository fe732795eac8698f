"""A traffic study: total and IP minutes, by period and perhaps by direction."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError

from factors.evidence.shares import Scope, Share, Tally
from factors.rules.calendar import Quarter
from factors.rules.terms import Direction
from factors.tariffs import columns
from portal.errors import Refusal
from portal.tables import cells
from portal.tables.faults import in_runs
from portal.tables.header import Chosen, Column
from portal.tables.reader import Row, read_table

MONTH_SHAPES = ("%Y-%m", "%Y/%m", "%m/%Y", "%m-%Y", "%b %Y", "%B %Y", "%b-%Y", "%b-%y", "%Y%m")


def _period(cell: str, habits: cells.Habits) -> date | Quarter:
    with suppress(ValueError):
        return Quarter.parse(re.sub(r"(?i)^(Q\d)[ -]?(\d{4})$", r"\2\1", cell))
    if short := re.fullmatch(r"(?i)(?:([1-4])Q|Q([1-4]))[ '-]*(?:20)?(\d\d)", cell):
        return Quarter.parse(f"20{short[3]}Q{short[1] or short[2]}")
    for shape in MONTH_SHAPES:
        with suppress(ValueError):
            return datetime.strptime(re.sub(r"(?i)\bsept\b", "Sep", cell), shape).date()  # noqa: DTZ007
    try:
        return cells.day(cell, habits)
    except ValueError:
        if cells.NUMERIC_DATE.match(cell):
            raise
        raise ValueError(f"“{cell}” is not a period. Write it like 2026-07 or 2026Q3.") from None


MINUTES = (
    "minutes",
    "mou",
    "mous",
    "minutes of use",
    "min",
    "mins",
    "access minutes",
    "access mou",
)
COLUMNS = [
    Column(
        "period",
        _period,
        aliases=("month", "date"),
        hints=(
            "usage month",
            "usage period",
            "study period",
            "traffic month",
            "bill month",
            "quarter",
        ),
        about="A month, a day or a quarter",
    ),
    replace(columns.ANY_DIRECTION, hints=("traffic direction", "call direction")),
    Column(
        "total_minutes",
        cells.number,
        aliases=("total mou",),
        hints=tuple(f"{kind} {minutes}" for kind in ("total", "all") for minutes in MINUTES),
        about="All access minutes",
    ),
    Column(
        "ip_minutes",
        cells.number,
        aliases=("voip minutes", "ip mou"),
        hints=tuple(f"{kind} {minutes}" for kind in ("voip", "ip") for minutes in MINUTES),
        about="Those that are IP at the carrier's end",
    ),
]


def summarise(
    content: bytes, date_order: str | None = None, chosen: Chosen | None = None
) -> dict[str, Any]:
    table = read_table(content, COLUMNS, date_order=date_order, chosen=chosen)
    sums: dict[tuple[str, str], list[Any]] = {}
    days: set[date] = set()
    for row in table.rows:
        with table.faults_of(row):
            period, direction, total, ip = row.values.values()
            if ip > total:
                raise ValidationError({"ip_minutes": f"“{ip}” is more than the total of {total}."})
            if isinstance(period, date):
                days.add(period)
                period = period.replace(day=1)
            rows, *before = sums.get(key := (str(period), direction or Direction.BOTH), [0, 0, 0])
            sums[key] = [rows + 1, before[0] + ip, before[1] + total]
    table.refuse_if_faulty()
    periods = [[*key, rows, str(ip), str(total)] for key, (rows, ip, total) in sums.items()]
    firsts: dict[tuple[Any, ...], Row] = {}
    repeats = [r.number for r in table.rows if firsts.setdefault((*r.values.values(),), r) is not r]
    if repeats:
        rows = f"row{'s' * (len(repeats) > 1)} {in_runs(repeats, limit=10)}"
        table.notes.append(f"The same period and minutes as an earlier row, but counted: {rows}.")
    summary: dict[str, Any] = {"periods": periods, "notes": table.notes}
    # Where each month has one date, that date stands for the whole month.
    if len(days) > len({day.replace(day=1) for day in days}):
        summary["span"] = [str(min(days)), str(max(days))]
    return summary


def _refuse_overlaps(keys: set[tuple[str, str]]) -> None:
    for period, direction in sorted(keys):
        quarter = period if "Q" in period else str(Quarter.of(date.fromisoformat(period)))
        wider = {(p, d) for p in (period, quarter) for d in (direction, Direction.BOTH)}
        if covering := sorted(wider & keys - {(period, direction)}):
            raise Refusal(
                f"The row for {covering[0][0][:7]}, {covering[0][1]}, includes the one for "
                f"{period[:7]}, {direction}. Remove one, or the minutes count twice."
            )


def _refuse_shared_periods(summaries: Sequence[dict[str, Any]]) -> None:
    firsts: dict[tuple[str, str], int] = {}
    for index, summary in enumerate(summaries):
        for period, direction, *_ in summary["periods"]:
            if firsts.setdefault((period, direction), index) != index:
                raise Refusal(
                    f"Two of the studies cover {period[:7]}, {direction}. If one corrects the "
                    "other, remove the older. If both count, put their rows in one file."
                )


def measure(summaries: Sequence[dict[str, Any]], scope: Scope) -> Share:
    periods = [period for summary in summaries for period in summary["periods"]]
    notes = [note for summary in summaries for note in summary["notes"]]
    is_split = any(direction != Direction.BOTH for _, direction, *_ in periods)
    if scope.direction != Direction.BOTH and not is_split:
        notes.append(f"The study gives no direction, so it was all taken as {scope.direction}.")

    _refuse_shared_periods(summaries)
    _refuse_overlaps({(period, direction) for period, direction, *_ in periods})
    tally = Tally(scope, "minutes")
    for period, direction, rows, ip, total in periods:
        month = None if "Q" in period else date.fromisoformat(period)
        if tally.is_other_quarter(month or Quarter.parse(period).first_day):
            tally.leave_out("other_quarter", rows)
        elif is_split and scope.direction not in (Direction.BOTH, direction):
            tally.leave_out("both_directions" if direction == "both" else "other_direction", rows)
        else:
            tally.count(month, rows, Decimal(ip), Decimal(total))
    return tally.share(notes)
