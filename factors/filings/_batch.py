"""Turns submissions into filings."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from django.core.exceptions import ValidationError
from django.db.models import QuerySet

from factors.evidence.findings import Finding
from factors.evidence.models import Evidence
from factors.filings import corrected, correspondence, ledger
from factors.filings.models import Channel, Filing
from factors.filings.occasion import Lookups, Occasion
from factors.rules import calendar
from factors.rules.in_force import History
from factors.rules.succession import NOT_YET_RECORDED
from factors.tariffs import revisions
from factors.tariffs.accounts import same_as
from factors.tariffs.changes import Change
from factors.tariffs.histories import each_history
from factors.tariffs.models import Account, Revision
from portal import wording
from portal.errors import Refusal, field_messages
from portal.records import events, knowledge
from portal.records.models import Event
from portal.records.references import new_reference
from portal.roles.models import User

if TYPE_CHECKING:
    from factors.filings.submitting import Submission


class Batch:
    """Works filings out without writing anything, and then saves them all in a few statements."""

    def __init__(
        self,
        submissions: Sequence[Submission],
        histories: dict[Account, History],
        by: User | None,
        named: Callable[[Submission], str],
    ) -> None:
        self._submissions, self._by, self._named = submissions, by, named
        self._histories, self._evidence = histories, self._current_evidence()
        # One for each submission. That is the earlier filing where its key has been filed already.
        self.filings: list[Filing] = []
        self._evidence_of_new: list[tuple[Filing, list[Evidence]]] = []
        self._revisions: set[Revision] = set()
        self._effects: dict[str, dict[str, Any]] = {}
        self._work_out(histories)

    def _work_out(self, histories: dict[Account, History]) -> None:
        keys = [one.key for one in self._submissions if one.key]
        filed = Filing.objects.in_bulk(keys, field_name="submission_key")
        present, lookups = {account.pk: account for account in histories}, Lookups(histories)
        growing = dict(histories)
        for given in self._submissions:
            if given.key in filed:
                self.filings.append(filed[given.key])
                continue
            account = same_as(given.account, present.get(given.account.pk))
            evidence = [self._evidence[item.pk] for item in given.evidence]
            try:
                slot, history = (given.factor, given.direction), growing[account]
                occasion = Occasion.of(
                    account, *slot, given.received_at, history, given.service, lookups
                )
                filing = self._filing(replace(given, evidence=evidence), occasion)
            except ValidationError as error:
                faults = {name: self._named(given) + text for name, text in field_messages(error)}
                raise ValidationError(faults) from error
            # The next one for this account comes after it.
            lookups.filings[account.pk].append(filing)
            if filing.entry:
                growing[account] = history.plus(filing.factor, filing.entry.as_entry())
            self.filings.append(filing)
        for filing, _ in self._evidence_of_new:
            # A service's own PIU, later in the batch, stands over one for all services.
            if filing.entry and filing.snapshot["filing"]["covers_all_services"]:
                effect = correspondence.effect_of(filing.entry, growing[filing.account])
                self._effects[filing.reference] = effect

    def _current_evidence(self) -> dict[int, Evidence]:
        cited = {item.pk for one in self._submissions for item in one.evidence}
        return Evidence.objects.select_related("file").in_bulk(cited)

    def _filing(self, submission: Submission, occasion: Occasion) -> Filing:
        finding, warnings = _check(submission, occasion)
        filing = _unsaved(submission, occasion, finding, warnings, self._by)
        if not filing.needs_decision:
            filing.entry = ledger.entry_for(filing, occasion.effective_on)
        lists = (item.number_list for item in submission.evidence if item.number_list)
        evidence = list(dict.fromkeys([*submission.evidence, *lists]))
        filing.snapshot = correspondence.snapshot(
            filing, occasion, evidence, finding, confirms_piu=submission.piu_unchanged
        )
        self._evidence_of_new.append((filing, evidence))
        self._revisions |= {
            filing.revision,
            filing.account.tariff.revision_on(occasion.effective_on),
        }
        return filing

    def save(self, change: Change) -> None:
        change.after = dict(change.before)
        if not (new := [filing for filing, _ in self._evidence_of_new]):
            return
        for filing in new:
            filing.recorded_at = change.at
        ledger.save_with_entries(new)
        self._cite_evidence()
        revisions.freeze(self._revisions)
        events.record_all(map(_event, new))
        correspondence.acknowledge_all(new, self._effects)
        for filing in new:
            if filing.entry:
                history = change.after[filing.account]
                change.after[filing.account] = history.plus(filing.factor, filing.entry.as_entry())
        day, references = wording.day(new[0].received_on), wording.listed(new, limit=5)
        change.what = f"The filing {references}, received on {day}, was recorded"
        if len(new) > 1:
            change.what = f"The filings {references}, received on {day}, were recorded"

    def _cite_evidence(self) -> None:
        citation = Filing.evidence.through
        pairs = [(filing, item) for filing, cited in self._evidence_of_new for item in cited]
        citation.objects.bulk_create((citation(filing=f, evidence=item) for f, item in pairs), 500)
        Evidence.objects.share({item for _, item in pairs if not item.is_shared})
        for carrier in {filing.account.carrier for filing, _ in pairs}:
            Evidence.objects.gather_under(carrier)


class EarlyBatch(Batch):
    """A batch that is worked out before the lock is taken."""

    def __init__(
        self,
        submissions: Sequence[Submission],
        accounts: QuerySet[Account],
        by: User | None,
        named: Callable[[Submission], str],
    ) -> None:
        self._last_filing, self._bookmark = Filing.objects.last_id(), knowledge.Bookmark()
        super().__init__(submissions, dict(each_history(accounts)), by, named)

    def still_holds(self, histories: dict[Account, History]) -> bool:
        """Whether nothing that the batch went by has changed. Read `histories` under the lock."""
        arrived = Filing.objects.filter(pk__gt=self._last_filing, account__in=histories)
        return (
            histories == self._histories
            and corrected.account_ids_since(self._bookmark).isdisjoint(one.pk for one in histories)
            and not arrived.exists()
            and _readings(self._current_evidence()) == _readings(self._evidence)
        )


def _readings(evidence: dict[int, Evidence]) -> set[tuple[object, ...]]:
    """The files' states, which differ once a file has been read again, purged or held."""
    return {
        (item.pk, item.state, item.done_at, item.file.purged_at, item.file.held_because)
        for item in evidence.values()
    }


def _unsaved(
    submission: Submission,
    occasion: Occasion,
    finding: Finding,
    warnings: list[str],
    by: User | None,
) -> Filing:
    return Filing(
        reference=new_reference(occasion.slot.kind.label, occasion.quarter),
        submission_key=submission.key,
        batch=submission.batch,
        account=occasion.account,
        revision=occasion.account.tariff.revision_on(occasion.rules.starts_on),
        factor=occasion.slot.factor,
        direction=submission.direction,
        service=occasion.slot.service,
        label=occasion.rules.label(submission.factor),
        quarter=str(occasion.quarter),
        percent=submission.percent,
        amends=occasion.amends,
        received_at=occasion.received_at,
        # After all that is on record, and before the next of its batch.
        recorded_at=NOT_YET_RECORDED - knowledge.TICK,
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


def _check(submission: Submission, occasion: Occasion) -> tuple[Finding, list[str]]:
    faults: dict[str, str] = {}
    taken = {(e.direction, e.effective_on) for e in occasion.history.pvu}
    if (
        occasion.is_pvu
        and occasion.effective_on < occasion.day
        and (submission.direction, occasion.effective_on) in taken
    ):
        raise Refusal("A filing received after this one is already the account's initial factor.")
    if fault := occasion.rules.fault_in(submission.percent, submission.factor):
        faults["percent"] = fault
    # Staff record what the carrier's letter says. They certify and explain nothing on its behalf.
    is_certified = submission.channel != Channel.STAFF
    faults |= _faults_in_certificate(submission) if is_certified else {}
    try:
        if any(item.carrier_id not in occasion.account.carrier.ids for item in submission.evidence):
            raise Refusal("This evidence is not the carrier's.")
        finding = occasion.examine(submission.evidence)
    except Refusal as refusal:
        faults["evidence"] = str(refusal)
    if faults:
        raise ValidationError(faults)

    warnings = occasion.warnings_for(submission.percent, finding)
    if warnings and is_certified and not submission.explanation.strip():
        raise ValidationError({"explanation": f"An explanation is needed. {' '.join(warnings)}"})
    return finding, warnings


def _faults_in_certificate(submission: Submission) -> dict[str, str]:
    faults = {}
    if not submission.certifier_name.strip():
        faults["certifier_name"] = "Give the name of the person who certifies."
    if not submission.certifier_title.strip():
        faults["certifier_title"] = "Give the title of the person who certifies."
    if not submission.piu_unchanged:
        faults["piu_unchanged"] = "Confirm that the PIU was not changed to account for VoIP."
    return faults


def _event(filing: Filing) -> Event:
    verb = "entered by staff" if filing.channel == Channel.STAFF else "filed"
    summary = (
        f"The {filing.full_label} of {wording.percent(filing.percent)} for {filing.account}, "
        f"{filing.period.label}, was {verb}"
        + (" late" if filing.is_late else "")
        + (f", amending {filing.amends}" if filing.amends else "")
    )
    carrier, subject = filing.account.carrier, filing.reference
    return events.new(
        "filing.received", summary, by=filing.filed_by, carrier=carrier, subject=subject
    )
