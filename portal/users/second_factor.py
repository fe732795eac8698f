from allauth.mfa.models import Authenticator
from django.contrib.auth import SESSION_KEY
from django.contrib.sessions.models import Session
from django.db import transaction

from portal import clock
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
    _sign_out_everywhere(user)  # The lost phone may still be signed in.
    events.record("role.second_factor", f"The second factor of {user.email} was reset", by=by)
    mail.queue_template(user.email, "second_factor_reset", {})


def _sign_out_everywhere(user: User) -> None:
    """End all of a user's sessions.

    A session names its user only inside its signed data, so each live one is read.
    """
    live = Session.objects.filter(expire_date__gt=clock.now())
    own = [one.pk for one in live if one.get_decoded().get(SESSION_KEY) == str(user.pk)]
    Session.objects.filter(pk__in=own).delete()


__getattr__ = released.names_of(__name__)
