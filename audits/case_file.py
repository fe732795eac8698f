"""A whole case as one zip. It is made to be handed over, so staff notes are never in it."""

import hashlib
import json
import tempfile
import zipfile
from collections.abc import Iterable, Sequence
from typing import IO, Any

from django.core.serializers.json import DjangoJSONEncoder
from django.db.models import Q, QuerySet
from django.template.loader import render_to_string

from audits import thread
from audits.models import Message, Side, Verification
from factors.evidence.models import Evidence
from factors.filings.models import Filing
from factors.true_ups import exports, statements
from factors.true_ups.lines import money
from factors.true_ups.models import Statement
from portal.records import files
from portal.records.models import Event, Letter, StoredFile
from portal.tables import writer

MANIFEST_COLUMNS = ("path", "sha256", "bytes", "note")


class _Archive:
    def __init__(self, target: zipfile.ZipFile) -> None:
        self.zip = target
        self.manifest: list[tuple[str, str, int, str]] = []

    def add(self, path: str, chunks: Iterable[bytes], recorded_hash: str = "") -> None:
        digest, size = hashlib.sha256(), 0
        with self.zip.open(path, "w", force_zip64=True) as member:
            for chunk in chunks:
                member.write(chunk)
                digest.update(chunk)
                size += len(chunk)
        found = digest.hexdigest()
        note = "" if recorded_hash in ("", found) else f"differs from the recorded {recorded_hash}"
        self.manifest.append((path, found, size, note))

    def add_stored(self, path: str, stored: StoredFile) -> None:
        if stored.purged_at or stored.held_because:
            note = (
                f"purged on {stored.purged_at:%Y-%m-%d}"
                if stored.purged_at
                else stored.held_because
            )
            self.manifest.append((path, stored.sha256, stored.size, note))
            return
        with files.open_file(stored) as file:
            self.add(path, iter(lambda: file.read(2**20), b""), stored.sha256)


def build(request: Verification) -> IO[bytes]:
    """With the statements that have adjusted its accounts."""
    messages = list(thread.visible_to(Side.CARRIER, request))
    filings = Filing.objects.filter(verification_items__verification=request).distinct()
    adjusted = Statement.of(request.carrier).filter(
        adjustments__account__in=request.items.values("account")
    )
    text = render_to_string("audits/thread.txt", {"request": request, "thread": messages})
    return _zipped(request, filings, list(adjusted.distinct()), messages, text)


def of_statement(statement: Statement) -> IO[bytes]:
    """With the filings that applied to its lines, and those that its causes name."""
    references = statements.references_behind(statement)
    filings = Filing.objects.filter(
        account__carrier=statement.carrier.present, reference__in=references
    )
    return _zipped(statement, filings, [statement])


def _zipped(
    case: Verification | Statement,
    filings: QuerySet[Filing],
    issued: list[Statement],
    messages: Sequence[Message] = (),
    thread_text: str = "",
) -> IO[bytes]:
    subjects = [record.reference for record in (case, *filings, *issued)]
    evidence = Evidence.objects.filter(Q(filings__in=filings) | Q(messages__in=messages))
    events = Event.objects.filter(subject__in=subjects, staff_only=False)
    letters = Letter.to(case.carrier).filter(subject__in=subjects)

    output = tempfile.TemporaryFile()  # noqa: SIM115  The response closes it.
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as target:
        archive = _Archive(target)
        if thread_text:
            archive.add("thread.txt", [thread_text.encode()])
        rows = events.values_list("at", "actor_name", "action", "subject", "summary")
        dated = ((at.isoformat(), *rest) for at, *rest in rows)
        archive.add(
            "events.csv",
            [writer.write("csv", ("at", "who", "action", "reference", "summary"), dated)],
        )
        for filing in filings:
            archive.add(f"filings/{filing}.json", [_json(_filing(filing))])
        for statement in issued:
            name, lines = exports.statement_file(letters.get(subject=statement.reference), "csv")
            archive.add(f"statements/{statement}.json", [_json(_statement(statement))])
            archive.add(f"statements/{name}", [lines])
        for stored in StoredFile.objects.filter(evidence__in=evidence).distinct().order_by("pk"):
            archive.add_stored(f"evidence/{stored.pk}-{stored.name}", stored)
        for stored in StoredFile.objects.filter(letter__in=letters).order_by("pk"):
            archive.add_stored(f"letters/{stored.name}", stored)
        for letter in letters.filter(file=None):
            archive.manifest.append((f"letters/{letter.file_name}", "", 0, "still being made"))
        target.writestr("manifest.csv", writer.write("csv", MANIFEST_COLUMNS, archive.manifest))
    output.seek(0)
    return output


def _statement(statement: Statement) -> dict[str, Any]:
    told = ("side", "claim_reference", "reason", "raised_at", "settled_at")
    return {
        "reference": statement.reference,
        "issued_at": statement.recorded_at,
        "total": money(statement.total),
        "void_reason": statement.void.reason if statement.void else None,
        "disputes": list(statement.disputes.values(*told)),
    }


def _filing(filing: Filing) -> dict[str, Any]:
    names = ("reference", "factor", "direction", "quarter", "percent", "received_at", "channel")
    facts = {name: getattr(filing, name) for name in (*names, "status", "effective_on")}
    facts |= {"service": filing.service} if filing.service else {}
    facts["void_reason"] = filing.void.reason if filing.void else None
    return facts | {"account": filing.account.number, "as_filed": filing.snapshot}


def _json(content: dict[str, Any]) -> bytes:
    return json.dumps(content, cls=DjangoJSONEncoder, indent=2, ensure_ascii=False).encode()
