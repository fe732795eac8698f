"""The dates that matter to one person: filing windows, answers due and dates of effect."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

from django.db.models import Count, Exists, OuterRef, Q
from django.urls import reverse

from audits.models import Side, Verification
from factors.filings.standing import Coming
from factors.rules import calendar
from factors.rules.calendar import Quarter
from factors.rules.piu import coming_piu, is_piu_expected
from factors.rules.revision import rules_on
from factors.rules.succession import starting_day
from factors.rules.terms import Factor
from factors.tariffs.histories import each_history
from factors.tariffs.models import Account, CompanyFactor, CustomerFactor, Service, Tariff
from factors.tariffs.models.account import AccountQuerySet
from portal import clock, wording
from portal.roles.models import Carrier, User

QUARTERS_AHEAD = 4


class Deadline(NamedTuple):
    on: date
    kind: str
    title: str
    detail: str
    path: str
    # Stays the same when the date moves, so that a calendar updates its entry.
    uid: str


def deadlines_of(user: User, looking_back: timedelta = timedelta(0)) -> list[Deadline]:
    since = clock.today() - looking_back
    accounts = Account.objects.filter(carrier__in=Carrier.objects.visible_to(user))
    accounts = accounts.not_ended(clock.today())
    effects = _effects_for_staff(since) if user.company_role else _effects(accounts, since)
    dated = [*_windows(accounts, since), *effects, *_company_factors(user, accounts, since)]
    return sorted([*(deadline for deadline in dated if deadline.on >= since), *_answers(user)])


def _windows(accounts: AccountQuerySet, since: date) -> Iterator[Deadline]:
    tariffs = Tariff.objects.filter(pk__in=accounts.values("tariff")).prefetch_related("revisions")
    pius = CustomerFactor.objects.not_void().filter(factor=Factor.PIU, account__in=accounts)
    tariffs = tariffs.annotate(
        has_services=Exists(Service.objects.not_void().filter(tariff=OuterRef("pk"))),
        has_piu=Exists(pius.filter(account__tariff=OuterRef("pk"))),
    )
    quarter, last = (
        Quarter.reported_on(since),
        Quarter.reported_on(clock.today()).plus(QUARTERS_AHEAD),
    )
    while quarter <= last:
        states: dict[date, list[str]] = {}
        with_piu: dict[date, set[str]] = defaultdict(set)
        for tariff in tariffs:
            if rules := rules_on(tariff.all_rules(), quarter.window_opens, tariff.ends_on):
                due_on = calendar.due_on(quarter, rules)
                states.setdefault(due_on, []).append(tariff.get_state_display())
                facts = {"has_services": tariff.has_services, "has_filed_one": tariff.has_piu}
                if is_piu_expected(rules, **facts):
                    with_piu[due_on].add(tariff.get_state_display())
        if states:
            title = f"Filing window for {quarter.label} opens"
            detail = f"It reports {quarter.months}."
            yield Deadline(
                quarter.window_opens, "window_opens", title, detail, "/", f"open-{quarter}"
            )
        for due_on, names in states.items():
            detail = f"By the end of the day, local time, in {wording.listed(sorted(set(names)))}."
            if with_piu[due_on]:
                detail += f" The PIU is due too in {wording.listed(sorted(with_piu[due_on]))}."
            title = f"Factors for {quarter.label} are due"
            yield Deadline(due_on, "filing_due", title, detail, "/", f"due-{quarter}-{due_on}")
        quarter = quarter.plus(1)


def _answers(user: User) -> Iterator[Deadline]:
    waiting = Verification.objects.awaiting_answer().for_lists()
    for request in waiting.filter(carrier__in=Carrier.objects.visible_to(user)):
        who = "The Company" if request.turn == Side.COMPANY else request.carrier.name
        title = "Your answer is due" if request.turn == Side.of(user) else f"{who} must answer"
        detail = f"{request.title}, {request.carrier}, {request}."
        path = request.get_absolute_url()
        yield Deadline(request.due_on, "answer_due", title, detail, path, request.reference)


def _effects(accounts: AccountQuerySet, since: date) -> Iterator[Deadline]:
    coming = CustomerFactor.objects.filter(effective_on__gte=since).values("account")
    for account, history in each_history(accounts.filter(pk__in=coming)):
        for factor in Factor:
            for entry in history.entries(factor):
                on = entry.effective_on >= since and starting_day(history, factor, entry)
                if not on:
                    continue
                is_pvu = factor == Factor.PVU
                change = Coming.of(history, entry) if is_pvu else coming_piu(history, entry, on)
                title = f"{account}: your {change}"
                detail, path = f"{account.carrier}, {entry.reference}.", account.get_absolute_url()
                yield Deadline(on, "effect", title, detail, path, f"effect-{entry.id}")


def _effects_for_staff(since: date) -> Iterator[Deadline]:
    entries = (
        CustomerFactor.objects.not_void()
        .filter(effective_on__gte=since)
        .values_list("effective_on")
    )
    for day, count in entries.annotate(Count("account", distinct=True)).order_by():
        title = f"New factors take effect for {wording.counted(count, 'account')}"
        path = reverse("changes", query={"since": day - calendar.ONE_DAY, "on": day})
        yield Deadline(day, "effect", title, "Export them for billing.", path, f"effects-{day}")


def _company_factors(user: User, accounts: AccountQuerySet, since: date) -> Iterator[Deadline]:
    whole_profile = Q(account=None, tariff__in=accounts.values("tariff"))
    factors = CompanyFactor.objects.not_void().filter(whole_profile | Q(account__in=accounts))
    for factor in factors.filter(effective_on__gte=since).select_related("tariff", "account"):
        title = f"The Company's factor of {wording.percent(factor.percent)} takes effect"
        if factor.returns_to_profile:
            title = "The profile's company factor applies again"
        detail = f"For {factor.account or factor.tariff.get_state_display()}."
        path = factor.tariff.get_absolute_url() if user.company_role else "/"
        yield Deadline(factor.effective_on, "effect", title, detail, path, f"company-{factor.pk}")
