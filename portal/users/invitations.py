"""The only way in: there is no open sign-up."""

from datetime import timedelta

from django.core import signing
from django.core.exceptions import ValidationError
from django.db import transaction

from portal import clock
from portal.errors import Refusal
from portal.models import Installation
from portal.records import events, mail
from portal.users import people
from portal.users.models import Carrier, Invitation, Role, User

LIFETIME = timedelta(days=14)


@transaction.atomic
def invite(email: str, role: Role, carrier: Carrier | None, *, by: User) -> Invitation:
    email = people.clean_email(email)
    user = User.objects.filter(email=email).first()
    people.check_role_fits(user, role, carrier)
    if user and user.role_at(carrier):
        raise ValidationError({"email": f"{email} already has a role here."})
    Invitation.objects.open().filter(email=email, carrier=carrier).update(closed_at=clock.now())
    invitation = Invitation.objects.create(
        email=email, role=role, carrier=carrier, invited_by=by, expires_at=clock.now() + LIFETIME
    )
    mail.queue_template(email, "invitation", {"invitation": invitation}, is_secret=True)
    events.record("invitation.sent", f"{email} was invited as {role}", by=by, carrier=carrier)
    return invitation


@transaction.atomic
def withdraw(invitation: Invitation, *, by: User) -> None:
    Invitation.objects.filter(pk=invitation.pk).update(closed_at=clock.now())
    summary = f"The invitation of {invitation.email} was withdrawn"
    events.record("invitation.withdrawn", summary, by=by, carrier=invitation.carrier)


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
    """Whoever already has this address. They must sign in: a link never resets a password."""
    return User.objects.filter(email=invitation.email, is_active=True).first()


@transaction.atomic
def accept(invitation: Invitation, *, email: str = "", name: str = "", password: str = "") -> User:
    Installation.lock()
    if not Invitation.objects.open().filter(pk=invitation.pk).update(closed_at=clock.now()):
        raise Refusal("This invitation has already been used.")
    email = people.clean_email(invitation.email or email)
    is_new = not User.objects.filter(email=email, is_active=True).exists()
    if password and not is_new:
        raise Refusal(f"{email} already has a sign-in.")
    role = Role(invitation.role)
    user = people.give_role(email, role, invitation.carrier, by=invitation.invited_by)
    if is_new:
        user.name = name
        user.set_password(password or None)
        user.save()
    return user


def _has_admin() -> bool:
    return User.objects.filter(company_role=Role.ADMIN).exists()
