"""Who may sign in by a mailed code, and what entering one does.

allauth makes and compares the code, and then asks for any second factor. A code works only in the
browser that asked for it.
"""

from typing import NamedTuple
from urllib.parse import urlencode, urlsplit

from allauth.account.models import EmailAddress
from django.conf import settings
from django.db import transaction
from django.urls import reverse

from portal.errors import Refusal
from portal.links import absolute
from portal.models import Lock
from portal.records import mail
from portal.roles.models import Carrier, Role, User
from portal.users import invitations, offers, proving
from portal.users.invitations import Invitee
from portal.users.models import Invitation


class WayIn(NamedTuple):
    """How the reader of a reminder gets to a carrier's page."""

    link: str
    # The role that the link offers to someone who has none there.
    offered_role: Role | None = None
    is_by_code: bool = False


def may_sign_in(email: str) -> bool:
    """Whether an address may sign in by code.

    A carrier's people may, and those who are offered a role at one.
    """
    if not settings.HAS_MAIL_SERVER:
        return False
    user = User.objects.filter(email=email, is_active=True).first()
    if user and user.company_role:
        return False
    # A code would start that role with no password, or give one at a carrier that rules it out.
    is_awaited = Invitation.objects.open().filter(email=email, carrier=None).exists()
    if is_awaited and not (user and user.is_proved):
        return False
    return bool(user and user.seats()) or bool(offers.open_to(email))


def needs_no_password(invitation: Invitation, key: str) -> bool:
    """Whether the invitee may join with no password.

    An unproved sign-in needs one, since the codes would go to somebody else.
    """
    return bool(settings.HAS_MAIL_SERVER and invitation.carrier and invitation.is_proved_by(key))


def send(email: str, code: str, *, is_to_confirm: bool = False) -> None:
    invitee = invitations.invitee_of(email)
    context = {
        "code": code,
        "minutes": settings.ACCOUNT_LOGIN_BY_CODE_TIMEOUT // 60,
        "is_to_confirm": is_to_confirm,
        "is_proving": invitee is Invitee.UNPROVED and not is_to_confirm,
        "offers": offers.open_to(email) if _is_newcomer(invitee) else [],
    }
    mail.queue_template(email, "sign_in_code", context, is_secret=True)


@transaction.atomic
def admit(email: str) -> User:
    """Admit whoever entered the right code, which proves the address.

    It checks again that they may sign in, since much may have changed since the code was sent.
    """
    Lock.take(Lock.PEOPLE)
    if not may_sign_in(email):
        raise Refusal(f"{email} can no longer sign in with a code.")
    invitee = invitations.invitee_of(email)
    if invitee is Invitee.UNPROVED:
        proving.prove(User.objects.get(email=email))
    # Anyone who has a sign-in is asked first, and has still to give their second factor.
    if _is_newcomer(invitee):
        # The first one taken gives the sign-in its name.
        for offer in sorted(offers.open_to(email), key=lambda offer: not offer.name):
            offers.take(email, offer)
    user = User.objects.get(email=email)
    allow_confirming(user)
    return user


def _is_newcomer(invitee: Invitee) -> bool:
    return invitee in (Invitee.NEW, Invitee.FORMER)


def allow_confirming(user: User) -> None:
    """List the user's address with allauth, which otherwise lets no code confirm who they are."""
    EmailAddress.objects.update_or_create(user=user, email=user.email, defaults={"verified": True})


def way_in(email: str, carrier: Carrier, link: str) -> WayIn:
    """The link for a reminder that is being sent.

    For a contact, this also offers a role. `link` is one of the carrier's pages. The link made from
    it holds no secret: it only spares its reader from typing the address.
    """
    if not settings.HAS_MAIL_SERVER:
        return WayIn(link)
    user, role = User.objects.filter(email=email, is_active=True).first(), None
    path = urlsplit(link).path
    if not (user and user.role_at(carrier)):
        offers.note_reminder(email, carrier)
        role = next((one.role for one in offers.open_to(email) if one.carrier == carrier), None)
        if role is None:
            return WayIn(link)
        path = _with_query("join_carriers", next=path)
    if user and user.has_usable_password() and (user.is_proved or role is None):
        return WayIn(absolute(path), role)
    if not may_sign_in(email):
        return WayIn(link)
    asking = _with_query("account_request_login_code", email=email, next=path)
    return WayIn(absolute(asking), role, is_by_code=True)


def _with_query(route: str, **query: str) -> str:
    return f"{reverse(route)}?{urlencode(query, safe='/')}"
