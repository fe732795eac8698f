"""Giving, changing and ending roles."""

from collections.abc import Iterable
from datetime import date, timedelta
from typing import Any

from allauth.account.forms import default_token_generator
from allauth.account.models import EmailAddress
from allauth.account.utils import user_pk_to_url_str
from allauth.mfa.models import Authenticator
from allauth.socialaccount.models import SocialAccount
from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.db import transaction
from django.db.models import Q

from portal import clock, wording
from portal.additions import hooks
from portal.errors import Precondition, Refusal, unconditional
from portal.links import link_to
from portal.models import Lock
from portal.records import branding, events, mail
from portal.roles.models import Carrier, Membership, Role, User
from portal.users.models import ApiToken, Invitation

INVITING_ROLES = (Role.ADMIN, Role.MANAGER)
UNTIL_PROVED = timedelta(days=100 * 365)


def clean_email(email: str) -> str:
    email = email.strip().lower()
    try:
        validate_email(email)
    except ValidationError as error:
        raise ValidationError({"email": f"“{email}” is not an email address."}) from error
    return email


def check_role_fits(user: User | None, role: Role, carrier: Carrier | None) -> None:
    if role == Role.AUDITOR and carrier:
        raise ValidationError({"carrier": "An auditor reads for the Company, not a carrier."})
    if role.is_company and carrier:
        raise ValidationError({"carrier": "Admins and staff work for the Company, not a carrier."})
    if not role.is_company and not carrier:
        raise ValidationError({"carrier": f"A {role} acts for a carrier. Say which."})
    # Nobody may both file a factor and decide on it. But a manager must not be able to keep
    # someone from the Company by taking their address, so an unproved role gives way.
    if user and role.is_company and user.is_proved and user.memberships.exists():
        raise Refusal(f"{user.email} acts for a carrier, so cannot also work for the Company.")
    if user and not role.is_company and user.company_role:
        raise Refusal(f"{user.email} works for the Company, so cannot also act for a carrier.")


def check_last_day_fits(role: Role, last_day: date | None) -> None:
    if last_day and role != Role.AUDITOR:
        raise ValidationError({"last_day": "Only an auditor has a last day."})


def role_in_words(role: Role, last_day: date | None) -> str:
    return f"{role}, through {wording.day(last_day)}" if last_day else str(role)


@transaction.atomic
def give_role(
    email: str,
    role: Role,
    carrier: Carrier | None,
    *,
    by: User | None,
    last_day: date | None = None,
    precondition: Precondition = unconditional,
) -> User:
    """Give a person a role, or change theirs. A new person has no password yet.

    A further role for an unproved address waits until the address is proved. `last_day` replaces
    any that an auditor had.
    """
    Lock.take(Lock.PEOPLE)
    precondition()
    email, carrier = clean_email(email), carrier and carrier.as_it_is_now()
    user = User.objects.filter(email=email).first()
    check_role_fits(user, role, carrier)
    check_last_day_fits(role, last_day)
    user = user or User(email=email)
    if not user.pk or not user.is_active:
        user.set_unusable_password()
        user.is_proved = True  # Nobody holds it, and only a link that proves can set a password.
    old_role = user.role_at(carrier) if user.pk else None
    if not user.is_proved and not old_role:
        open_invitation(email, role, carrier, by=by, last_day=last_day, starts_on_proof=True)
        summary = f"{email} will be {role} once the address is proved"
        events.record("role.waiting", summary, by=by, carrier=carrier)
        return user
    if carrier and by and role != Role.MANAGER:  # A command may do what the server's owner asks.
        _keep_one_manager(user, carrier, old_role)
    if role.is_company:
        if role != Role.ADMIN:
            _keep_one_admin(user)
        user.company_role, user.last_day = role, last_day
    user.is_active = True
    user.save()
    if carrier:
        Membership.objects.update_or_create(user=user, carrier=carrier, defaults={"role": role})
    if role not in INVITING_ROLES:
        withdraw_links_seen_by(user, old_role, carrier, by=by)
    if role == Role.AUDITOR:
        for take_work_from in hooks.functions_on("becoming an auditor"):
            take_work_from(user, by=by)
    summary = f"{email} was given the role {role_in_words(role, last_day)}"
    events.record("role.given", summary, by=by, carrier=carrier, person=user)
    return user


def give_invited_role(email: str, invitation: Invitation) -> User:
    role, by = Role(invitation.role), invitation.invited_by
    return give_role(email, role, invitation.carrier, by=by, last_day=invitation.last_day)


@transaction.atomic
def remove(user: User, carrier: Carrier | None, *, by: User | None) -> None:
    """End a person's role. One who has no role left can no longer get in by any means."""
    Lock.take(Lock.PEOPLE)
    user.refresh_from_db()
    carrier = carrier and carrier.as_it_is_now()
    role = user.role_at(carrier)
    if carrier and by == user:  # An admin must be able to remove one who has left.
        _keep_one_manager(user, carrier, role)
    withdraw_links_seen_by(user, role, carrier, by=by)
    _close_invitations(user.email, carrier)  # Or an older link would let them back in.
    if carrier:
        user.memberships.filter(carrier=carrier).delete()
    else:
        _keep_one_admin(user)
        user.company_role, user.last_day = "", None
    if not user.company_role and not user.memberships.exists():
        user.is_active = False
        end_every_way_in(user)
    user.save()
    events.record("role.removed", f"{user.email} was removed", by=by, carrier=carrier, person=user)
    if not user.is_active and not user.is_proved:
        _start_waiting_roles(user)


@transaction.atomic
def save_preferences(
    user: User, names: Iterable[str], *, precondition: Precondition = unconditional
) -> None:
    """Save only the named fields, since a role or a password may have changed meanwhile."""
    Lock.take(Lock.PEOPLE)
    precondition()
    user.save(update_fields=names)


def _start_waiting_roles(user: User) -> None:
    """Start the roles that waited for the address to be proved, and mail it a password link.

    Nobody holds the sign-in any more, and one carrier must not cancel a role at another.
    """
    waiting = Invitation.objects.open().filter(email=user.email, starts_on_proof=True)
    if not (roles := list(waiting.order_by("pk"))):
        return
    waiting.update(closed_at=clock.now())
    for one in [one for one in roles if not one.carrier] or roles:
        owner = give_invited_role(user.email, one)
    context = {"link": set_password_link(owner)}
    mail.queue_template(owner.email, "prove_address", context, is_secret=True)


def end_every_way_in(user: User) -> None:
    user.calendar_key = ""
    user.set_unusable_password()  # Sign-ins are tied to the password, so this ends them.
    user.save(update_fields=["calendar_key", "password"])
    for model in (ApiToken, Authenticator, SocialAccount, EmailAddress):
        model.objects.filter(user=user).delete()


def open_invitation(
    email: str, role: Role, carrier: Carrier | None, *, by: User | None, **details: Any
) -> Invitation:
    """Make an invitation. It replaces any earlier one to the same address and carrier."""
    _close_invitations(email, carrier)
    lifetime = UNTIL_PROVED if details.get("starts_on_proof") else Invitation.LIFETIME
    expires_at = clock.now() + lifetime
    return Invitation.objects.create(
        email=email, role=role, carrier=carrier, invited_by=by, expires_at=expires_at, **details
    )


def _close_invitations(email: str, carrier: Carrier | None) -> None:
    unused = Invitation.objects.filter(email=email, carrier=carrier, closed_at=None)
    unused.update(closed_at=clock.now())


def withdraw_links_seen_by(
    user: User, role: Role | None, carrier: Carrier | None, *, by: User | None
) -> None:
    """Withdraw the invitations whose links a person could have copied.

    Those must not let the person back in after they lose the right to invite.
    """
    if role not in INVITING_ROLES:
        return
    own = Q(invited_by=user)
    seen = Q(carrier=carrier) & (own | Q(is_link_shared=True)) if carrier else own | Q(carrier=None)
    for invitation in Invitation.objects.open().filter(seen).exclude(email=""):
        withdraw_invitation(invitation, by=by)
    if role == Role.ADMIN:  # They saw the links of all the rest, too.
        for old in Invitation.objects.open().exclude(email="").select_related("carrier"):
            details = ("is_link_shared", "starts_on_proof", "last_day")
            kept = {name: getattr(old, name) for name in details}
            new = open_invitation(old.email, Role(old.role), old.carrier, by=old.invited_by, **kept)
            send_invitation(new)


def send_invitation(invitation: Invitation) -> None:
    facts = about(invitation) | {"has_mail_server": settings.HAS_MAIL_SERVER}
    mail.queue_template(
        invitation.email, "invitation", facts, is_secret=True, invitation=invitation
    )


def about(invitation: Invitation) -> dict[str, Any]:
    """Who is writing, and what the carrier is to file by when. For the mail and for its page."""
    facts = {"invitation": invitation, "company": branding.current()}
    for tell in hooks.functions_on("invitation's facts") if invitation.carrier else ():
        facts |= tell(invitation.carrier)
    return facts


def withdraw_invitation(invitation: Invitation, *, by: User | None) -> None:
    Invitation.objects.filter(pk=invitation.pk).update(closed_at=clock.now())
    summary = f"The invitation of {invitation.email} was withdrawn"
    events.record("invitation.withdrawn", summary, by=by, carrier=invitation.carrier)


def set_password_link(user: User) -> str:
    token = default_token_generator.make_token(user)
    return link_to("account_reset_password_from_key", user_pk_to_url_str(user), token)


def _keep_one_admin(user: User) -> None:
    others = User.objects.filter(company_role=Role.ADMIN).exclude(pk=user.pk)
    if user.is_admin and not others.exists():
        raise Refusal(f"{user.email} is the only admin. Make someone else an admin first.")


def _keep_one_manager(user: User, carrier: Carrier, role: Role | None) -> None:
    if (
        role == Role.MANAGER
        and not carrier.memberships.filter(role=role).exclude(user=user).exists()
    ):
        raise Refusal(f"{user.email} is the only manager. Make someone else a manager first.")
