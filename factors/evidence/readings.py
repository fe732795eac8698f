"""Reading stored evidence into its summary."""

import time
from typing import Any

from django.db import transaction

from factors.evidence import area_codes, form477, number_list, traffic_study
from factors.evidence.calls import reading
from factors.evidence.calls.layouts import Layout
from factors.evidence.models import AreaCodeTable, Evidence, Kind, State
from portal import wording
from portal.records import events, files, jobs
from portal.roles.models import User
from portal.tables.faults import BadTable

FAULTS_SHOWN = 20


def summarise_table(kind: str, content: bytes) -> dict[str, Any]:
    if kind == Kind.NUMBER_LIST:
        return {"numbers": len(number_list.read(content))}
    return (form477 if kind == Kind.FORM_477 else traffic_study).summarise(content)


def texts(bad: BadTable) -> list[str]:
    more = len(bad.faults[FAULTS_SHOWN:])
    rest = [f"It has {wording.counted(more, 'more fault')}."] if more else []
    return [*map(str, bad.faults[:FAULTS_SHOWN]), *rest]


def read(evidence: Evidence) -> None:
    """A worker's job. Faults in the file are a result, to be shown and never logged."""
    try:
        if evidence.kind == Kind.CALL_DETAIL:
            summary = _summarise_calls(evidence)
        else:
            summary = summarise_table(evidence.kind, files.read(evidence.file))
    except BadTable as bad:
        words = {"unknown_directions": getattr(bad, "unknown_directions", [])}
        jobs.finish(evidence, state=State.REFUSED, faults=texts(bad), summary=words)
    else:
        jobs.finish(evidence, state=State.READY, faults=[], summary=summary, percent_read=100)


def _summarise_calls(evidence: Evidence) -> dict[str, Any]:
    reported_at = 0.0

    def report(done: float) -> None:
        nonlocal reported_at
        if time.monotonic() - reported_at > 0.5:
            reported_at = time.monotonic()
            jobs.keep_alive(evidence, percent_read=int(done * 100))

    listed = evidence.number_list
    numbers = number_list.read(files.read(listed.file)) if listed else None
    table = AreaCodeTable.objects.last()
    codes = table.places if table else area_codes.bundled()
    with files.on_disk(evidence.file) as path:
        return reading.summarise(path, Layout(**evidence.layout or {}), codes, numbers, report)


@transaction.atomic
def load_area_codes(report: bytes, *, by: User) -> int:
    """Files read from now on use it. Those already read keep their totals."""
    places = area_codes.from_report(report)
    AreaCodeTable.objects.create(places=places)
    count = sum(map(len, places.values()))
    events.record("area_codes.loaded", f"A table of {count} area codes was loaded", by=by)
    return count
