"""Reading stored evidence into its summary."""

import time
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import asdict, replace
from datetime import date
from pathlib import Path
from typing import Any

from django.db import transaction

from factors.evidence import area_codes, exchanges, number_list, tables
from factors.evidence.calls import reading
from factors.evidence.calls.layouts import Layout
from factors.evidence.models import AreaCodeTable, Evidence, Kind, State
from factors.rules.calendar import ONE_DAY
from factors.tariffs.models import Account
from portal import wording
from portal.records import events, files, jobs
from portal.roles.models import User
from portal.tables.faults import BadTable
from portal.tables.matching import Unmatched

FAULTS_SHOWN = 20


def summarise_table(kind: str, content: bytes) -> dict[str, Any]:
    if kind == Kind.NUMBER_LIST:
        return {"numbers": len(number_list.read(content))}
    return tables.summarise(kind, content)


def texts(bad: BadTable) -> list[str]:
    more = len(bad.messages[FAULTS_SHOWN:])
    rest = [f"It has {wording.counted(more, 'more fault')}."] if more else []
    return [*map(str, bad.messages[:FAULTS_SHOWN]), *rest]


def read(evidence: Evidence) -> None:
    """Read the file, in a worker. Its faults are the job's result, to be shown and never logged."""
    try:
        with jobs.kept_alive(evidence):
            if evidence.kind == Kind.CALL_DETAIL:
                summary = _summarise_calls(evidence)
            else:
                summary = tables.read(evidence, files.read(evidence.file))
    except BadTable as bad:
        state = State.UNMAPPED if isinstance(bad, Unmatched) else State.REFUSED
        words = {"unknown_directions": getattr(bad, "unknown_directions", [])}
        jobs.finish(evidence, state=state, faults=texts(bad), summary=words)
    else:
        read = {"summary": summary, "layout": evidence.layout, "area_codes": evidence.area_codes}
        jobs.finish(evidence, state=State.READY, faults=[], percent_read=100, **read)


def layout_of(evidence: Evidence) -> Layout:
    """The layout of call detail: its matching, with whose file it is and the home time zone."""
    layout = replace(Layout(**evidence.layout or {}), is_companys=not evidence.carrier_id)
    if layout.home_zone:
        return layout
    accounts = evidence.carrier.accounts.all() if evidence.carrier else Account.objects.all()
    zone = accounts.values_list("tariff__time_zone", flat=True).first() or ""
    return replace(layout, home_zone=zone)


def _summarise_calls(evidence: Evidence) -> dict[str, Any]:
    reported_at = 0.0

    def report(done: float) -> None:
        nonlocal reported_at
        if time.monotonic() - reported_at > 0.5:
            reported_at = time.monotonic()
            jobs.keep_alive(evidence, percent_read=int(done * 100))

    listed, doubts = evidence.number_list, list[str]()
    numbers = number_list.read(files.read(listed.file), doubts) if listed else None
    table = evidence.area_codes = AreaCodeTable.objects.last()
    codes = table.places if table else area_codes.bundled()
    layout = layout_of(evidence)
    evidence.layout = asdict(layout)  # So that the reading can be repeated.
    with ExitStack() as stack:

        def earlier(span: list[str]) -> dict[int, Path]:
            others = _may_share_rows(evidence, span)
            return {other.pk: stack.enter_context(files.on_disk(other.file)) for other in others}

        path = stack.enter_context(files.on_disk(evidence.file))
        lists = {str(one.company_id): one for one in exchanges.current()}
        own = {company: one.codes for company, one in lists.items()}
        summary = reading.summarise(path, layout, codes, numbers, report, earlier, doubts, own)
        return summary | {"exchange_lists": {company: one.pk for company, one in lists.items()}}


def _may_share_rows(evidence: Evidence, span: list[str]) -> Iterator[Evidence]:
    """The owner's earlier files of calls whose days may overlap this one's.

    Of any two files, only the later is compared with the other.
    """
    first, last = map(date.fromisoformat, span)
    earlier = evidence.library.filter(
        kind=Kind.CALL_DETAIL, pk__lt=evidence.pk, file__purged_at=None
    )
    for other in earlier.select_related("file"):
        days = _days_of(other.summary)
        if not days or (days[0] - ONE_DAY <= last and first <= days[-1] + ONE_DAY):
            yield other


def _days_of(summary: dict[str, Any]) -> list[date]:
    """A file's first and last days. Empty if it has not been read, and so may cover any days."""
    if "span" in summary:
        return [*map(date.fromisoformat, summary["span"])]
    months = sorted(date.fromisoformat(row[0][:10]) for row in summary.get("calls", []))
    return [months[0], months[-1] + 31 * ONE_DAY] if months else []


@transaction.atomic
def load_area_codes(report: bytes, *, by: User) -> int:
    """Files read from now on use it. Those already read keep their totals."""
    places = area_codes.from_report(report)
    AreaCodeTable.objects.create(places=places)
    count = sum(map(len, places.values()))
    events.record("area_codes.loaded", f"A table of {count} area codes was loaded", by=by)
    return count
