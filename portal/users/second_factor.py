from allauth.mfa.models import Authenticator
from django.db import transaction

from portal.additions import released
from portal.records import events, mail
from portal.roles.models import Carrier, User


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


__getattr__ = released.names_of(__name__)
