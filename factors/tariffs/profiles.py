"""Creating and changing tariff profiles."""

from zoneinfo import available_timezones

from django.core.exceptions import ValidationError
from django.db import transaction

from factors.rules.states import STATES
from factors.tariffs import revisions, templates
from factors.tariffs.models import Tariff
from factors.tariffs.profile_file import Profile
from portal.records import events
from portal.users.models import User

UNNAMED_ISSUER = "The Telephone Company"


def from_template(
    name: str, *, by: User | None, method: str | None = None, **details: str
) -> Tariff:
    profile = templates.load(name)
    for revision in profile.revisions:
        revision.method = method or revision.method
    return create(profile, by=by, **details)


@transaction.atomic
def create(profile: Profile, *, by: User | None, **details: str) -> Tariff:
    """Save a new profile. `details` replace its own, where they are given."""
    tariff = profile.tariff
    for name, value in details.items():
        setattr(tariff, name, value or getattr(tariff, name))
    tariff.state = tariff.state.upper()
    if tariff.state not in STATES:
        raise ValidationError({"state": f"“{tariff.state}” is not a state's two-letter code."})
    tariff.time_zone = tariff.time_zone or STATES[tariff.state].zone
    tariff.issuer = tariff.issuer or usual_issuer() or UNNAMED_ISSUER
    _check(tariff)
    tariff.save()
    for revision in sorted(profile.revisions, key=lambda revision: revision.starts_on):
        revision.tariff = tariff
        revisions.check(revision)
        revision.save()
    events.record("tariff.added", f"Tariff profile {tariff} added", by=by)
    return tariff


def usual_issuer() -> str:
    named = Tariff.objects.exclude(issuer=UNNAMED_ISSUER).order_by("pk")
    return named.values_list("issuer", flat=True).last() or ""


def _check(tariff: Tariff) -> None:
    if Tariff.objects.filter(slug__iexact=tariff.slug).exclude(pk=tariff.pk).exists():
        raise ValidationError({"slug": f"There is already a profile named {tariff.slug}."})
    if tariff.time_zone not in available_timezones():
        message = f"“{tariff.time_zone}” is not a time zone. Write it like America/Chicago."
        raise ValidationError({"time_zone": message})
    tariff.full_clean()
