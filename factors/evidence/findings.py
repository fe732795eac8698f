"""What a filing's evidence shows, taken together."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from django.db.models import TextChoices

from factors.evidence import _coverage, exchanges, form477, traffic_study
from factors.evidence.calls import measuring
from factors.evidence.models import MEASURED_KINDS, Evidence, Kind, State
from factors.evidence.shares import NothingMeasured, Scope, Share
from factors.rules import warnings
from factors.rules.kinds import kind_of
from factors.rules.revision import Rules
from portal.errors import Refusal
from portal.records.files import AWAITS_SCAN, NOT_SCANNED

NOT_READY = {
    State.UNMAPPED: "{} needs its columns matched first.",
    State.READING: "{} is still being read.",
    State.REFUSED: "{} has faults. Mend or remove it.",
}


class NoEvidence(TextChoices):
    ON_REQUEST = "", "To be given on request"


class Finding(NamedTuple):
    """What a filing's evidence shows. Documents give no share, since a person reads those."""

    basis: Kind | NoEvidence
    share: Share | None = None
    stale_warning: str | None = None


# Of a filing that comes with no evidence, where the tariff allows that.
ON_REQUEST = Finding(NoEvidence.ON_REQUEST)


def examine(evidence: Sequence[Evidence], scope: Scope, rules: Rules) -> Finding:
    if not evidence:
        raise Refusal("A filing needs evidence.")
    for item in evidence:
        if item.file.purged_at:
            raise Refusal(f"{item} has been purged. Upload it again.")
        # The Company's scanner delays no filing, unless it finds something. The file stays held.
        if item.file.held_because not in ("", AWAITS_SCAN, NOT_SCANNED):
            raise Refusal(f"{item} cannot be used: {item.file.held_because}.")
        if item.state != State.READY:
            raise Refusal(NOT_READY[State(item.state)].format(item))
    measured = [item for item in evidence if item.kind in MEASURED_KINDS]
    if not measured:
        return Finding(Kind.DOCUMENT)
    kind, factor = Kind(measured[0].kind), kind_of(scope.factor)
    if factor.takes_documents_only:
        raise Refusal(factor.why_documents_only)
    if any(item.kind not in factor.measured_by for item in measured):
        raise Refusal(
            f"VoIP counts say nothing of the {factor.label}. Give call detail, or documents."
        )
    if factor.needs_ip and (blind := [e for e in measured if e.lacks_ip]):
        raise Refusal(
            f"{blind[0]} was read for a PIU alone, with nothing to say which calls are IP. "
            "Remove it, and upload it again."
        )
    if any(item.kind != kind for item in measured):
        raise Refusal("Base a filing on one kind of figures. Attach the others as documents.")
    return (
        _counts(measured, scope, rules)
        if kind == Kind.FORM_477
        else _traffic(kind, measured, scope)
    )


def _counts(measured: list[Evidence], scope: Scope, rules: Rules) -> Finding:
    counts, *others = measured
    if others:
        raise Refusal("Use one set of Form 477 counts for a filing.")
    assert counts.as_of and scope.quarter
    stale = warnings.stale_count(counts.as_of, scope.quarter, rules)
    if first := counts.earlier_data_date:
        stale = " ".join(filter(None, [stale, warnings.counts_given_before(counts.as_of, first)]))
    return Finding(Kind.FORM_477, form477.measure(counts.summary, scope), stale)


def _traffic(kind: Kind, measured: list[Evidence], scope: Scope) -> Finding:
    summaries = [{"id": item.pk} | item.summary for item in measured]
    if len(measured) > 1:
        summaries = [
            one | {"name": str(item)} for one, item in zip(summaries, measured, strict=True)
        ]
    finding = of_traffic(kind, summaries, scope)
    if kind == Kind.CALL_DETAIL and finding.share:
        finding.share.warnings.extend(exchanges.doubts_about(measured, scope))
    return finding


def of_traffic(kind: Kind, summaries: list[dict[str, Any]], scope: Scope) -> Finding:
    """The finding from call detail or studies.

    With nothing for the quarter, the latest earlier one serves, as stale evidence.
    """
    measure = measuring.measure if kind == Kind.CALL_DETAIL else traffic_study.measure
    quarter = scope.quarter
    if quarter is None:
        return Finding(kind, measure(summaries, scope))
    stale = _coverage.barely_in_quarter(summaries, scope)
    try:
        return Finding(kind, measure(summaries, scope), stale)
    except NothingMeasured as nothing:
        latest = nothing.latest
        if latest is None and stale:  # It runs into the quarter, but only with rows left out.
            portions = _coverage.portions_of(summaries, scope)
            latest = max(one.quarter for one in portions if one.quarter < quarter)
        if latest is None:
            raise
        share = measure(summaries, replace(scope, quarter=latest))
        return Finding(kind, share, warnings.stale_traffic(latest, quarter))
