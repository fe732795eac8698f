"""How far a finding reaches back, and how long it holds, for the form, the page and the letter."""

from datetime import date
from typing import Any

from audits.models import Item, Verification
from factors.rules import holding
from factors.rules.in_force import History
from factors.rules.reach import PastDays, days_in_reach
from factors.tariffs import backdating
from factors.tariffs.backdating import Moved
from factors.tariffs.histories import histories_of, history_of
from factors.tariffs.models import Account, CustomerFactor, Tariff


def days_offered(item: Item, history: History | None = None) -> PastDays | None:
    """The past days from which a change may apply, were it decided today."""
    request = item.verification
    history = history or history_of(item.account)
    return days_in_reach(history, request.factor, request.tariff.today())


def held_if_changed(item: Item, history: History) -> date | None:
    """The last day of the hold that a change would set, were it decided today."""
    return holding.last_day_held(history, item.verification.tariff.today())


def facts_of(item: Item, history: History) -> dict[str, Any]:
    """Whether an item's finding reaches back, and until when it is held. Empty for most."""
    figure, tariff = getattr(getattr(item, "result", None), "entry", None), item.verification.tariff
    facts: dict[str, Any] = {}
    if figure is None:
        return facts
    if _reaches_back(figure, tariff):
        facts["reaches_back"] = True
    hold = holding.hold_set_by(history, figure.factor, figure.as_entry(), tariff.zone)
    if hold and hold.first_day <= (history.service_end or date.max):
        facts["held_until"] = hold.last_day
    return facts


def days_moved(request: Verification) -> list[str]:
    """A line for each run of days, up to the decision, whose figures the outcome changes."""
    figures = CustomerFactor.objects.not_void().filter(reference=request.reference)
    decided_on = {
        figure.account: request.tariff.day_at(figure.received_at)
        for figure in figures.select_related("account").order_by("account__number")
        if _reaches_back(figure, request.tariff)
    }
    moved = (
        _moved_by(request, account, history, decided_on[account])
        for account, history in histories_of(decided_on).items()
    )
    return list(backdating.lines(moved))


def _moved_by(request: Verification, account: Account, history: History, until: date) -> Moved:
    others = [e for e in history.entries(request.factor) if e.reference != request.reference]
    without = history.with_ledger(history.ledger | {request.factor: others})
    return Moved.of(account, without, history, until)


def _reaches_back(figure: CustomerFactor, tariff: Tariff) -> bool:
    return figure.effective_on <= tariff.day_at(figure.received_at)
