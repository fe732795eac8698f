from allauth.mfa.models import Authenticator
from django.conf import settings

from portal.roles.models import User


def is_set_up(user: User) -> bool:
    kinds = [Authenticator.Type.TOTP, Authenticator.Type.WEBAUTHN]
    return Authenticator.objects.filter(user=user, type__in=kinds).exists()


def is_missing(user: User) -> bool:
    if user.is_auditor:
        return not is_set_up(user)
    if user.is_staff:
        return settings.STAFF_NEED_SECOND_FACTOR and not is_set_up(user)
    return any(seat.needs_second_factor for seat in user.seats()) and not is_set_up(user)
