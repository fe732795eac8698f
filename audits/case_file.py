"""A whole case as one zip: a record with its basis. It is made to be handed over."""

import json
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from typing import IO, Any

from django.core.serializers.json import DjangoJSONEncoder
from django.db.models import Q
from django.template.loader import render_to_string

from audits import _case_disputes, _case_figures, _case_readings, _case_story, basis, thread
from audits._archive import MANIFEST_COLUMNS as MANIFEST_COLUMNS
from audits._archive import Archive, archive_in, why_missing
from audits.models import Side, Verification
from factors.billing.usage import COLUMNS as USAGE_COLUMNS
from factors.filings.models import Filing
from factors.tariffs.models import Agreement, Import, Revision
from factors.true_ups import exports, statements
from factors.true_ups.lines import money
from factors.true_ups.models import Statement, Usage, Waiver
from portal.records.models import Event, Letter, StoredFile
from portal.tables import writer

_UNSENT = "the Company's own, which it has not sent"


def build(request: Verification) -> IO[bytes]:
    """The zip of a request's case.

    It also has the statements and the waivers of the request's accounts, but not their basis.
    """
    accounts = request.items.values("account")
    adjusted = Statement.of(request.carrier).filter(adjustments__account__in=accounts)
    waived = Waiver.of(request.carrier).filter(months__account__in=accounts)
    outcome = getattr(request, "outcome", None)
    state = f"The request was closed as {outcome.verdict}." if outcome else "The request is open."
    figures = _case_figures.of_request(request)
    return _Case(request, [*adjusted, *waived]).zipped(request.title, state, figures)


def of_statement(statement: Statement) -> IO[bytes]:
    state = f"The statement is for {statements.in_words(statement.total)}."
    state += " It is void." if statement.void else ""
    return _Case(statement).zipped(
        "True-up statement", state, _case_figures.of_statement(statement)
    )


class _Case:
    def __init__(
        self, case: Verification | Statement, also: Iterable[Statement | Waiver] = ()
    ) -> None:
        self._case, self._carrier = case, case.carrier.present
        self._records = records = basis.basis_of(case, shown_to=self._carrier)
        for record in also:
            records.ids[type(record)].add(record.pk)
        self._subjects = [
            reference
            for kind in (Filing, Verification, Statement, Waiver)
            for reference in records.of(kind).values_list("reference", flat=True)
        ]
        self._disputes = list(_case_disputes.disputes_in(records))
        self._letters = Letter.to(self._carrier).on(self._subjects)
        # The Company's unsent files are left out, even by name.
        held = self._carrier.evidence.exclude(is_from_company=True, is_shared=False)
        sent = held.filter(file__in=records.ids[StoredFile])
        agreed = records.of(Agreement).values("document")
        shown = StoredFile.objects.filter(Q(pk__in=sent.values("file")) | Q(pk__in=agreed))
        self._paths = {one: f"evidence/{one.pk}-{one.name}" for one in shown.order_by("pk")}

    def zipped(self, title: str, state: str, figures: Iterable[str]) -> IO[bytes]:
        readings = list(_case_readings.readings_in(self._records, self._path_of))
        context = {
            "case": self._case,
            "carrier": self._carrier,
            "title": title,
            "state": state,
            "figures": figures,
            "steps": _case_story.steps_of(self._records),
            "readings": readings,
        }
        output = tempfile.TemporaryFile()  # noqa: SIM115  The response closes it.
        with archive_in(output) as archive:
            archive.add(
                "summary.txt", [render_to_string("audits/case_summary.txt", context).encode()]
            )
            self._add_threads(archive)
            self._add_events(archive)
            self._add_figures(archive)
            self._add_statements(archive)
            self._add_files(archive)
            for reading in readings:
                archive.add(reading.path, [_json(reading.recipe, indent=None)])
        output.seek(0)
        return output

    def _path_of(self, stored: StoredFile) -> str | None:
        return None if why_missing(stored) else self._paths.get(stored)

    def _add_threads(self, archive: Archive) -> None:
        for request in self._records.of(Verification).order_by("pk"):
            context = {"request": request, "thread": thread.visible_to(Side.CARRIER, request)}
            path = "thread.txt" if request == self._case else f"requests/{request}.txt"
            archive.add(path, [render_to_string("audits/thread.txt", context).encode()])
        for dispute in self._disputes:
            archive.add(
                f"disputes/{dispute.reference}.txt", [_case_disputes.text_of(dispute).encode()]
            )

    def _add_events(self, archive: Archive) -> None:
        subjects = {*self._subjects, *self._letters.values_list("subject", flat=True)}
        subjects.update(dispute.reference for dispute in self._disputes)
        events = Event.objects.filter(
            subject__in=subjects, carrier__in=self._carrier.ids, staff_only=False
        )
        rows = events.values_list("at", "actor_name", "action", "subject", "summary")
        dated = ((at.isoformat(), *rest) for at, *rest in rows)
        _add_table(archive, "events.csv", ("at", "who", "action", "reference", "summary"), dated)

    def _add_figures(self, archive: Archive) -> None:
        for filing in self._records.of(Filing).with_related().order_by("pk"):
            archive.add(f"filings/{filing}.json", [_json(_filing(filing))])
        for revision in self._records.of(Revision).order_by("starts_on"):
            archive.add(f"rules/{revision.starts_on}.json", [_json(asdict(revision.rules))])

    def _add_statements(self, archive: Archive) -> None:
        for statement in self._records.of(Statement).order_by("pk"):
            name, lines = exports.statement_file(
                self._letters.get(subject=statement.reference), "csv"
            )
            archive.add(f"statements/{statement}.json", [_json(_statement(statement))])
            archive.add(f"statements/{name}", [lines])
        for waiver in self._records.of(Waiver).order_by("pk"):
            archive.add(f"waivers/{waiver}.json", [_json(_waiver(waiver))])
        usage, columns = self._records.of(Usage), [column.name for column in USAGE_COLUMNS]
        # A file for each import, since a later one may replace an earlier one's lines.
        for made in Import.objects.filter(pk__in=usage.values("imported_in")).order_by("pk"):
            path = f"usage/{made.reference}{'-void' if made.void else ''}.csv"
            _add_table(archive, path, columns, exports.billed_rows(usage.filter(imported_in=made)))

    def _add_files(self, archive: Archive) -> None:
        for stored in self._records.of(StoredFile).order_by("pk"):
            if path := self._paths.get(stored):
                archive.add_stored(path, stored)
            else:
                archive.mention(f"evidence/{stored.pk}", _UNSENT, stored)
        for letter in self._letters.select_related("file").defer("content"):
            archive.add_letter("letters", letter)


def _add_table(archive: Archive, path: str, columns: Sequence[str], rows: Any) -> None:
    archive.add(path, [writer.write("csv", columns, rows)])


def _statement(statement: Statement) -> dict[str, Any]:
    told = ("reference", "side", "claim_reference", "reason", "raised_at", "settled_at")
    return {
        "reference": statement.reference,
        "issued_at": statement.recorded_at,
        "total": money(statement.total),
        "void_reason": statement.void.reason if statement.void else None,
        "disputes": list(statement.disputes.values(*told)),
    }


def _waiver(waiver: Waiver) -> dict[str, Any]:
    """A waiver's facts for the case, without its reason, which the carrier never reads."""
    months = waiver.months.order_by("pk")
    rows = months.values_list("account__number", "month", "line_count", "total")
    return {
        "reference": waiver.reference,
        "waived_at": waiver.recorded_at,
        "total": money(waiver.total),
        "void_reason": waiver.void.reason if waiver.void else None,
        "months": [
            {"account": number, "month": f"{month:%Y-%m}", "lines": count, "total": money(cents)}
            for number, month, count, cents in rows
        ],
    }


def _filing(filing: Filing) -> dict[str, Any]:
    names = ("reference", "factor", "direction", "quarter", "percent", "received_at", "channel")
    facts = {name: getattr(filing, name) for name in (*names, "status", "effective_on")}
    facts |= {"service": filing.service} if filing.service else {}
    facts["void_reason"] = filing.void_reason_told if filing.void else None
    return facts | {"account": filing.account.number, "as_filed": filing.snapshot}


def _json(content: dict[str, Any], indent: int | None = 2) -> bytes:
    return json.dumps(content, cls=DjangoJSONEncoder, indent=indent, ensure_ascii=False).encode()
