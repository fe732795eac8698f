"""Reminders, sent by a sweep. It says only what is true today, so downtime leaves no backlog."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from typing import Any, NamedTuple
from zlib import crc32

from django.db import transaction
from django.utils import timezone

from audits.correspondence import people_of
from audits.models import Dispute, Reminded, SentReminder, Side, Verification
from factors.filings.reminders import unfiled
from factors.rules.calendar import Quarter
from factors.rules.revision import factors_named
from factors.tariffs import contacts, freshness
from factors.tariffs.models import Account, Tariff
from portal import clock, wording
from portal.links import absolute, link_to
from portal.models import Lock
from portal.records import mail, telling
from portal.roles.models import Carrier, User
from portal.users import codes

# By this hour every US zone has the same date, so a person's accounts share one message.
FIRST_HOUR = 8
# Someone with a sign-in, or a contact's address.
_Reader = User | str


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
    # The carrier whose page the link is.
    carrier: Carrier | None = None


def send_due() -> int:
    """Send the reminders that are due, and return the number of messages."""
    now = timezone.localtime(clock.now())
    if now.hour < FIRST_HOUR:
        return 0
    waiting, today = defaultdict(list), now.date()
    served = Account.objects.in_service(today).values("tariff")
    used = list(Tariff.objects.filter(pk__in=served).prefetch_related("revisions"))
    due = (
        *_answers(today),
        *_disputes(today),
        *_windows(today, used),
        *_company_factors(today, used),
    )
    for user, reminder in due:
        waiting[user].append(reminder)
    return sum(_send(user, reminders) for user, reminders in waiting.items())


def _stage(due_on: date, today: date) -> str | None:
    days = (due_on - today).days
    return "overdue" if days < 0 else "last" if days <= 1 else "week" if days <= 7 else None


def _when(due_on: date, today: date) -> str:
    days = (due_on - today).days
    return {0: "today", 1: "tomorrow"}.get(days, f"in {days} days")


def _windows(today: date, tariffs: list[Tariff]) -> Iterator[tuple[_Reader, Reminder]]:
    factors = factors_named(rules for tariff in tariffs for rules in tariff.all_rules())
    awaited = [one for factor in factors for one in unfiled(today, factor, tariffs=tariffs)]
    if not awaited:
        return
    readers = _readers_at({one.account.carrier for one in awaited}, is_optional=True)
    for account, slot, quarter, due_on in awaited:
        stage = _stage(due_on, today)
        news = f"closes {_when(due_on, today)}" if stage else "is open"
        matter = slot.direction if slot.kind.is_pvu else f"{slot.factor}-{crc32(slot.key.encode())}"
        reminder = Reminder(
            key=f"window {account.pk} {matter} {quarter} {stage or 'open'}",
            due_on=due_on,
            headline=f"The filing window for {quarter.label} {news}",
            line=f"{account.carrier}, {account} ({account.tariff.place}): "
            f"file the {slot.label} by the end of {wording.day(due_on)}",
            link=absolute(account.carrier.get_absolute_url()),
            is_optional=True,
            carrier_id=account.carrier_id,
            carrier=account.carrier,
        )
        yield from ((user, reminder) for user in readers[account.carrier])


def _company_factors(today: date, tariffs: list[Tariff]) -> Iterator[tuple[User, Reminder]]:
    """Reminders to staff to review a company factor: once a quarter, unless it was set anew."""
    staff = User.objects.staff().filter(wants_reminders=True)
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


def _answers(today: date) -> Iterator[tuple[_Reader, Reminder]]:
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
                carrier=request.carrier,
            )
            readers: Iterable[_Reader] = people_of(request, request.turn)
            if request.turn == Side.CARRIER:
                [readers] = _readers_at({request.carrier}, is_optional=False).values()
            yield from ((reader, reminder) for reader in readers)


def _disputes(today: date) -> Iterator[tuple[User, Reminder]]:
    """Reminders of disputes' due dates. Staff set those dates, so only staff are reminded."""
    for dispute in Dispute.objects.open().exclude(due_on=None).for_lists():
        assert dispute.due_on
        if stage := _stage(dispute.due_on, today):
            news = "overdue" if stage == "overdue" else f"due {_when(dispute.due_on, today)}"
            reminder = Reminder(
                key=f"dispute {dispute.reference} {dispute.due_on} {stage}",
                due_on=dispute.due_on,
                headline=f"A dispute is {news}",
                line=f"{dispute.carrier}: {dispute.title}, due on {wording.day(dispute.due_on)}",
                link=absolute(dispute.get_absolute_url()),
            )
            yield from ((user, reminder) for user in people_of(dispute, Side.COMPANY))


def _readers_at(carriers: set[Carrier], *, is_optional: bool) -> dict[Carrier, list[_Reader]]:
    """Whom to remind at each carrier. A carrier that is still being set up is not reminded."""
    addresses, silent = telling.addresses_at(carriers), contacts.being_set_up(carriers)
    members = User.objects.filter(is_active=True, memberships__carrier__in=carriers)
    users = {user.email: user for user in members}
    declined = {email for email, user in users.items() if is_optional and not user.wants_reminders}
    return {
        carrier: [
            users.get(one, one) for one in own if one not in declined and carrier.pk not in silent
        ]
        for carrier, own in addresses.items()
    }


@transaction.atomic
def _send(reader: _Reader, reminders: list[Reminder]) -> bool:
    Lock.take(Lock.PEOPLE)  # Against a second sweep.
    whose: dict[str, Any] = {"user": reader} if isinstance(reader, User) else {"address": reader}
    sent = SentReminder.objects.filter(**whose, key__in=[reminder.key for reminder in reminders])
    told = set(sent.values_list("key", flat=True))
    news = sorted(
        (r for r in reminders if r.key not in told), key=lambda r: (r.due_on, r.link, r.line)
    )
    if not news:
        return False
    SentReminder.objects.bulk_create(SentReminder(**whose, key=r.key) for r in news)
    asked = {reminder.carrier_id for reminder in news if reminder.carrier_id}
    Reminded.objects.bulk_create(Reminded(carrier_id=pk) for pk in asked)
    address = reader.email if isinstance(reader, User) else reader
    pages = {one.link: one.carrier for one in news if one.carrier}
    ways = {link: codes.way_in(address, carrier, link) for link, carrier in pages.items()}
    context = {
        "reminders": [r._replace(link=ways[r.link].link) if r.carrier else r for r in news],
        "is_by_code": any(way.is_by_code for way in ways.values()),
        "has_filings": any(reminder.is_optional for reminder in news),
        "settings_link": link_to("preferences") if isinstance(reader, User) else "",
    }
    mail.queue_template(address, "reminder", context)
    return True
