"""A traffic study: total and IP minutes, by period and perhaps by direction."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError

from factors.evidence import _study_doubts
from factors.evidence.calls import words
from factors.evidence.shares import NothingMeasured, Scope, Share, Tally, of_file, otherwise
from factors.rules.calendar import Quarter
from factors.rules.terms import Basis, Direction
from factors.tariffs import columns, sorters
from portal.additions import released
from portal.errors import Refusal
from portal.tables import cells, times, units
from portal.tables.doubts import Doubt
from portal.tables.header import Chosen, Column
from portal.tables.reader import Row, open_table, rows_of


def _period(cell: str, habits: cells.Habits) -> date | Quarter:
    with suppress(ValueError):
        return Quarter.parse(re.sub(r"(?i)^(Q\d)[ -]?(\d{4})$", r"\2\1", cell))
    if short := re.fullmatch(r"(?i)(?:([1-4])Q|Q([1-4]))[ '-]*(?:20)?(\d\d)", cell):
        return Quarter.parse(f"20{short[3]}Q{short[1] or short[2]}")
    try:
        return cells.month_or_day(cell, habits)
    except ValueError:
        if cells.NUMERIC_DATE.match(cell) or times.is_dated(cell):
            raise
        raise ValueError(f"“{cell}” is not a period. Write it like 2026-07 or 2026Q3.") from None


def _jurisdiction(cell: str, habits: cells.Habits) -> str:
    if cell.lower() in _EVERY:
        return ""
    if meaning := words.meaning_of(cell, words.JURISDICTION):
        return _study_doubts.EITHER if meaning == "by area codes" else meaning
    raise ValueError(f"“{cell}” is not one of: interstate, intrastate, local.")


_EVERY, UNKNOWN = ("all", "both"), "unknown_jurisdiction"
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
        unit=units.DATES,
    ),
    replace(columns.ANY_DIRECTION, hints=("traffic direction", "call direction")),
    Column(
        "total_minutes",
        cells.number,
        aliases=("total mou",),
        hints=tuple(f"{kind} {minutes}" for kind in ("total", "all") for minutes in MINUTES),
        about="All access minutes",
        unit=units.MINUTES,
    ),
    Column(
        "ip_minutes",
        cells.number,
        aliases=("voip minutes", "ip mou"),
        hints=tuple(f"{kind} {minutes}" for kind in ("voip", "ip") for minutes in MINUTES),
        about="Those that are IP at the carrier's end",
        unit=units.MINUTES,
    ),
]
# A study that has these is cut down to what the filing measures.
PLACE_COLUMNS = [
    Column(
        "state",
        cells.one_of(sorters.STATE_CODES | dict.fromkeys(_EVERY, ""), "the states' codes or names"),
        required=False,
        hints=("st", "state code"),
        about="If the study covers several",
        is_addition=True,
        lookalike=sorters.STATE,
    ),
    Column(
        "jurisdiction",
        _jurisdiction,
        required=False,
        hints=("juris",),
        about="interstate, intrastate or local",
        is_addition=True,
        lookalike=sorters.JURISDICTION,
    ),
]
ALL_COLUMNS = [*COLUMNS, *PLACE_COLUMNS]


def summarise(
    content: bytes, date_order: str | None = None, chosen: Chosen | None = None
) -> dict[str, Any]:
    table, body = open_table(content, ALL_COLUMNS, date_order=date_order, chosen=chosen)
    labels = _study_doubts.Labels(body.matching)
    body.checks.append(labels)
    table.rows = [*rows_of(body, ALL_COLUMNS)]
    for row in table.rows:
        with table.faults_of(row):
            ip, total = row.values["ip_minutes"], row.values["total_minutes"]
            if ip > total:
                raise ValidationError({"ip_minutes": f"“{ip}” is more than the total of {total}."})
    table.refuse_if_faulty()
    by_number = {row.number: row for row in table.rows}
    summary: dict[str, Any] = {
        "periods": _periods_of(table.rows),
        "notes": table.notes,
        "doubted": [
            {
                "doubt": doubt._asdict(),
                "periods": _periods_of(map(by_number.__getitem__, doubt.rows)),
            }
            for doubt in (*table.doubts, *_study_doubts.doubts_about(table.rows, labels))
        ],
    }
    days = {period for row in table.rows if isinstance(period := row.values["period"], date)}
    # Where each month has one date, that date stands for the whole month.
    if len(days) > len({day.replace(day=1) for day in days}):
        summary["span"] = [str(min(days)), str(max(days))]
    return summary


def _periods_of(rows: Iterable[Row]) -> list[list[Any]]:
    """The rows summed by period, in the form that a summary keeps.

    Each list has the period, the direction, the number of rows, the IP minutes and all minutes. A
    state and a jurisdiction follow, if the rows give either.
    """
    sums: dict[tuple[str, ...], list[Any]] = {}
    for row in rows:
        key = _study_doubts.place_of(row)
        count, ip, total = sums.get(key, [0, 0, 0])
        sums[key] = [count + 1, ip + row.values["ip_minutes"], total + row.values["total_minutes"]]
    return [
        [period, direction, count, str(ip), str(total), *(where if any(where) else ())]
        for (period, direction, *where), (count, ip, total) in sums.items()
    ]


def why_left_out(period: Sequence[Any], scope: Scope) -> str | None:
    """Why a period's state or jurisdiction leaves it out, if so. One that names neither counts."""
    state, jurisdiction = period[5:] or ("", "")
    if state not in ("", scope.state):
        return "other_state"
    is_outside = scope.basis == Basis.INTRASTATE and jurisdiction in ("interstate", UNKNOWN)
    return jurisdiction if is_outside or jurisdiction == "local" else None


def _refuse_overlaps(keys: set[tuple[str, str]]) -> None:
    for period, direction in sorted(keys):
        quarter = period if "Q" in period else str(Quarter.of(date.fromisoformat(period)))
        wider = {(p, d) for p in (period, quarter) for d in (direction, Direction.BOTH)}
        if covering := sorted(wider & keys - {(period, direction)}):
            raise Refusal(
                f"The row for {covering[0][0][:7]}, {covering[0][1]}, includes the one for "
                f"{period[:7]}, {direction}. Remove one, or the minutes count twice."
            )


def _refuse_shared_periods(studies: Sequence[Sequence[Sequence[Any]]]) -> None:
    """Refuse two studies of one period and direction, unless they give different jurisdictions."""
    earlier: dict[tuple[str, str], set[str]] = {}
    for periods in studies:
        own = [(period, direction, "".join(rest[4:])) for period, direction, *rest in periods]
        for period, direction, jurisdiction in own:
            others = earlier.get((period, direction))
            if others and (not jurisdiction or others & {"", jurisdiction}):
                raise Refusal(
                    f"Two of the studies cover {period[:7]}, {direction}. If one corrects the "
                    "other, remove the older. If both count, put their rows in one file."
                )
        for period, direction, jurisdiction in own:
            earlier.setdefault((period, direction), set()).add(jurisdiction)


def measure(summaries: Sequence[dict[str, Any]], scope: Scope) -> Share:
    periods = [period for summary in summaries for period in summary["periods"]]
    notes = [note for summary in summaries for note in summary["notes"]]
    studies = [[p for p in one["periods"] if not why_left_out(p, scope)] for one in summaries]
    covered = {(period, direction) for study in studies for period, direction, *_ in study}
    is_split = any(direction != Direction.BOTH for _, direction in covered)
    if scope.direction != Direction.BOTH and not is_split:
        notes.append(f"The study gives no direction, so it was all taken as {scope.direction}.")

    _refuse_shared_periods(studies)
    _refuse_overlaps(covered)
    # A doubt that names no rows may be why nothing counts.
    doubted = [one for summary in summaries for one in summary.get("doubted", [])]
    causes = [str(Doubt(**one["doubt"])) for one in doubted if not one["periods"]]
    share = replace(_tally(periods, scope, is_split).share(notes, causes), warnings=[])
    for summary in summaries:
        doubts = _doubts(summary.get("doubted", []), periods, share, scope, is_split)
        share.warnings.extend(of_file(summary) + doubt for doubt in doubts)
    return share


def _tally(periods: Iterable[Sequence[Any]], scope: Scope, is_split: bool) -> Tally:
    tally = Tally(scope, "minutes")
    for one in periods:
        period, direction, rows, ip, total = one[:5]
        month = None if "Q" in period else date.fromisoformat(period)
        if tally.is_other_quarter(month or Quarter.parse(period).first_day):
            tally.leave_out("other_quarter", rows)
        elif why := why_left_out(one, scope):
            tally.leave_out(why, rows)
        elif is_split and scope.direction not in (Direction.BOTH, direction):
            tally.leave_out("both_directions" if direction == "both" else "other_direction", rows)
        else:
            tally.count(month, rows, Decimal(ip), Decimal(total))
    return tally


def _doubts(
    doubted: Iterable[dict[str, Any]],
    periods: list[list[Any]],
    share: Share,
    scope: Scope,
    is_split: bool,
) -> Iterator[str]:
    """The doubts that bear on this scope, each with what the share would be without its rows."""
    for one in doubted:
        doubt = Doubt(**one["doubt"])
        if doubt.about == "direction" and scope.direction == Direction.BOTH:
            continue
        if doubt.about == "basis" and scope.basis != Basis.INTRASTATE:
            continue
        less = [[*p[:3], -Decimal(p[3]), -Decimal(p[4]), *p[5:]] for p in one["periods"]]
        try:
            rest = _tally([*periods, *less], scope, is_split).share([])
        except NothingMeasured:
            rest = None
        if rest is None or rest.total != share.total:
            yield str(doubt._replace(otherwise=otherwise(share, rest)))
        elif not less or doubt.about == "period":  # Those rows may belong in the scope.
            yield str(doubt)


__getattr__ = released.names_of(__name__)
