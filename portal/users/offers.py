"""The roles at carriers that the owner of an address may take up.

An open invitation offers one. So does a reminder to a contact, for as long as an invitation lasts.
"""

from datetime import datetime
from typing import NamedTuple

from django.db import transaction

from portal import clock
from portal.additions import hooks
from portal.errors import Refusal
from portal.models import Lock
from portal.records import events
from portal.roles.models import Carrier, Membership, Role, User
from portal.users import invitations, people
from portal.users.models import Invitation, RemindedAddress


class Offer(NamedTuple):
    carrier: Carrier
    role: Role
    # The contact's, for a sign-in that is new.
    name: str = ""
    # None where a reminder makes the offer.
    invitation: Invitation | None = None


def note_reminder(email: str, carrier: Carrier) -> None:
    RemindedAddress.objects.update_or_create(
        email=email, carrier=carrier, defaults={"at": clock.now()}
    )


def open_to(email: str) -> list[Offer]:
    """The offers open to an address, at most one for each carrier, in the order of their names."""
    if User.objects.filter(email=email).exclude(company_role="").exists():
        return []
    found: dict[Carrier, Offer] = {}
    recent = RemindedAddress.objects.filter(email=email, at__gt=clock.now() - Invitation.LIFETIME)
    for reminded in recent.select_related("carrier"):
        if offer := _by_reminder(email, reminded.carrier.present, reminded.at):
            found[offer.carrier] = offer
    for invitation in Invitation.objects.open().filter(email=email).select_related("carrier"):
        if carrier := invitation.carrier:
            found[carrier] = Offer(carrier, Role(invitation.role), invitation=invitation)
    joined = set(Membership.objects.filter(user__email=email).values_list("carrier", flat=True))
    left = (offer for carrier, offer in found.items() if carrier.pk not in joined)
    return sorted(left, key=lambda offer: offer.carrier.name_key)


def _by_reminder(email: str, carrier: Carrier, reminded_at: datetime) -> Offer | None:
    """The offer that a reminder made. A hook gives it, since contacts are on an upper floor."""
    asked = hooks.functions_on("reminded contact's offer")
    return next(filter(None, (offer_to(email, carrier, reminded_at) for offer_to in asked)), None)


def take(email: str, offer: Offer) -> User:
    """Take up an offer. The caller has the lock, and knows that the address is proved."""
    invitation = offer.invitation
    if invitation is None:
        invitation = people.open_invitation(email, offer.role, offer.carrier, by=None)
        summary = f"{email}, a contact, accepted the invitation that came with a reminder"
        events.record("invitation.reminded", summary, by=None, carrier=offer.carrier)
    return invitations.accept(invitation, name=offer.name, key=invitation.key)


@transaction.atomic
def accept(user: User, slug: str) -> Carrier:
    """Join one more carrier, for someone who is signed in."""
    Lock.take(Lock.PEOPLE)
    user.refresh_from_db()
    if not user.is_proved:
        raise Refusal("Prove your address first: sign out, then sign in with a mailed code.")
    for offer in open_to(user.email):
        if offer.carrier.slug == slug:
            take(user.email, offer)
            return offer.carrier
    raise Refusal("That invitation was used, withdrawn or has expired.")
