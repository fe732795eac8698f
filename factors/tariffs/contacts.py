"""Whom the Company writes to at each carrier, and how far each has got with joining."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.db import models, transaction
from django.db.models import Exists, OuterRef

from factors.tariffs.models import Contact, Import
from portal import clock, wording
from portal.errors import Refusal
from portal.models import Lock
from portal.records import events, telling
from portal.records.models import Event, Letter, Mail
from portal.roles.models import FILING_ROLES, Carrier, Membership, Role, User
from portal.users import invitations
from portal.users.models import Invitation


class Stage(models.TextChoices):
    NOT_INVITED = "new", "Not invited"
    INVITED = "invited", "Invited"
    NOT_DELIVERED = "not-delivered", "Invitation not delivered"
    RAN_OUT = "ran-out", "Invitation ran out"
    JOINED = "joined", "Joined"
    REMOVED = "removed", "Removed"
    NO_ADDRESS = "no-address", "No email address"


class Person(NamedTuple):
    """A contact, or anyone else who has joined or been invited. With no name or address, nobody."""

    carrier: Carrier
    name: str
    email: str
    stage: Stage
    contact: Contact | None = None
    invitation: Invitation | None = None
    # Why its invitation has not been delivered.
    obstacle: str = ""

    @property
    def key(self) -> str:
        return f"{self.carrier.pk} {self.email}"

    @property
    def can_be_invited(self) -> bool:
        return self.stage not in (Stage.JOINED, Stage.NO_ADDRESS)

    @property
    def is_waiting(self) -> bool:
        """A contact with no sign-in and no open invitation. One who was removed stays out."""
        return bool(self.contact) and self.stage in (Stage.NOT_INVITED, Stage.RAN_OUT)


@dataclass
class Sent:
    invitations: list[Invitation] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def people_of(carriers: Iterable[Carrier]) -> list[Person]:
    """The carriers' contacts, members and invitees, in the carriers' order.

    A carrier with nobody at all is listed too.
    """
    by_id = {carrier.pk: carrier for carrier in carriers}
    found: dict[int, dict[str, Person]] = defaultdict(dict)
    removed_at = _removals(by_id.values())

    def note(carrier_id: int, email: str, **facts: Any) -> None:
        known = found[carrier_id].get(email) or Person(by_id[carrier_id], "", email, Stage.JOINED)
        found[carrier_id][email] = known._replace(**facts)

    for contact in Contact.objects.filter(carrier__in=by_id):
        stage = Stage.REMOVED if _is_removed(contact, removed_at) else Stage.NOT_INVITED
        person = Person(by_id[contact.carrier_id], contact.name, contact.email, stage, contact)
        if not contact.email:
            person = person._replace(stage=Stage.NO_ADDRESS)
        found[contact.carrier_id][contact.email or str(contact.pk)] = person
    unused = Invitation.objects.filter(carrier__in=by_id, closed_at=None)
    mails = {
        one.invitation_id: one for one in Mail.objects.filter(invitation__in=unused).defer("body")
    }
    for sent in unused.order_by("pk"):
        obstacle = mails[sent.pk].obstacle if sent.pk in mails and not sent.has_expired else ""
        stage = Stage.NOT_DELIVERED if obstacle else Stage.INVITED
        stage = Stage.RAN_OUT if sent.has_expired else stage
        note(sent.carrier_id or 0, sent.email, stage=stage, invitation=sent, obstacle=obstacle)
    for member in Membership.objects.filter(carrier__in=by_id).select_related("user"):
        named = {"name": member.user.name} if member.user.name else {}
        note(
            member.carrier_id,
            member.user.email,
            stage=Stage.JOINED,
            invitation=None,
            obstacle="",
            **named,
        )
    return [
        person
        for pk, carrier in by_id.items()
        for person in found[pk].values() or [Person(carrier, "", "", Stage.NO_ADDRESS)]
    ]


def _removals(carriers: Iterable[Carrier]) -> dict[tuple[int, str], datetime]:
    """When each person last lost their role, by the carrier's id and their address."""
    present = {pk: carrier.pk for carrier in carriers for pk in carrier.ids}
    removals = Event.objects.filter(action="role.removed", carrier__in=present)
    return {
        (present[pk], email): at
        for pk, email, at in removals.values_list("carrier", "person__email", "at")
    }


def _is_removed(contact: Contact, removals: dict[tuple[int, str], datetime]) -> bool:
    """A contact that was added after the removal is wanted again."""
    removed_at = removals.get((contact.carrier_id, contact.email))
    return removed_at is not None and removed_at >= contact.recorded_at


def addresses_of_contacts(carriers: Iterable[Carrier]) -> dict[int, list[str]]:
    """The addresses on each carrier's Contacts page, by its id, less those who were removed."""
    found = defaultdict(list)
    for person in people_of(carriers):
        if person.email and person.stage != Stage.REMOVED:
            found[person.carrier.pk].append(person.email)
    return found


def without_an_address(carriers: Iterable[Carrier]) -> set[int]:
    """The ids of the carriers that no mail can reach."""
    return {carrier.pk for carrier, found in telling.addresses_at(carriers).items() if not found}


def being_set_up(carriers: Iterable[Carrier]) -> set[int]:
    """The ids of the carriers at which nobody has had a sign-in, an invitation or a letter."""
    ids = {pk: carrier.pk for carrier in carriers for pk in carrier.present.ids}
    left = set(ids.values())
    for model in (Membership, Invitation, Letter):
        known = model._default_manager.filter(carrier__in=ids).order_by().distinct()
        left -= {ids[pk] for pk in known.values_list("carrier", flat=True)}
    return left


def unreached(carriers: Iterable[Carrier]) -> set[int]:
    """The ids of the carriers at which nobody can sign in and file."""
    ids = {carrier.pk for carrier in carriers}
    filers = Membership.objects.filter(carrier__in=ids, role__in=FILING_ROLES, user__is_active=True)
    return ids - set(filers.values_list("carrier", flat=True))


def invite_waiting(carrier: Carrier | None = None, *, by: User | None) -> Sent:
    people = people_of([carrier] if carrier else Carrier.objects.all())
    sent = invite([person for person in people if person.is_waiting], by=by)
    if gone := [person.email for person in people if person.stage == Stage.REMOVED]:
        sent.notes.append(
            f"Not invited again, since they were removed: {wording.listed(gone, limit=10)}."
        )
    return sent


def invite(people: Iterable[Person], *, by: User | None) -> Sent:
    """Invite people as managers, or in the role of their last invitation.

    One refusal does not stop the rest.
    """
    sent = Sent()
    for person in people:
        last = person.invitation
        with transaction.atomic():
            Lock.take(Lock.PEOPLE)
            still_open = Invitation.objects.open().filter(
                carrier=person.carrier, email=person.email
            )
            if still_open.exclude(pk=last.pk if last else 0).exists():  # By a second click.
                continue
            try:
                role = Role(last.role) if last else Role.MANAGER
                sent.invitations.append(
                    invitations.invite(person.email, role, person.carrier, by=by)
                )
            except (Refusal, ValidationError) as error:
                sent.notes.append(" ".join(getattr(error, "messages", [str(error)])))
    return sent


@transaction.atomic
def add(contact: Contact, *, by: User | None) -> Contact:
    Lock.take(Lock.PEOPLE)
    contact.carrier = contact.carrier.as_it_is_now()
    contact.name, contact.email = wording.one_line(contact.name), contact.email.lower()
    if not contact.name and not contact.email:
        raise ValidationError({"email": "Give a name, an email address or both."})
    if contact.email and (listed := contact.carrier.contacts.filter(email=contact.email).first()):
        if not _is_removed(listed, _removals([contact.carrier])):
            raise ValidationError({"email": f"{contact.email} is a contact already."})
        contact.name = contact.name or listed.name
        listed.delete()
    contact.recorded_at = clock.now()
    contact.save()
    events.record(
        "contact.added", f"{contact} was added as a contact", by=by, carrier=contact.carrier
    )
    return contact


@transaction.atomic
def remove(contact: Contact, *, by: User | None) -> None:
    """Remove a contact, and withdraw their unused invitations. A sign-in stays."""
    unused = Invitation.objects.filter(carrier=contact.carrier, email=contact.email, closed_at=None)
    for invitation in unused:
        invitations.withdraw(invitation, by=by)
    summary = f"{contact} is no longer a contact"
    events.record("contact.removed", summary, by=by, carrier=contact.carrier)
    contact.delete()


def joined_through(made: Import) -> list[Membership]:
    """The roles of an import's contacts, at the carriers that it gave them."""
    contacts = Contact.objects.filter(
        imported_in=made, carrier=OuterRef("carrier"), email=OuterRef("user__email")
    )
    roles = Membership.objects.filter(Exists(contacts)).select_related("user", "carrier")
    return list(roles.order_by("pk"))
