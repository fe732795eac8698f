"""Which contacts may join because they were reminded, and in what role."""

from datetime import datetime

from factors.tariffs import contacts
from portal.roles.models import Carrier, Role
from portal.users.models import Invitation
from portal.users.offers import Offer


def offer_to(email: str, carrier: Carrier, reminded_at: datetime) -> Offer | None:
    """The role that a reminder offers a contact, if any.

    It goes only to someone whom staff's button on Contacts would invite, and is no higher than the
    role that the button would give.
    """
    person = next((one for one in contacts.people_of([carrier]) if one.email == email), None)
    if not (person and person.contact and person.is_waiting):
        return None
    added_at = person.contact.recorded_at
    if reminded_at < added_at:  # That reminder was for a contact that has since been removed.
        return None
    last = Invitation.objects.filter(email=email, carrier=carrier).order_by("pk").last()
    if last and last.closed_at and last.closed_at >= added_at:  # Somebody withdrew it.
        return None
    # Nobody has chosen a role for a contact who was never invited, so they cannot invite others.
    role = Role(person.invitation.role) if person.invitation else Role.FILER
    return Offer(carrier, role, person.contact.name)
