"""Who has not filed this quarter, whom to ask there, and reminding them by hand."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

from django.db import transaction
from django.db.models import Max
from django.utils import timezone

from audits.models import Reminded
from factors.filings.reminders import Unfiled, unfiled
from factors.tariffs import contacts
from factors.tariffs.contacts import Person, Stage
from factors.tariffs.factor_names import factor_names
from factors.tariffs.models import CustomerFactor
from portal import clock, wording
from portal.links import absolute
from portal.records import events, telling
from portal.roles.models import Carrier, User
from portal.tables.writer import Cell
from portal.users import codes

DOUBLE_CLICK = timedelta(minutes=1)
COLUMNS = (
    *("carrier", "account", "tariff", "factor", "quarter", "due_on", "status"),
    *("contacts", "emails", "can_sign_in", "last_reminded_on"),
)


class Missing(NamedTuple):
    unfiled: Unfiled
    has_filed_before: bool

    @property
    def is_open(self) -> bool:
        return self.unfiled.account.tariff.today() <= self.unfiled.due_on

    @property
    def status(self) -> str:
        if self.is_open:
            return "Not filed yet"
        if not self.has_filed_before:
            return "Never filed"
        return "Overdue" if self.unfiled.slot.rules.updates_mandatory else "Carried forward"

    def __str__(self) -> str:
        account, slot, _, due_on = self.unfiled
        when = f"by the end of {wording.day(due_on)}"
        if not self.is_open:
            is_in_time = not self.has_filed_before and slot.rules.first_never_late
            when = (
                "whenever you are ready: a first filing is never late"
                if is_in_time
                else f"due on {wording.day(due_on)}"
            )
        return f"{account} ({account.tariff.place}): the {slot.label}, {when}"


class Chase(NamedTuple):
    carrier: Carrier
    missing: list[Missing]
    people: list[Person]
    # Someone there can sign in and file.
    can_file: bool
    reminded_at: datetime | None


def of_this_quarter() -> list[Chase]:
    """A `Chase` for each carrier that has not filed this quarter, in the order of their names."""
    today, by_carrier = clock.today(), defaultdict(list)
    before = set(CustomerFactor.objects.not_void().values_list("account", "factor").distinct())
    for factor in factor_names():
        for one in unfiled(today, factor, even_if_late=True):
            by_carrier[one.account.carrier].append(Missing(one, (one.account.pk, factor) in before))
    carriers = sorted(by_carrier, key=lambda carrier: carrier.name_key)
    people = defaultdict(list)
    for person in contacts.people_of(carriers):
        if (person.name or person.email) and person.stage != Stage.REMOVED:
            people[person.carrier].append(person)
    reminded = dict(Reminded.objects.values_list("carrier").annotate(Max("at")))
    nobody = contacts.unreached(carriers)
    return [
        Chase(one, by_carrier[one], people[one], one.pk not in nobody, reminded.get(one.pk))
        for one in carriers
    ]


def rows_of(chases: Iterable[Chase]) -> Iterator[list[Cell]]:
    for carrier, missing, people, can_file, reminded_at in chases:
        names = "; ".join(person.name for person in people if person.name)
        emails = "; ".join(person.email for person in people if person.email)
        last = reminded_at and timezone.localdate(reminded_at)
        for one in missing:
            account, slot, quarter, due_on = one.unfiled
            first = (carrier.name, account.number, account.tariff.slug, slot.label, str(quarter))
            yield [*first, due_on, one.status, names, emails, "yes" if can_file else "no", last]


@transaction.atomic
def remind(chase: Chase, line: str, *, by: User) -> bool:
    """Remind a carrier to file.

    Returns False if there is nobody to write to. The mail goes to its filers or, until there are
    any, to its contacts.
    """
    carrier = chase.carrier
    Carrier.ever.lock(carrier)
    carrier = carrier.as_it_is_now()
    if not (addresses := telling.addresses_at([carrier])[carrier]):
        return False
    about = "\n".join(map(str, chase.missing))
    reminder = {"carrier": carrier, "by": by, "line": line, "about": about}
    if Reminded.objects.filter(**reminder, at__gt=clock.now() - DOUBLE_CLICK).exists():
        return True
    first = chase.missing[0].unfiled
    context = {
        "chase": chase,
        "quarter": first.quarter,
        "tariff": first.account.tariff,
        "line": line,
        "writer": by,
    }
    link = absolute(carrier.get_absolute_url())
    own = {address: {"way": codes.way_in(address, carrier, link)} for address in addresses}
    telling.tell(carrier, "chase", context, own=own)
    Reminded.objects.create(**reminder)
    summary = f"A reminder for {first.quarter.label} was sent to {wording.listed(addresses)}"
    if line:
        summary += f": {line}"
    events.record("filing.chased", summary, by=by, carrier=carrier)
    return True
