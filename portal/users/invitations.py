"""The only way in: there is no open sign-up. A reminder can make one too, in offers.py."""

from datetime import date
from enum import Enum, auto

from django.conf import settings
from django.core import signing
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet

from portal import clock
from portal.errors import Refusal
from portal.models import Lock
from portal.records import events
from portal.roles.models import Carrier, Role, User
from portal.users import people, proving
from portal.users.models import Invitation

LIFETIME = Invitation.LIFETIME


class Invitee(Enum):
    """What the portal knows of an invited address."""

    NEW = auto()
    PROVED = auto()
    UNPROVED = auto()
    FORMER = auto()

    @property
    def needs_proof(self) -> bool:
        """The sign-in has a past, or a role elsewhere, that a manager's link must not hand over."""
        return self in (Invitee.UNPROVED, Invitee.FORMER)


def invitee_of(email: str) -> Invitee:
    user = User.objects.filter(email=email).first()
    if user is None:
        return Invitee.NEW
    if not user.is_active:
        return Invitee.FORMER
    return Invitee.PROVED if user.is_proved else Invitee.UNPROVED


@transaction.atomic
def invite(
    email: str,
    role: Role,
    carrier: Carrier | None,
    *,
    by: User | None,
    last_day: date | None = None,
) -> Invitation:
    Lock.take(Lock.PEOPLE)
    email, carrier = people.clean_email(email), carrier and carrier.as_it_is_now()
    user = User.objects.filter(email=email).first()
    people.check_role_fits(user, role, carrier)
    people.check_last_day_fits(role, last_day)
    if last_day and last_day < clock.today():
        raise ValidationError({"last_day": "That day has passed. Give today or a later day."})
    if user and user.role_at(carrier):
        raise ValidationError({"email": f"{email} already has a role here."})
    is_shared = bool(by and not by.company_role) and not settings.HAS_MAIL_SERVER
    invitation = people.open_invitation(
        email, role, carrier, by=by, last_day=last_day, is_link_shared=is_shared
    )
    people.send_invitation(invitation)
    summary = f"{email} was invited as {people.role_in_words(role, last_day)}"
    events.record("invitation.sent", summary, by=by, carrier=carrier)
    return invitation


def needing_an_admin() -> QuerySet[Invitation]:
    """The open invitations for which a manager's link will not do, so an admin must send one."""
    doubtful = User.objects.exclude(is_active=True, is_proved=True).values("email")
    shared = Invitation.objects.open().filter(is_link_shared=True, email__in=doubtful)
    return shared.select_related("carrier")


def link_shown_to(user: User, invitation: Invitation) -> str | None:
    if user.is_admin:
        return invitation.proving_link
    is_shown = invitation.is_link_shared and not settings.HAS_MAIL_SERVER
    return invitation.link if is_shown and not invitee_of(invitation.email).needs_proof else None


@transaction.atomic
def withdraw(invitation: Invitation, *, by: User | None) -> None:
    people.withdraw_invitation(invitation, by=by)


def for_first_admin() -> Invitation | None:
    if _has_admin():
        return None
    return Invitation.objects.open().filter(email="").first() or Invitation.objects.create(
        role=Role.ADMIN, expires_at=clock.now() + LIFETIME
    )


def find(token: str) -> Invitation | None:
    try:
        pk = signing.Signer(salt=Invitation.SALT, sep=".").unsign(token)
    except signing.BadSignature:
        return None
    invitation = Invitation.objects.open().filter(pk=pk).first()
    if invitation and not invitation.email and _has_admin():
        return None
    return invitation


def existing_person(invitation: Invitation) -> User | None:
    """Whoever has proved this address. They must sign in: a link never resets their password."""
    return User.objects.filter(email=invitation.email, is_active=True, is_proved=True).first()


@transaction.atomic
def accept(
    invitation: Invitation, *, email: str = "", name: str = "", password: str = "", key: str = ""
) -> User:
    Lock.take(Lock.PEOPLE)
    if not Invitation.objects.open().filter(pk=invitation.pk).update(closed_at=clock.now()):
        raise Refusal("This invitation has already been used.")
    email = people.clean_email(invitation.email or email)
    invitee, is_proof = invitee_of(email), invitation.is_proved_by(key)
    if password and invitee is Invitee.PROVED:
        raise Refusal(f"{email} already has a sign-in.")
    if invitee.needs_proof and not is_proof:
        raise Refusal(f"This link does not prove that {email} is yours.")

    if invitee is Invitee.UNPROVED:
        user = User.objects.get(email=email)
        proving.prove(user)
        proving.start_role(invitation, user)
        user.refresh_from_db()
    else:
        user = people.give_invited_role(email, invitation)
    if invitee is not Invitee.PROVED:
        user.name, user.is_proved = name, is_proof
        user.set_password(password or None)
        user.save()
    return user


def _has_admin() -> bool:
    return User.objects.filter(company_role=Role.ADMIN).exists()
