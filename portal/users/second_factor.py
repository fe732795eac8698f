from allauth.mfa.models import Authenticator
from django.conf import settings
from django.db import transaction

from portal.records import events, mail
from portal.users.models import Carrier, User


def is_set_up(user: User) -> bool:
    kinds = [Authenticator.Type.TOTP, Authenticator.Type.WEBAUTHN]
    return Authenticator.objects.filter(user=user, type__in=kinds).exists()


def is_missing(user: User) -> bool:
    if user.company_role:
        return settings.STAFF_NEED_SECOND_FACTOR and not is_set_up(user)
    return user.memberships.filter(carrier__needs_second_factor=True).exists() and not is_set_up(
        user
    )


@transaction.atomic
def require(carrier: Carrier, is_required: bool, *, by: User) -> None:
    Carrier.objects.filter(pk=carrier.pk).update(needs_second_factor=is_required)
    summary = f"A second factor is {'now' if is_required else 'no longer'} required"
    events.record("role.second_factor", summary, by=by, carrier=carrier)


@transaction.atomic
def reset(user: User, *, by: User | None) -> None:
    Authenticator.objects.filter(user=user).delete()
    events.record("role.second_factor", f"The second factor of {user.email} was reset", by=by)
    mail.queue_template(user.email, "second_factor_reset", {})
