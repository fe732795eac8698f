"""The dates that matter to one person: filing windows, answers due and dates of effect."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

from django.db.models import Exists, Max, OuterRef, Q
from django.db.models.functions import Coalesce
from django.urls import reverse

from audits.models import Dispute, Side, Verification
from factors.filings.standing import Coming
from factors.rules import calendar
from factors.rules.calendar import Quarter
from factors.rules.coming import Turn, turns_of
from factors.rules.in_force import CompanyEntry, History, in_force_each_way
from factors.rules.kinds import kind_of
from factors.rules.piu import coming_piu, is_expected
from factors.rules.revision import nearest_rules
from factors.rules.succession import starting_day
from factors.rules.terms import Factor
from factors.tariffs.histories import each_history
from factors.tariffs.models import (
    Account,
    Agreement,
    CompanyFactor,
    CustomerFactor,
    Placement,
    Revision,
    Service,
    Tariff,
)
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
    dated = [*_windows(accounts, since), *_effects(user, accounts, since)]
    coming = (deadline for deadline in dated if deadline.on >= since)
    return sorted([*coming, *_answers(user), *_disputes(user)])


def _windows(accounts: AccountQuerySet, since: date) -> Iterator[Deadline]:
    tariffs = Tariff.objects.filter(pk__in=accounts.values("tariff")).prefetch_related("revisions")
    pius = CustomerFactor.objects.not_void().filter(factor=Factor.PIU, account__in=accounts)
    tariffs = tariffs.annotate(
        has_services=Exists(Service.objects.not_void().filter(tariff=OuterRef("pk"))),
        has_piu=Exists(pius.filter(account__tariff=OuterRef("pk"))),
    )
    ends = accounts.values_list("tariff").annotate(last=Max(Coalesce("service_end", date.max)))
    served_until = dict(ends.order_by())
    quarter, last = (
        Quarter.reported_on(since),
        Quarter.reported_on(clock.today()).plus(QUARTERS_AHEAD),
    )
    while quarter <= last:
        # The states in which each factor is asked for, by the day that it is due.
        asked: dict[date, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
        for tariff in tariffs:
            is_over = quarter.window_opens > min(
                served_until[tariff.pk], tariff.ends_on or date.max
            )
            if not is_over and (due_on := calendar.window_closes(quarter, tariff.all_rules())):
                rules = nearest_rules(tariff.all_rules(), due_on)
                if rules.takes_filings:
                    asked[due_on][Factor.PVU].add(tariff.place)
                facts = {"has_services": tariff.has_services, "has_filed_one": tariff.has_piu}
                for factor in rules.plain_factors:
                    if is_expected(factor, rules, **facts):
                        asked[due_on][factor].add(tariff.place)
        if asked:
            title = f"Filing window for {quarter.label} opens"
            detail = f"It reports {quarter.months}."
            yield Deadline(
                quarter.window_opens, "window_opens", title, detail, "/", f"open-{quarter}"
            )
        for due_on, states in asked.items():
            title = f"Factors for {quarter.label} are due"
            detail = _where_due(states)
            yield Deadline(due_on, "filing_due", title, detail, "/", f"due-{quarter}-{due_on}")
        quarter = quarter.plus(1)


def _where_due(places_of: dict[str, set[str]]) -> str:
    """Sentences that say where factors other than the PVU are due.

    `places_of` has, for each factor, the places that ask for it.
    """
    everywhere, with_pvu = sorted(set().union(*places_of.values())), places_of.get(Factor.PVU, ())
    plain = {name: places for name, places in places_of.items() if not kind_of(name).is_pvu}
    alike: dict[tuple[bool, tuple[str, ...]], list[str]] = defaultdict(list)
    for place in everywhere:
        if labels := sorted(kind_of(name).label for name in plain if place in plain[name]):
            alike[place not in with_pvu, tuple(labels)].append(place)
    said = [f"By the end of the day, local time, in {wording.listed(everywhere)}."]
    for (lacks_pvu, named), places in sorted(alike.items()):
        due = f"{wording.listed(named)} {'is' if len(named) == 1 else 'are'} due"
        where = wording.listed(places)
        said.append(f"Only the {due} in {where}." if lacks_pvu else f"The {due} too in {where}.")
    return " ".join(said)


def _answers(user: User) -> Iterator[Deadline]:
    waiting = Verification.objects.awaiting_answer().for_lists()
    for request in waiting.filter(carrier__in=Carrier.objects.visible_to(user)):
        who = "The Company" if request.turn == Side.COMPANY else request.carrier.name
        title = "Your answer is due" if request.turn == Side.of(user) else f"{who} must answer"
        detail = f"{request.title}, {request.carrier}, {request}."
        path = request.get_absolute_url()
        yield Deadline(request.due_on, "answer_due", title, detail, path, request.reference)


def _disputes(user: User) -> Iterator[Deadline]:
    dated = Dispute.objects.open().exclude(due_on=None)
    for dispute in dated.of_carriers(Carrier.objects.visible_to(user)).for_lists():
        assert dispute.due_on
        title = f"The dispute under the claim {dispute} is due"
        detail, path = f"{dispute.carrier}, against {dispute.about}.", dispute.get_absolute_url()
        yield Deadline(dispute.due_on, "dispute_due", title, detail, path, dispute.reference)


def _effects(user: User, accounts: AccountQuerySet, since: date) -> Iterator[Deadline]:
    """The days on which figures change. Staff get one entry a day, and a carrier one a figure."""
    moved: dict[date, int] = defaultdict(int)
    company: dict[tuple[date, CompanyEntry, tuple[str, ...]], list[Account]] = defaultdict(list)
    served: dict[int, int] = defaultdict(int)
    eve = since - calendar.ONE_DAY
    for account, history in each_history(_with_a_turn(accounts, since), from_day=eve):
        turns = list(turns_of(history, since))
        served[account.tariff_id] += 1
        for turn in turns:
            moved[turn.on] += turn.moves_figures
            for entry, ways in turn.company.items():
                company[turn.on, entry, tuple(ways)].append(account)
        if not user.company_role:
            yield from _of_account(account, history, turns, since)
    for (on, entry, directions), own in company.items():
        is_for_all = entry.effective_on == on and len(own) == served[own[0].tariff_id]
        yield _of_company_factor(user, on, entry, directions, own, is_for_all)
    if user.company_role:
        yield from (_for_billing(on, count) for on, count in moved.items() if count)


def _with_a_turn(accounts: AccountQuerySet, since: date) -> AccountQuerySet:
    """The accounts whose figures may change from that day on. It spares loading the rest."""
    eve = since - calendar.ONE_DAY
    figures = CustomerFactor.objects.filter(effective_on__gte=since)
    factors = CompanyFactor.objects.filter(effective_on__gte=since)
    placements = Placement.objects.filter(effective_on__gte=since)
    agreements = Agreement.objects.filter(Q(starts_on__gte=since) | Q(ends_on__gte=eve))
    return accounts.filter(
        Q(pk__in=figures.values("account"))
        | Q(pk__in=agreements.values("account"))
        | Q(pk__in=factors.exclude(account=None).values("account"))
        | Q(tariff__in=factors.filter(account=None).values("tariff"))
        | Q(tariff__in=placements.values("tariff"))
        | Q(tariff__in=Revision.objects.filter(starts_on__gte=since).values("tariff"))
        | Q(tariff__ends_on__gte=eve)
        | Q(service_start__gte=since)
        | Q(reciprocal_from__gte=since)
        | Q(reciprocal_until__gte=eve)
    )


def _of_account(
    account: Account, history: History, turns: list[Turn], since: date
) -> Iterator[Deadline]:
    path, told = account.get_absolute_url(), {turn.on for turn in turns if turn.company}
    for factor, entries in history.ledger.items():
        for entry in entries:
            on = starting_day(history, factor, entry)
            if on and on >= since:
                is_pvu = kind_of(factor).is_pvu
                change = (
                    Coming.of(history, entry) if is_pvu else coming_piu(history, entry, on, factor)
                )
                title, detail = (
                    f"{account}: your {change}",
                    f"{account.carrier}, {entry.reference}.",
                )
                told.add(on)
                yield Deadline(on, "effect", title, detail, path, f"effect-{entry.id}")
    for on in (turn.on for turn in turns if turn.on not in told):
        answers = in_force_each_way(history, on)
        pvus = [f"{wording.percent(one.usage_pvu)} {one.direction}" for one in answers]
        pvu = wording.listed(pvus) if len(pvus) > 1 else wording.percent(answers[0].usage_pvu)
        title, detail = f"{account}: other figures apply, with a PVU of {pvu}", answers[0].reason
        yield Deadline(on, "effect", title, detail, path, f"turn-{account.pk}-{on}")


def _of_company_factor(
    user: User,
    on: date,
    entry: CompanyEntry,
    directions: tuple[str, ...],
    accounts: list[Account],
    is_for_all: bool,
) -> Deadline:
    tariff, way = accounts[0].tariff, f", {directions[0]}" if len(directions) == 1 else ""
    title = f"The Company's factor of {wording.percent(entry.percent)} takes effect"
    numbers = wording.listed(sorted(map(str, accounts)), limit=5)
    whose = tariff.place if is_for_all and not entry.for_account else numbers
    path = tariff.get_absolute_url() if user.company_role else "/"
    # The profile's factor also takes effect where an account returns to it.
    uid = (
        f"company-{entry.id}"
        + ("" if entry.effective_on == on else f"-{on}")
        + way.replace(", ", "-")
    )
    return Deadline(on, "effect", title, f"For {whose}{way}.", path, uid)


def _for_billing(on: date, accounts: int) -> Deadline:
    title = f"New factors take effect for {wording.counted(accounts, 'account')}"
    path = reverse("changes", query={"since": on - calendar.ONE_DAY, "on": on})
    return Deadline(on, "effect", title, "Export them for billing.", path, f"effects-{on}")
