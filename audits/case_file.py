"""A whole case as one zip. It is made to be handed over, so staff notes are never in it."""

import hashlib
import json
import tempfile
import zipfile
from collections.abc import Iterable
from typing import IO, Any

from django.core.serializers.json import DjangoJSONEncoder
from django.db.models import Q
from django.template.loader import render_to_string

from audits import thread
from audits.models import Side, Verification
from factors.evidence.models import Evidence
from factors.filings.models import Filing
from portal.records import files
from portal.records.models import Event, StoredFile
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
    messages = list(thread.visible_to(Side.CARRIER, request))
    filings = Filing.objects.filter(verification_items__verification=request).distinct()
    subjects = [request.reference, *(filing.reference for filing in filings)]
    evidence = Evidence.objects.filter(Q(filings__in=filings) | Q(messages__in=messages))
    events = Event.objects.filter(subject__in=subjects, staff_only=False)
    letters = request.carrier.letters.filter(subject__in=subjects)

    output = tempfile.TemporaryFile()  # noqa: SIM115  The response closes it.
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as target:
        archive = _Archive(target)
        text = render_to_string("audits/thread.txt", {"request": request, "thread": messages})
        archive.add("thread.txt", [text.encode()])
        rows = events.values_list("at", "actor_name", "action", "subject", "summary")
        dated = ((at.isoformat(), *rest) for at, *rest in rows)
        archive.add(
            "events.csv",
            [writer.write("csv", ("at", "who", "action", "reference", "summary"), dated)],
        )
        for filing in filings:
            archive.add(f"filings/{filing}.json", [_json(_filing(filing))])
        for stored in StoredFile.objects.filter(evidence__in=evidence).distinct().order_by("pk"):
            archive.add_stored(f"evidence/{stored.pk}-{stored.name}", stored)
        for stored in StoredFile.objects.filter(letter__in=letters).order_by("pk"):
            archive.add_stored(f"letters/{stored.name}", stored)
        for letter in letters.filter(file=None):
            archive.manifest.append((f"letters/{letter.file_name}", "", 0, "still being made"))
        target.writestr("manifest.csv", writer.write("csv", MANIFEST_COLUMNS, archive.manifest))
    output.seek(0)
    return output


def _filing(filing: Filing) -> dict[str, Any]:
    names = ("reference", "factor", "direction", "quarter", "percent", "received_at", "channel")
    facts = {name: getattr(filing, name) for name in (*names, "status", "effective_on")}
    facts |= {"service": filing.service} if filing.service else {}
    facts["void_reason"] = filing.void.reason if filing.void else None
    return facts | {"account": filing.account.number, "as_filed": filing.snapshot}


def _json(content: dict[str, Any]) -> bytes:
    return json.dumps(content, cls=DjangoJSONEncoder, indent=2, ensure_ascii=False).encode()
