"""For the templates that this app adds to other pages. They show nothing without usage."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

from django import template

from factors.filings import ledger
from factors.filings.models import Filing, Status
from factors.rules.in_force import History
from factors.tariffs import revisions
from factors.tariffs.backdating import Moved
from factors.tariffs.histories import history_of
from factors.tariffs.models import Account, Revision
from factors.true_ups import ages, balances, charts, estimates, statements
from factors.true_ups.balances import BeingRated
from factors.true_ups.estimates import Case, Estimate
from factors.true_ups.models import Statement
from portal import wording
from portal.roles.models import Carrier

register = template.Library()
register.filter("in_words", statements.in_words)
register.filter("balance_in_words", wording.balance_in_words)


@register.filter
def size(cents: int) -> int:
    return abs(cents)


@register.simple_tag(takes_context=True)
def has_usage(context: Any) -> bool:
    """Asked once for a page, however many of its parts want to know."""
    request = context["request"]
    if not hasattr(request, "has_usage"):
        request.has_usage = balances.has_usage()
    return bool(request.has_usage)


@register.simple_tag
def has_bills(carrier: Carrier) -> bool:
    return balances.months_of(carrier).exists()


@register.simple_tag
def latest_statement(carrier: Carrier) -> Statement | None:
    return Statement.of(carrier).not_void().select_related("carrier").first()


@register.simple_tag
def soon_too_old() -> list[ages.AgedTrueUps]:
    if (dates := ages.soon_too_old()) is not None:
        with suppress(BeingRated):  # The last sums are a better warning than none.
            balances.catch_up_if_quick()
    return ages.by_carrier(dates)


@register.simple_tag
def billed_chart(account: Account) -> charts.Chart | BeingRated | None:
    try:
        balances.catch_up_if_quick(account.months.all())
    except BeingRated as rating:
        return rating
    return charts.chart_of(charts.totals_of(account.months.all()))


@register.simple_tag
def estimate_of_change(altered: Iterable[Moved]) -> Estimate | BeingRated | None:
    return estimate_of(
        lambda: ((one.account, one.before, one.after) for one in altered if one.after)
    )


@register.simple_tag
def estimate_of_revision(revision: Revision) -> Estimate | BeingRated | None:
    stored = Revision.objects.filter(pk=revision.pk).first()
    return estimate_of(
        lambda: revisions.without_and_with(revision, revision.tariff.accounts.all()),
        is_on_record=stored is not None and stored.rules == revision.rules,
    )


@register.simple_tag
def estimate_of_filing(
    filing: Filing, known: History | None = None
) -> Estimate | BeingRated | None:
    """What it does or, if it waits for a decision, what accepting it today would do."""

    def cases() -> list[Case]:
        account, history = filing.account, known or history_of(filing.account)
        if filing.status == Status.PENDING:
            accepted = history.plus(filing.factor, ledger.acceptance_of(filing).as_entry())
            return [(account, history, accepted)]
        return [estimates.case_of(account, filing.figure, history)] if filing.figure else []

    return estimate_of(cases, is_on_record=filing.status != Status.PENDING)


def estimate_of(cases: Callable[[], Iterable[Case]], *, is_on_record: bool = False) -> Any:
    """The cases are loaded only if there is usage to go by."""
    try:
        return estimates.of(cases(), is_on_record=is_on_record) if balances.has_usage() else None
    except BeingRated as rating:
        return rating
