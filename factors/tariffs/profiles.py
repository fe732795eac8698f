"""Creating and changing tariff profiles."""

from collections.abc import Iterable
from datetime import date
from functools import cache
from zoneinfo import available_timezones

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.text import slugify

from factors.rules.calendar import ONE_DAY
from factors.rules.revision import DECLARED
from factors.rules.states import STATES
from factors.tariffs import companies, notices, revisions, services, templates
from factors.tariffs.changes import Change, proposing
from factors.tariffs.models import Company, Revision, Tariff
from factors.tariffs.models.company import LETTERHEAD
from factors.tariffs.profile_file import DEFAULTS, Profile
from factors.tariffs.proposals import Proposal
from portal import clock, wording
from portal.errors import Precondition, Refusal, unconditional
from portal.records import events, knowledge
from portal.roles.models import User

UNNAMED_ISSUER = "The Telephone Company"


def from_template(
    name: str,
    *,
    by: User | None,
    method: str | None = None,
    company: Company | None = None,
    **details: str,
) -> Tariff:
    profile = templates.load(name)
    for revision in profile.revisions:
        revision.method = method or revision.method  # type: ignore[misc]
    return create(profile, by=by, company=company, **details)


@transaction.atomic
def create(
    profile: Profile, *, by: User | None, company: Company | None = None, **details: str
) -> Tariff:
    """Save a new profile. `details` replace its own, where they are given."""
    tariff = profile.tariff
    if details.get("state", "").upper() not in ("", tariff.state):
        tariff.time_zone = ""  # The file's zone was another state's.
    for name, value in details.items():
        setattr(tariff, name, value or getattr(tariff, name))
    tariff.state = tariff.state.strip().upper()
    if tariff.state not in STATES:
        raise ValidationError({"state": f"“{tariff.state}” is not a state's two-letter code."})
    tariff.time_zone = tariff.time_zone or STATES[tariff.state].zone
    if company and company.name != tariff.issuer:  # The file's letterhead was another's.
        for name in LETTERHEAD:
            setattr(tariff, name, details.get(name, ""))
    tariff.company = company
    tariff.issuer = tariff.issuer or usual_issuer() or UNNAMED_ISSUER
    now = knowledge.next_moment()
    _check(tariff)
    companies.take_in(tariff, now, by=by)
    tariff.save()
    companies.settle(tariff)
    for revision in sorted(profile.revisions, key=lambda revision: revision.starts_on):
        revision.tariff, revision.recorded_at = tariff, now
        revisions.check(revision)
        revision.save()
    for name in profile.services:
        services.named_or_added(tariff, name, now, by=by)
    events.record("tariff.added", f"Tariff profile {tariff} added", by=by)
    return tariff


def blank() -> Profile:
    """One revision from the start of the year, with every setting at its default and assumed."""
    assumed = [setting.mark for setting in DECLARED.values() if not setting.may_be_empty]
    starts_on = clock.today().replace(month=1, day=1)
    return Profile(Tariff(), [Revision(**DEFAULTS, starts_on=starts_on, assumed=assumed)])


def change(
    tariff: Tariff,
    *,
    by: User,
    changes: str,
    rewrites_past: bool = False,
    precondition: Precondition = unconditional,
) -> Tariff:
    what = f"The tariff profile {tariff} was changed"

    def propose() -> Proposal:
        precondition()
        _check(tariff)
        _check_last_day(tariff, rewrites_past)
        stored = Tariff.objects.get(pk=tariff.pk)
        return Proposal([tariff], [stored]) if tariff.ends_on != stored.ends_on else Proposal()

    with proposing(propose, what, by=by) as made:
        stored = Tariff.objects.get(pk=tariff.pk)
        last_day_before = stored.ends_on
        knowledge.keep_earlier_version(tariff, made.at)
        companies.take_in(tariff, made.at, by=by)
        tariff.save()
        companies.settle(tariff, left=stored.company)
        if tariff.ends_on != last_day_before:
            _announce_end(made, tariff, last_day_before)
        events.record("tariff.changed", f"Tariff profile {tariff} changed: {changes}", by=by)
    return tariff


def _announce_end(made: Change, tariff: Tariff, before: date | None) -> None:
    if tariff.ends_on:
        news = f"end on {wording.day(tariff.ends_on)}"
        detail = "After that day, only an agreement gives a PVU, and no filings are taken."
    else:
        news, detail = "go on", "They no longer have a last day."
    first_day = min(day for day in (before, tariff.ends_on) if day) + ONE_DAY
    made.new_rules = notices.NewRules(first_day, f"{notices.rules_of(tariff)} {news}", [detail])


def _check_last_day(tariff: Tariff, rewrites_past: bool) -> None:
    ends = {Tariff.objects.get(pk=tariff.pk).ends_on, tariff.ends_on}
    is_past = len(ends) == 2 and min(end for end in ends if end) < tariff.today()
    if is_past and not rewrites_past and tariff.revisions.exclude(first_used_at=None).exists():
        message = "This changes the PVU of days that may have been billed. Confirm that it should."
        raise ValidationError({"rewrites_past": message})
    if tariff.ends_on and (later := tariff.revisions.filter(starts_on__gt=tariff.ends_on).first()):
        message = f"A revision starts after that, on {wording.day(later.starts_on)}."
        raise ValidationError({"ends_on": message})


def named(slug: str) -> Tariff:
    if tariff := Tariff.objects.filter(slug__iexact=slug).first():
        return tariff
    raise Refusal(unknown_tariff(slug, Tariff.objects.all()))


def usual_slug(state: str, issuer: str) -> str:
    """A profile's usual short name: its state's, after the issuer's if another company has that."""
    others = Tariff.objects.filter(slug__iexact=slugify(state)).exclude(issuer=issuer)
    return slugify(f"{issuer[:24]} {state}" if others.exists() else state)


def unknown_tariff(slug: str, tariffs: Iterable[Tariff]) -> str:
    known = wording.listed((tariff.slug for tariff in tariffs), "or")
    advice = f"Use {known}." if known else "Create one first."
    return f"There is no tariff profile “{slug}”. {advice}"


def usual_issuer() -> str:
    named = Tariff.objects.exclude(issuer=UNNAMED_ISSUER).order_by("pk")
    return named.values_list("issuer", flat=True).last() or _only_company_name()


def name_of_all() -> str:
    """The companies' names, which head the sign-in page and sign mail until an admin sets one."""
    named = Tariff.objects.exclude(issuer=UNNAMED_ISSUER).values_list("company", "issuer")
    issuers = sorted(dict(named).values())
    return wording.listed(issuers, limit=3) or _only_company_name()


def _only_company_name() -> str:
    names = Company.objects.exclude(name=UNNAMED_ISSUER).values_list("name", flat=True)
    return names[0] if len(names) == 1 else ""


def or_company(tariff: str | None, company: str | None) -> Tariff | Company | None:
    """What an export covers, from the short names given. None means everything."""
    profile, owner = tariff and named(tariff), company and companies.named(company)
    if profile and owner and profile.company != owner:
        raise Refusal(f"The profile {profile.slug} is not one of {owner}'s.")
    return profile or owner or None


@cache
def _time_zones() -> set[str]:
    return available_timezones()


def _check(tariff: Tariff) -> None:
    if Tariff.objects.filter(slug__iexact=tariff.slug).exclude(pk=tariff.pk).exists():
        raise ValidationError({"slug": f"There is already a profile named {tariff.slug}."})
    if tariff.time_zone not in _time_zones():
        message = f"“{tariff.time_zone}” is not a time zone. Write it like America/Chicago."
        raise ValidationError({"time_zone": message})
    tariff.full_clean()
