"""Closing a request, and what may follow: a dispute, or voiding it."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet

from audits import correspondence, disputes, reaching, thread
from audits.models import Dispute, Item, Outcome, Result, Side, Verdict, Verification
from factors.filings import ledger
from factors.filings.correspondence import effect_of
from factors.filings.models import Filing
from factors.rules.arithmetic import ZERO
from factors.rules.calendar import Quarter, add_months, next_bill_date
from factors.rules.in_force import latest_entry, newness
from factors.rules.piu import fallback_pius
from factors.rules.terms import CALL_DIRECTIONS, Source, overlap
from factors.tariffs.changes import recording
from factors.tariffs.histories import history_of
from factors.tariffs.models import Account, CustomerFactor
from factors.tariffs.proposals import Proposal
from portal import clock, wording
from portal.additions import released
from portal.errors import Refusal
from portal.records.knowledge import TICK
from portal.roles.models import User

# The request as a whole takes the gravest verdict of its items.
GRAVEST_FIRST = (Verdict.UNSUPPORTED, Verdict.ADJUSTED, Verdict.VERIFIED)
ALL_VOID = "Every figure in question is void, so there is nothing to decide. Withdraw the request."


class Ruling(NamedTuple):
    verdict: Verdict
    percent: Decimal | None = None
    displace_newer: bool = False
    # By reference, whether each amendment that staff saw stands. With None, none does.
    amendments: Mapping[str, bool] | None = None
    # A past day, where the tariff lets a change reach back. With None, the next bill date.
    effective_on: date | None = None


def newer_filing(item: Item) -> Filing | CustomerFactor | None:
    """The figure for a later quarter than the one examined, which a change would leave standing."""
    return ledger.newest_above(adjustment_of(item, ZERO))


def amendment_of(item: Item) -> Filing | None:
    """What the carrier has filed since the request, which a change would otherwise displace."""
    change = adjustment_of(item, ZERO).as_entry()
    entries = history_of(item.account).entries(item.verification.factor)
    outranked = [entry for entry in entries if newness(entry) < newness(change)]
    ways = (way for way in CALL_DIRECTIONS if overlap(way, item.direction))
    newest = (latest_entry(outranked, way, service=item.service) for way in ways)
    since = CustomerFactor.objects.filter(
        pk__in=[entry.id for entry in newest if entry and not entry.is_carried],
        source=Source.FILED,
        recorded_at__gt=item.verification.sent_at,
    ).exclude(pk=item.entry_id or 0)
    # Of one for each direction, the older: an outcome just below it is below both.
    oldest = min(since, key=newness, default=None)
    return Filing.objects.get(reference=oldest.reference) if oldest else None


def waiting_since(item: Item) -> QuerySet[Filing]:
    """What the carrier has filed since the request, and staff have yet to decide."""
    request = item.verification
    own = Filing.objects.of_factor(item.account, request.factor, item.direction, item.service)
    return own.pending().filter(recorded_at__gt=request.sent_at).with_related()


def if_changed(item: Item) -> dict[str, Any]:
    """When a change would apply, as its letter would say, were it decided today."""
    return effect_of(adjustment_of(item, ZERO), history_of(item.account))


def default_percent(item: Item) -> Decimal:
    """What an unsupported factor returns to: the default on the day that the finding applies."""
    tariff = item.verification.tariff
    day = next_bill_date(tariff.today(), item.account.bill_day)
    return tariff.revision_on(day).rules.default_percent


def adjustment_of(item: Item, percent: Decimal) -> CustomerFactor:
    request = item.verification
    figure = (request.factor, item.direction, percent)
    return ledger.adjustment(
        item.account,
        *figure,
        quarter=item.quarter or str(Quarter.reported_on(item.account.tariff.today())),
        reference=request.reference,
        service=item.service,
    )


def decide(
    request: Verification, rulings: Mapping[int, Ruling], *, reason: str, by: User
) -> Outcome:
    """End the Company's request. `rulings` has one for each item that is not void, by its id."""
    accounts = Account.objects.filter(pk__in=request.items.values("account"))
    with recording(accounts, f"The request {request} was decided", by=by) as change:
        thread.lock(request)
        results = _results_of(request, rulings, by)
        verdict = min((Verdict(result.verdict) for result in results), key=GRAVEST_FIRST.index)
        if verdict != Verdict.VERIFIED and not reason.strip():
            raise ValidationError({"reason": "Give the reason for changing the factor."})
        if any(ruling.effective_on for ruling in rulings.values()):
            change.reason = wording.one_line(reason)
        for result in results:
            if result.entry:
                ledger.save(result.entry, change.at)
            result.save()
        return _close(request, verdict, reason, by)


def proposal_of(request: Verification, rulings: Mapping[int, Ruling], *, by: User) -> Proposal:
    """What `decide` would record. It takes no lock, and needs no reason yet."""
    thread.refuse_if_closed(request)
    results = _results_of(request, rulings, by)
    return Proposal(added=[result.entry for result in results if result.entry])


def _results_of(request: Verification, rulings: Mapping[int, Ruling], by: User) -> list[Result]:
    """The results that these rulings would give. Neither they nor their entries are saved."""
    if request.asked_by != Side.COMPANY or Side.of(by) != Side.COMPANY:
        raise Refusal("Only the side that asked can close a request.")
    items = [item for item in request.items.order_by("account_id", "id") if not item.is_void]
    if not items:
        raise Refusal(ALL_VOID)
    if any(item.pk not in rulings for item in items):
        raise Refusal("Give a finding for each factor in question.")
    return [_result_of(item, rulings[item.pk]) for item in items]


def _result_of(item: Item, ruling: Ruling) -> Result:
    result = Result(item=item, verdict=ruling.verdict, percent=_new_percent(item, ruling))
    _check_day(item, ruling)
    if amendment := amendment_of(item):
        result.amendment = amendment
        result.amendment_stands = result.percent is None or _stands(amendment, item, ruling)
    if result.percent is not None:
        result.entry = entry = adjustment_of(item, result.percent)
        entry.effective_on = ruling.effective_on or entry.effective_on
        if amendment and amendment.figure and result.amendment_stands:
            entry.quarter, entry.received_on = (
                amendment.figure.quarter,
                amendment.figure.received_on,
            )
            entry.first_recorded_at = amendment.figure.first_recorded_at - TICK
        if ruling.displace_newer and newer_filing(item):
            ledger.rank_as_of_today(entry)
    return result


def _check_day(item: Item, ruling: Ruling) -> None:
    if ruling.effective_on is None:
        return
    fault: str | None
    if (days := reaching.days_offered(item)) is None:
        fault = f"No change for {item} can reach back now. It applies from the next bill date."
    elif ruling.verdict == Verdict.VERIFIED:
        fault = f"Verified changes nothing for {item}. Choose another finding, or leave this empty."
    else:
        fault = days.fault_in(ruling.effective_on)
    if fault:
        raise ValidationError({day_field(item): fault})


def day_field(item: Item) -> str:
    return f"from_{item.pk}"


def _stands(amendment: Filing, item: Item, ruling: Ruling) -> bool:
    if ruling.amendments is None:
        return False
    field = amendment_field(item, amendment)
    if amendment.reference not in ruling.amendments:
        raise ValidationError({field: f"Say whether the carrier's amendment {amendment} stands."})
    if (stands := ruling.amendments[amendment.reference]) and ruling.displace_newer:
        raise ValidationError(
            {field: "A change that displaces the newer figure displaces this too."}
        )
    return stands


def amendment_field(item: Item, amendment: Filing) -> str:
    """The name of the form's field that asks whether an amendment stands.

    It names the amendment, so that an older tab's answer is not taken for a later one.
    """
    return f"stands_{item.pk}_{amendment.pk}"


@transaction.atomic
def conclude(
    request: Verification,
    verdict: Verdict,
    *,
    by: User,
    reason: str = "",
    claim_reference: str = "",
) -> Outcome:
    """Withdraw one's own request or, as a carrier, close it as satisfied or disputed."""
    thread.lock(request)
    side = Side.of(by)
    if side != request.asked_by:
        raise Refusal("Only the side that asked can close a request.")
    carriers_only = (Verdict.SATISFIED, Verdict.DISPUTED) if side == Side.CARRIER else ()
    if verdict not in (Verdict.WITHDRAWN, *carriers_only):
        raise Refusal(f"This request cannot end as {verdict}.")
    if verdict == Verdict.DISPUTED:
        disputes.raise_against(request, claim_reference, reason, by)
    return _close(request, verdict, reason, by)


def dispute(request: Verification, claim_reference: str, *, by: User, reason: str = "") -> Dispute:
    return disputes.raise_claim(request, disputes.Claim(claim_reference), by=by, reason=reason)


@transaction.atomic
def void(request: Verification, reason: str, *, by: User) -> None:
    """Give back a request that was sent in error. It stays on record."""
    thread.lock(request, must_be_open=False)
    if not reason.strip():
        raise ValidationError({"reason": "Give the reason for voiding it."})
    if request.void_reason:
        raise Refusal("This request is already void.")
    if Result.objects.not_void().filter(item__verification=request).exclude(entry=None).exists():
        raise Refusal("This request changed a factor. Void its outcome first.")
    request.void_reason = reason.strip()
    request.save(update_fields=["void_reason"])
    thread.log(request, "voided", f"The request was voided: {request.void_reason}", by=by)
    if request.turn:
        _close(request, Verdict.WITHDRAWN, reason, by)


def _new_percent(item: Item, ruling: Ruling) -> Decimal | None:
    request, field = item.verification, f"percent_{item.pk}"
    if ruling.verdict != Verdict.ADJUSTED and ruling.percent is not None:
        raise ValidationError({field: f"Choose Adjusted for {item}, or leave this empty."})
    if ruling.verdict == Verdict.VERIFIED:
        return None
    if ruling.verdict == Verdict.UNSUPPORTED:
        if not request.factor_kind.has_default:
            message = f"The {request.label} has no default to return to. Adjust {item} instead."
            raise ValidationError({field: message})
        if request.factor_kind.is_pvu:
            return default_percent(item)
        day = next_bill_date(request.tariff.today(), item.account.bill_day)
        default, *others = fallback_pius(
            history_of(item.account), item.direction, day, item.service
        )
        if others:
            message = f"The PIU for all services now differs by direction. Adjust {item} instead."
            raise ValidationError({field: message})
        if default is None:
            raise ValidationError({field: f"{item} has no starting PIU to return to. Adjust it."})
        return default
    if ruling.percent is None:
        raise ValidationError({field: f"Enter the new {request.label} for {item}."})
    rules = request.tariff.revision_on(request.tariff.today()).rules
    if fault := rules.fault_in(ruling.percent, request.factor):
        raise ValidationError({field: fault})
    return ruling.percent


def _close(request: Verification, verdict: Verdict, reason: str, by: User) -> Outcome:
    outcome = Outcome.objects.create(
        verification=request,
        turn=request.turn,
        turn_since=request.turn_since,
        verdict=verdict,
        reason=reason.strip(),
        decided_by=by,
        keep_until=add_months(request.tariff.today(), request.revision.retention_months),
    )
    request.turn, request.turn_since = "", clock.now()
    request.save(update_fields=["turn", "turn_since"])
    request.outcomes_not_void = [outcome]  # type: ignore[attr-defined]
    thread.log(request, "closed", f"The request was closed as {verdict}", by=by)
    correspondence.outcome_letter(outcome)
    if Side.of(by) == Side.CARRIER:
        correspondence.notify(request, Side.COMPANY, f"has closed its request as {verdict}", reason)
    return outcome


__getattr__ = released.names_of(__name__)
