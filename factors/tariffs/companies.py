"""Operating companies, and what their profiles take from them."""

from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime
from itertools import count

from django.core.exceptions import ValidationError
from django.core.files import File
from django.db import transaction
from django.db.models import ProtectedError
from django.utils.text import slugify

from factors.rules import identifiers
from factors.tariffs.accounts import standard_codes
from factors.tariffs.models import Company, Logo, Tariff
from factors.tariffs.models.company import LETTERHEAD
from portal import wording
from portal.errors import Precondition, Refusal, unconditional
from portal.records import branding, events, knowledge
from portal.records.models import Letter
from portal.roles.models import User

# By each field of a profile, its company's.
_COPIED = {"issuer": "name", "issuer_ocns": "ocns"}


def are_several() -> bool:
    """Whether there is more than one company. With one, no page speaks of companies."""
    return len(Company.objects.values_list("pk")[:2]) > 1


def named(slug: str) -> Company:
    if company := Company.objects.filter(slug__iexact=slug).first():
        return company
    known = wording.listed(Company.objects.values_list("slug", flat=True), "or")
    advice = f"Use {known}." if known else "Create one first."
    raise Refusal(f"There is no operating company “{slug}”. {advice}")


def known_as(word: str, among: Iterable[Company]) -> Company | None:
    """The company with that name, short name or OCN. A spreadsheet may have cut an OCN's zero."""
    name, code = wording.folded(word), word.upper().zfill(4)
    fitting = (
        one
        for one in among
        if name in (wording.folded(one.name), one.slug.lower()) or code in one.ocns.split()
    )
    return next(fitting, None)


def profile_ids(whose: Tariff | Company, as_known: datetime | None = None) -> list[int]:
    """The id of a profile, or the ids of the profiles that a company had at that moment."""
    if isinstance(whose, Tariff):
        return [whose.pk]
    then = knowledge.rewound(Tariff, Tariff.objects.all(), as_known)
    return [tariff.pk for tariff in then if tariff.company_id == whose.pk]


@transaction.atomic
def save(
    company: Company,
    *,
    by: User | None,
    logo: File | None = None,
    removes_logo: bool = False,
    precondition: Precondition = unconditional,
    at: datetime | None = None,
) -> Company:
    """Add or change a company. `at` is the moment of a larger change that this is part of."""
    at = at or knowledge.next_moment()
    precondition()
    _check(company)
    stored = Company.objects.filter(pk=company.pk).first()
    company.save()
    if logo or removes_logo:
        Logo.objects.create(company=company, picture=branding.as_png(logo) if logo else "")
    if stored:
        _hand_down(company, stored, at)
    verb = "changed" if stored else "added"
    events.record(f"company.{verb}", f"Operating company {company} {verb}", by=by)
    return company


def take_in(tariff: Tariff, at: datetime, *, by: User | None) -> None:
    """Give a profile that is about to be saved its company. Call it under the lock.

    Unless it was given another, that is the one with its issuer's name, made if need be.
    """
    stored = Tariff.objects.filter(pk=tariff.pk).first()
    is_chosen = tariff.company_id and (not stored or stored.company_id != tariff.company_id)
    if not is_chosen:
        tariff.company = _with_name(tariff.issuer, stored, at, by)
    company = tariff.company = Company.objects.get(pk=tariff.company_id or 0)
    for own, companys in _COPIED.items():
        setattr(tariff, own, getattr(company, companys))
    # A company with a profile for each state should have to type its letterhead only once.
    if not stored and not any(getattr(tariff, name) for name in LETTERHEAD):
        sibling = None if company.address else company.tariffs.exclude(address="").last()
        for name in LETTERHEAD:
            setattr(tariff, name, getattr(sibling or company, name))
    elif not company.address or not company.tariffs.exclude(pk=tariff.pk).exists():
        own_letterhead = {name: getattr(tariff, name) for name in LETTERHEAD}
        Company.objects.filter(pk=company.pk).update(**own_letterhead)


def settle(tariff: Tariff, left: Company | None = None) -> None:
    """Tidy up once a profile is saved: rename the profiles, and delete a company left unused.

    `left` is the company that the profile was under before.
    """
    if left and left != tariff.company and not left.ocns:
        with suppress(ProtectedError):  # It has other profiles, or records of its own.
            left.delete()
    _name_profiles()
    tariff.refresh_from_db(fields=["shown_as"])


def logo_of(letter: Letter) -> str:
    """The logo that the letter's company had when it was issued.

    Empty if it had none of its own.
    """
    company_id = letter.content.get("tariff", {}).get("company_id") or 0
    logos = Logo.objects.filter(company=company_id, recorded_at__lte=letter.created_at)
    return logos.values_list("picture", flat=True).last() or ""


def _with_name(name: str, stored: Tariff | None, at: datetime, by: User | None) -> Company:
    own = stored.company if stored else None
    if own and stored and stored.issuer == name:
        return own
    namesakes = (c for c in Company.objects.all() if wording.folded(c.name) == wording.folded(name))
    company = next(namesakes, None)
    # A new name on a company's only profile, or a new spelling on any, renames the company.
    if own and (company == own or (company is None and own.tariffs.count() == 1)):
        own.name = name
        return save(own, by=by, at=at)
    return company or Company.objects.create(slug=_free_slug(name), name=name)


def _free_slug(name: str) -> str:
    stem = slugify(name)[:45].strip("-") or "company"
    slugs = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
    return next(slug for slug in slugs if not Company.objects.filter(slug__iexact=slug).exists())


def _hand_down(company: Company, before: Company, at: datetime) -> None:
    knowledge.keep_earlier_versions(company.tariffs.all(), at)
    company.tariffs.update(**{own: getattr(company, name) for own, name in _COPIED.items()})
    for name in LETTERHEAD:
        following = company.tariffs.filter(**{f"{name}__in": ("", getattr(before, name))})
        following.update(**{name: getattr(company, name)})
    _name_profiles()


def _name_profiles() -> None:
    tariffs = list(Tariff.objects.all())
    is_one_company = len({tariff.company_id for tariff in tariffs}) == 1
    twins = Counter((tariff.company_id, tariff.state) for tariff in tariffs)
    for tariff in tariffs:
        name = f"{tariff.issuer}, {tariff.get_state_display()}"
        name += f" ({tariff.slug})" if twins[tariff.company_id, tariff.state] > 1 else ""
        tariff.shown_as = "" if is_one_company else name
    Tariff.objects.bulk_update(tariffs, ["shown_as"])


def _check(company: Company) -> None:
    company.name, faults = wording.one_line(company.name), {}
    company.slug = company.slug or _free_slug(company.name)
    try:
        company.ocns = standard_codes(company.ocns, identifiers.ocn)
    except ValueError as error:
        faults["ocns"] = str(error)
    for other in Company.objects.exclude(pk=company.pk):
        if other.slug.lower() == company.slug.lower():
            faults["slug"] = f"{other} already has this short name."
        if wording.folded(other.name) == wording.folded(company.name):
            faults["name"] = f"There is already a company named {other}."
        if shared := set(other.ocns.split()) & set(company.ocns.split()):
            faults["ocns"] = f"{other} already has the OCN {min(shared)}."
    if faults:
        raise ValidationError(faults)
    company.clean_fields()
