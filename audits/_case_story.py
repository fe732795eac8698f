"""What happened in a case, in order and in words. It is told from the records themselves."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from audits import _case_disputes, thread
from audits.basis import Records
from audits.models import Message, Outcome, Result, Side, Verification
from factors.filings.models import Channel, Decision, Filing
from factors.tariffs.models import Agreement, CompanyFactor, Import, Rate
from factors.true_ups import statements
from factors.true_ups.models import Statement, Usage, Waiver
from portal import wording

Step = tuple[datetime, str]


def steps_of(records: Records) -> list[Step]:
    kinds = (_filings, _requests, _terms, _usage, _statements, _waivers, _disputes)
    return sorted((step for kind in kinds for step in kind(records)), key=lambda step: step[0])


def _with_void(record: Any, name: str, step: Step) -> Iterator[Step]:
    yield step
    if void := record.void:
        reason = record.void_reason_told if isinstance(record, Filing) else void.reason
        yield void.recorded_at, _because(f"{name} was voided", reason)


def _because(sentence: str, reason: str) -> str:
    return f"{sentence}: {wording.one_line(reason)}" if reason else f"{sentence}."


def _filings(records: Records) -> Iterator[Step]:
    for filing in records.of(Filing).with_related().select_related("amends").defer("snapshot"):
        figure = f"{filing.full_label} of {wording.percent(filing.percent)} for {filing.account}"
        how = "was imported" if filing.channel == Channel.IMPORT else "was recorded"
        said = [f"The filing {filing} {how}: a {figure}, {filing.period.label}"]
        said.append(f"received on {wording.day(filing.received_on)}")
        if filing.amends:
            said.append(f"amending {filing.amends}")
        if filing.entry:
            said.append(f"to take effect on {wording.day(filing.entry.effective_on)}")
        step = (filing.recorded_at, f"{', '.join(said)}.")
        yield from _with_void(filing, f"The filing {filing}", step)
    for decision in records.of(Decision).with_voids().select_related("filing", "entry"):
        told = f"{decision.filing} was rejected"
        if decision.accepted:
            told = f"{decision.filing} was accepted for the record only"
        if decision.entry and not decision.is_for_the_record:
            told = (
                f"{decision.filing} was accepted, from {wording.day(decision.entry.effective_on)}"
            )
        step = (decision.decided_at, _because(told, decision.reason))
        yield from _with_void(decision, f"The decision on {decision.filing}", step)


def _requests(records: Records) -> Iterator[Step]:
    requests = records.of(Verification)
    for request in requests:
        asker = request.get_asked_by_display()
        told = f"{asker} sent the request {request} ({request.title})."
        if request.void_reason:
            told += _because(" It is now void", request.void_reason)
        yield request.sent_at, told
        later = request.messages.filter(is_note=False).prefetch_related("evidence__file")[1:]
        yield from map(_message, later)
    for outcome in Outcome.objects.filter(verification__in=requests).with_voids():
        told = f"{outcome.verification} was closed as {outcome.verdict}{_found(outcome)}"
        step = (outcome.decided_at, _because(told, outcome.reason))
        yield from _with_void(outcome, f"The outcome of {outcome.verification}", step)


def _message(message: Message) -> Step:
    attached = wording.listed(message.evidence.all())
    where = f"on the claim {message.dispute}" if message.dispute else f"in {message.verification}"
    told = f"{message.get_side_display()} wrote {where}"
    return message.sent_at, f"{told}, and attached {attached}." if attached else f"{told}."


def _found(outcome: Outcome) -> str:
    """The figures that an outcome changed, as the end of a sentence.

    Empty if there are none. A result is voided together with its outcome, and so belongs to the one
    with its void.
    """
    own = Result.objects.filter(item__verification=outcome.verification_id, voids=outcome.void)
    changed = own.exclude(entry=None).select_related("entry", "item__account").order_by("pk")
    figures = [f"{one.item} at {_dated(one.entry)}" for one in changed]
    return f", with {wording.listed(figures, limit=10)}" if figures else ""


def _dated(figure: Any) -> str:
    return f"{wording.percent(figure.percent)} from {wording.day(figure.effective_on)}"


def _terms(records: Records) -> Iterator[Step]:
    for factor in records.of(CompanyFactor).with_voids().select_related("account"):
        name = f"The Company's factor {factor.reference}"
        told = f"{name} was set: {_dated(factor)}, for {factor.account or 'the whole profile'}."
        yield from _with_void(factor, name, (factor.recorded_at, told))
    for agreement in records.of(Agreement).with_voids().select_related("account"):
        name = f"The agreement {agreement}"
        days = wording.day(agreement.starts_on)
        days += f" to {wording.day(agreement.ends_on)}" if agreement.ends_on else ""
        told = f"{name} fixed {agreement.terms} for {agreement.account}, from {days}."
        yield from _with_void(agreement, name, (agreement.recorded_at, told))
    for rate in records.of(Rate).with_voids():
        name = f"The rate for {rate.element} from {wording.day(rate.effective_on)}"
        interstate, intrastate = map(wording.rate, (rate.interstate_rate, rate.intrastate_rate))
        told = f"{name} was set: {interstate} interstate and {intrastate} intrastate."
        yield from _with_void(rate, name, (rate.recorded_at, told))


def _usage(records: Records) -> Iterator[Step]:
    """The steps at which billed lines were imported or voided.

    An import has other carriers' lines too, so the reason for voiding it is not given.
    """
    for made in Import.objects.filter(pk__in=records.of(Usage).values("imported_in")):
        yield made.recorded_at, f"Billed lines were put on record, as {made.reference}."
        if void := made.void:
            yield void.recorded_at, f"The billed lines of {made.reference} were voided."


def _statements(records: Records) -> Iterator[Step]:
    for statement in records.of(Statement).with_voids():
        name = f"The statement {statement}"
        told = f"{name} was issued, for {statements.in_words(statement.total)}."
        if statement.too_old_reason:
            told += _because(" It takes true-ups that are too old", statement.too_old_reason)
        yield from _with_void(statement, name, (statement.recorded_at, told))


def _waivers(records: Records) -> Iterator[Step]:
    """The steps at which true-ups were waived.

    The carrier reads the case, so the reason for waiving is not given.
    """
    for waiver in records.of(Waiver).with_voids():
        name = f"The waiver {waiver}"
        told = f"{name} settled {statements.in_words(waiver.total)}, with no bill."
        yield from _with_void(waiver, name, (waiver.recorded_at, told))


def _disputes(records: Records) -> Iterator[Step]:
    for dispute in _case_disputes.disputes_in(records):
        for at, told, typed in _case_disputes.steps_of(dispute):
            yield at, _because(told, typed)
        yield from map(_message, thread.visible_to(Side.CARRIER, dispute))
