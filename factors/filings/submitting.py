"""Filing a factor. Pages, the API and staff all come through `submit`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal

from django.core.exceptions import ValidationError

from factors.evidence.findings import Finding
from factors.evidence.models import Evidence
from factors.filings import correspondence, ledger
from factors.filings.models import Channel, Filing
from factors.filings.occasion import Occasion
from factors.rules import calendar
from factors.tariffs import revisions
from factors.tariffs.changes import Change, recording_for
from factors.tariffs.models import Account
from portal import clock, wording
from portal.errors import Refusal
from portal.records import events
from portal.records.references import new_reference
from portal.roles.models import User


@dataclass(frozen=True, kw_only=True)
class Submission:
    account: Account
    factor: str
    direction: str
    percent: Decimal
    evidence: Sequence[Evidence]
    certifier_name: str
    certifier_title: str
    piu_unchanged: bool
    explanation: str = ""
    key: str | None = None
    channel: Channel = Channel.PORTAL
    # When the request arrived or, for a filing that came by mail, the day that staff give.
    received_at: datetime | None = None
    # Shared by filings that are certified together.
    batch: str = ""
    # Of a PIU. Empty means all services.
    service: str = ""


def submit(submission: Submission, *, by: User | None) -> Filing:
    received_at = submission.received_at or clock.now()  # Before any wait for the lock.
    with recording_for(submission.account, "A filing was received", by=by) as change:
        key = submission.key
        if key and (filed := Filing.objects.filter(submission_key=key).first()):
            return filed
        if not change.before:
            raise Refusal(f"Account {submission.account} has been voided.")
        [(account, history)] = change.before.items()
        # As they are now that nothing can purge or read them again.
        current = Evidence.objects.select_related("file").in_bulk(
            [e.pk for e in submission.evidence]
        )
        submission = replace(submission, evidence=[current[e.pk] for e in submission.evidence])
        slot = (submission.factor, submission.direction)
        occasion = Occasion.of(account, *slot, received_at, history, submission.service)
        filing = _file(submission, occasion, change)
        change.what = (
            f"The filing {filing}, received on {wording.day(filing.received_on)}, was recorded"
        )
        return filing


def _file(submission: Submission, occasion: Occasion, change: Change) -> Filing:
    account, by = occasion.account, change.by
    finding, warnings = _check(submission, occasion)
    filing = Filing(
        reference=new_reference(submission.factor.upper(), occasion.quarter),
        submission_key=submission.key,
        batch=submission.batch,
        account=account,
        revision=account.tariff.revision_on(occasion.rules.starts_on),
        factor=submission.factor,
        direction=submission.direction,
        service=occasion.slot.service,
        label=occasion.rules.label(submission.factor),
        quarter=str(occasion.quarter),
        percent=submission.percent,
        amends=occasion.amends,
        received_at=occasion.received_at,
        recorded_at=change.at,
        due_on=occasion.due_on,
        is_late=occasion.is_late,
        needs_decision=occasion.needs_decision,
        keep_until=calendar.add_months(occasion.day, occasion.rules.retention_months),
        basis=finding.basis,
        evidence_percent=finding.share.percent if finding.share else None,
        previous_percent=occasion.previous_percent,
        is_flagged=bool(warnings),
        warnings=warnings,
        explanation=submission.explanation.strip(),
        channel=submission.channel,
        filed_by=by,
        certifier_name=wording.one_line(submission.certifier_name),
        certifier_title=wording.one_line(submission.certifier_title),
    )
    if not filing.needs_decision:
        filing.entry = ledger.enter(filing, occasion.effective_on)
    lists = (item.number_list for item in submission.evidence if item.number_list)
    evidence = list(dict.fromkeys([*submission.evidence, *lists]))
    filing.snapshot = correspondence.snapshot(filing, occasion, evidence, finding)
    filing.save()
    filing.evidence.add(*evidence)
    Evidence.objects.share(evidence)
    revisions.freeze([filing.revision, account.tariff.revision_on(occasion.effective_on)])

    events.record(
        "filing.received",
        _summary(filing),
        by=by,
        carrier=account.carrier,
        subject=filing.reference,
    )
    correspondence.acknowledge(filing)
    return filing


def _check(submission: Submission, occasion: Occasion) -> tuple[Finding, list[str]]:
    faults = {}
    taken = {(e.direction, e.effective_on) for e in occasion.history.pvu}
    if (
        occasion.is_pvu
        and occasion.effective_on < occasion.day
        and (submission.direction, occasion.effective_on) in taken
    ):
        raise Refusal("A filing received after this one is already the account's initial factor.")
    if fault := occasion.rules.fault_in(submission.percent, submission.factor):
        faults["percent"] = fault
    if not submission.certifier_name.strip():
        faults["certifier_name"] = "Give the name of the person who certifies."
    if not submission.certifier_title.strip():
        faults["certifier_title"] = "Give the title of the person who certifies."
    if not submission.piu_unchanged:
        faults["piu_unchanged"] = "Confirm that the PIU was not changed to account for VoIP."
    try:
        if any(item.carrier_id != occasion.account.carrier_id for item in submission.evidence):
            raise Refusal("This evidence is not the carrier's.")
        finding = occasion.examine(submission.evidence)
    except Refusal as refusal:
        faults["evidence"] = str(refusal)
    if faults:
        raise ValidationError(faults)

    warnings = occasion.warnings_for(submission.percent, finding)
    if warnings and not submission.explanation.strip():
        raise ValidationError({"explanation": f"An explanation is needed. {' '.join(warnings)}"})
    return finding, warnings


def _summary(filing: Filing) -> str:
    verb = "entered by staff" if filing.channel == Channel.STAFF else "filed"
    return (
        f"The {filing.full_label} of {wording.percent(filing.percent)} for {filing.account}, "
        f"{filing.period.label}, was {verb}"
        + (" late" if filing.is_late else "")
        + (f", amending {filing.amends}" if filing.amends else "")
    )
