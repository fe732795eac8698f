"""Reminders, sent by a sweep. It says only what is true today, so downtime leaves no backlog."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple
from zlib import crc32

from django.db import transaction
from django.utils import timezone

from audits.correspondence import people_of
from audits.models import Reminded, SentReminder, Verification
from factors.filings.reminders import unfiled
from factors.rules.calendar import Quarter
from factors.rules.terms import Factor
from factors.tariffs import freshness
from factors.tariffs.models import Account, Tariff
from portal import clock, wording
from portal.links import absolute, link_to
from portal.records import mail
from portal.roles.models import FILING_ROLES, Membership, User

# By this hour every US zone has the same date, so a person's accounts share one message.
FIRST_HOUR = 8


class Reminder(NamedTuple):
    # Names the matter and its stage. Nobody gets one key twice.
    key: str
    due_on: date
    headline: str
    line: str
    link: str
    is_optional: bool = False
    # The carrier that it asks to file.
    carrier_id: int | None = None


def send_due() -> int:
    """Returns the number of messages."""
    now = timezone.localtime(clock.now())
    if now.hour < FIRST_HOUR:
        return 0
    waiting, today = defaultdict(list), now.date()
    served = Account.objects.in_service(today).values("tariff")
    used = list(Tariff.objects.filter(pk__in=served).prefetch_related("revisions"))
    due = (*_answers(today), *_windows(today, used), *_company_factors(today, used))
    for user, reminder in due:
        waiting[user].append(reminder)
    return sum(_send(user, reminders) for user, reminders in waiting.items())


def _stage(due_on: date, today: date) -> str | None:
    days = (due_on - today).days
    return "overdue" if days < 0 else "last" if days <= 1 else "week" if days <= 7 else None


def _when(due_on: date, today: date) -> str:
    days = (due_on - today).days
    return {0: "today", 1: "tomorrow"}.get(days, f"in {days} days")


def _windows(today: date, tariffs: list[Tariff]) -> Iterator[tuple[User, Reminder]]:
    factors = (Factor.PVU, Factor.PIU)
    awaited = [one for factor in factors for one in unfiled(today, factor, tariffs=tariffs)]
    if not awaited:
        return
    filers = defaultdict(list)
    for membership in Membership.objects.filter(
        role__in=FILING_ROLES, user__is_active=True, user__wants_reminders=True
    ).select_related("user"):
        filers[membership.carrier_id].append(membership.user)

    for account, slot, quarter, due_on in awaited:
        stage = _stage(due_on, today)
        news = f"closes {_when(due_on, today)}" if stage else "is open"
        matter = slot.direction if slot.factor == Factor.PVU else f"piu-{crc32(slot.key.encode())}"
        reminder = Reminder(
            key=f"window {account.pk} {matter} {quarter} {stage or 'open'}",
            due_on=due_on,
            headline=f"The filing window for {quarter.label} {news}",
            line=f"{account.carrier}, {account} ({account.tariff.get_state_display()}): "
            f"file the {slot.label} by the end of {wording.day(due_on)}",
            link=absolute(account.carrier.get_absolute_url()),
            is_optional=True,
            carrier_id=account.carrier_id,
        )
        yield from ((user, reminder) for user in filers[account.carrier_id])


def _company_factors(today: date, tariffs: list[Tariff]) -> Iterator[tuple[User, Reminder]]:
    """Once a quarter, unless the factor has been set anew by then."""
    staff = User.objects.filter(is_active=True, wants_reminders=True).exclude(company_role="")
    quarter = Quarter.reported_on(today)
    for one in freshness.of(tariffs):
        if one.is_due:
            figure = f" of {wording.percent(one.factor.percent)}" if one.factor else ""
            label = one.tariff.revision_on(today).company_label
            reminder = Reminder(
                key=f"company {one.tariff.pk} {quarter}",
                due_on=quarter.plus(1).last_day,
                headline=f"Review the Company's own factor for {quarter.label}",
                line=f"{one.tariff}: the {label}{figure} {'is' if figure else 'was'} {one.age}",
                link=link_to("company_evidence_list"),
            )
            yield from ((user, reminder) for user in staff)


def _answers(today: date) -> Iterator[tuple[User, Reminder]]:
    for request in Verification.objects.awaiting_answer().for_lists():
        due_on = request.due_on
        if stage := _stage(due_on, today):
            is_overdue = stage == "overdue"
            news = "overdue" if is_overdue else f"due {_when(due_on, today)}"
            reminder = Reminder(
                key=f"answer {request} {due_on} {stage}",
                due_on=due_on,
                headline=f"An answer is {news}",
                line=f"{request.carrier}, {request} ({request.title}): "
                f"the answer {'was' if is_overdue else 'is'} due on {wording.day(due_on)}",
                link=absolute(request.get_absolute_url()),
            )
            yield from ((user, reminder) for user in people_of(request, request.turn))


@transaction.atomic
def _send(user: User, reminders: list[Reminder]) -> bool:
    User.objects.select_for_update(no_key=True).get(pk=user.pk)  # Against a second sweep.
    sent = SentReminder.objects.filter(user=user, key__in=[reminder.key for reminder in reminders])
    told = set(sent.values_list("key", flat=True))
    news = sorted(
        (r for r in reminders if r.key not in told), key=lambda r: (r.due_on, r.link, r.line)
    )
    if not news:
        return False
    SentReminder.objects.bulk_create(SentReminder(user=user, key=r.key) for r in news)
    asked = {reminder.carrier_id for reminder in news if reminder.carrier_id}
    Reminded.objects.bulk_create(Reminded(carrier_id=pk) for pk in asked)
    context = {
        "reminders": news,
        "has_filings": any(reminder.is_optional for reminder in news),
        "settings_link": link_to("preferences"),
    }
    mail.queue_template(user.email, "reminder", context)
    return True
