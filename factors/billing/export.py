"""The factors in force, and what changes between two dates, as rows for a billing system."""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from operator import attrgetter
from typing import NamedTuple

from django.core.cache import cache
from django.db.models import QuerySet

from factors.rules.in_force import History, InForce, factor_in_force
from factors.rules.terms import CALL_DIRECTIONS
from factors.tariffs import revisions
from factors.tariffs.histories import each_history
from factors.tariffs.models import Account, Revision
from factors.tariffs.models.account import AccountQuerySet
from portal import clock
from portal.records import events
from portal.roles.models import User
from portal.users.models import ApiToken


class FactorRow(NamedTuple):
    account: str
    carrier: str
    tariff: str
    state: str
    direction: str
    customer_percent: Decimal | None
    company_percent: Decimal | None
    usage_pvu: Decimal
    facility_pvu: Decimal
    piu: Decimal | None
    source: str
    effective_on: date | None
    reference: str


class ChangeRow(NamedTuple):
    """The figures on one side are empty where the account is not in service on that date."""

    account: str
    carrier: str
    tariff: str
    direction: str
    usage_pvu_before: Decimal | None
    facility_pvu_before: Decimal | None
    piu_before: Decimal | None
    usage_pvu: Decimal | None
    facility_pvu: Decimal | None
    piu: Decimal | None
    source: str
    effective_on: date | None
    reference: str


def factor_rows(histories: Iterable[tuple[Account, History]], on: date) -> Iterator[FactorRow]:
    for account, history in histories:
        for direction in CALL_DIRECTIONS:
            found = factor_in_force(history, direction, on)
            yield FactorRow(
                account.number,
                account.carrier.name,
                account.tariff.slug,
                account.tariff.state,
                direction.value,
                found.customer,
                found.company,
                found.usage_pvu,
                found.facility_pvu,
                found.piu,
                found.source.value,
                found.effective_on,
                found.reference,
            )


def export_factors(accounts: AccountQuerySet, on: date, by: User | None = None) -> list[FactorRow]:
    """Two rows for each account in service. Bills will rest on them, so the revisions freeze."""
    serving = accounts.in_service(on)
    rows = sorted(factor_rows(each_history(serving), on), key=attrgetter("account", "direction"))
    freeze_revisions(serving, on, by)
    return rows


def note_reading(accounts: QuerySet[Account], on: date, token: ApiToken) -> None:
    """A program may bill by what it reads. But a token that may only read changes nothing."""
    if not token.is_read_only:
        freeze_revisions(accounts, on, by=token.user)
    # Once a day, since a program may ask for each account in turn.
    if cache.add(f"factors-read:{token.pk}:{on}:{clock.today()}", True, 24 * 3600):
        summary = f"The factors of {on} were read with the API token “{token}”"
        events.record("factors.read", summary, by=token.user)


def freeze_revisions(accounts: QuerySet[Account], on: date, by: User | None = None) -> None:
    started = Revision.objects.filter(tariff__in=accounts.values("tariff"), starts_on__lte=on)
    latest = {revision.tariff_id: revision for revision in started}
    revisions.freeze_if_started(latest.values(), by=by)


def change_rows(accounts: QuerySet[Account], since: date, on: date) -> list[ChangeRow]:
    rows = []
    for account, history in each_history(accounts):
        for direction in CALL_DIRECTIONS:
            before, after = (
                factor_in_force(history, direction, day) if account.is_in_service(day) else None
                for day in (since, on)
            )
            if _billed(before) != _billed(after):
                why = (after.source.value, after.effective_on, after.reference) if after else None
                names = (account.number, account.carrier.name, account.tariff.slug, direction.value)
                figures = (*_billed(before), *_billed(after))
                rows.append(ChangeRow(*names, *figures, *(why or ("", None, ""))))
    return sorted(rows, key=attrgetter("account", "direction"))


def _billed(found: InForce | None) -> tuple[Decimal | None, Decimal | None, Decimal | None]:
    return (found.usage_pvu, found.facility_pvu, found.piu) if found else (None, None, None)
