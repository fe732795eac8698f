"""Evidence that is a plain table: a Form 477 file or a traffic study."""

import hashlib
from typing import Any

from factors.evidence import form477, traffic_study
from factors.evidence.models import Evidence, Kind
from portal.tables.header import Chosen, Column
from portal.tables.matching import Sample, Unmatched

COLUMNS: dict[str, list[Column]] = {
    Kind.FORM_477: form477.COLUMNS,
    Kind.TRAFFIC_STUDY: traffic_study.ALL_COLUMNS,
}


def summarise(kind: str, content: bytes, chosen: Chosen | None = None) -> dict[str, Any]:
    if kind == Kind.FORM_477:
        return form477.summarise(content, chosen)
    return traffic_study.summarise(content, chosen=chosen)


def read(evidence: Evidence, content: bytes) -> dict[str, Any]:
    """Summarise a table by its own matching, known headings, or the carrier's last matching."""
    try:
        return summarise(evidence.kind, content, (evidence.layout or {}).get("places"))
    except Unmatched as unmatched:
        known = evidence.saved_layouts
        saved = known.filter(signature=signature(evidence.kind, unmatched.sample)).first()
        if evidence.layout or not saved:
            raise
    evidence.layout = saved.layout
    return summarise(evidence.kind, content, saved.layout["places"])


def signature(kind: str, sample: Sample) -> str:
    return hashlib.sha256(f"{kind} {sample.signature}".encode()).hexdigest()
