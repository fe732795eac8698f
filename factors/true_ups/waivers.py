"""Waiving open true-ups, such as a few cents or what is too old to bill."""

from datetime import datetime

from django.core.exceptions import ValidationError
from django.db import transaction

from factors.tariffs.models import Tariff
from factors.true_ups import balances, staleness, statements
from factors.true_ups.choices import EVERYTHING, Choice
from factors.true_ups.models import WaivedMonth, Waiver
from factors.true_ups.statements import Proposal, ShownTotals
from portal import wording
from portal.records import events, knowledge
from portal.roles.models import Carrier, User


def waive(
    carrier: Carrier,
    tariff: Tariff,
    reason: str,
    *,
    by: User | None,
    choice: Choice = EVERYTHING,
    only_too_old: bool = False,
    seen: ShownTotals | None = None,
) -> Waiver | None:
    """Waive the chosen true-ups. Returns None if the choice has nothing open."""
    reason = _checked(reason)
    while True:
        proposal = Proposal(carrier, tariff, choice, (True,) if only_too_old else (False, True))
        if not proposal.adjustments:
            return None
        proposal.refuse_unless_as(seen)
        with transaction.atomic():
            at = knowledge.next_moment()
            if proposal.still_holds():
                return _keep(proposal, reason, at, by)


def waive_all(
    carrier: Carrier, reason: str, *, by: User | None, choice: Choice = EVERYTHING
) -> list[Waiver]:
    """Make a waiver for each profile under which the carrier has such true-ups."""
    reason = _checked(reason)
    balances.catch_up(balances.months_of(carrier))
    tariffs = [owing.tariff for owing in balances.owings_of(balances.groups_owing(carrier))]
    return [made for one in tariffs if (made := waive(carrier, one, reason, by=by, choice=choice))]


def _checked(reason: str) -> str:
    if not (reason := wording.one_line(reason)):
        raise ValidationError({"reason": "Give the reason for waiving them."})
    return reason


def _keep(proposal: Proposal, reason: str, at: datetime, by: User | None) -> Waiver:
    waiver = Waiver.objects.create(
        carrier=proposal.carrier,
        tariff=proposal.tariff,
        lines=proposal.lines,
        total=proposal.total,
        reason=reason,
        recorded_at=at,
        recorded_by=by,
    )
    months = (
        WaivedMonth(
            waiver=waiver,
            account=one.account,
            month=one.month,
            line_count=one.line_count,
            total=sums["adjustment"],
            lines=one.lines,
        )
        for one, sums in zip(proposal.adjustments, proposal.totals, strict=True)
    )
    WaivedMonth.objects.bulk_create(months, 100)
    staleness.mark_those_of(waiver.months.all(), at)
    # The carrier reads the log, so the reason stays on the waiver's own page.
    summary = f"The waiver {waiver} settled {statements.in_words(waiver.total)}, with no bill"
    events.record(
        "statement.waived", summary, by=by, carrier=proposal.carrier, subject=waiver.reference
    )
    return waiver
