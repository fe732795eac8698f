"""The factors in force, and what changes between two dates, as rows for a billing system."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime
from decimal import Decimal
from operator import attrgetter
from typing import NamedTuple

from django.core.cache import cache
from django.db.models import QuerySet

from factors.billing import bills
from factors.billing.kept_exports import is_for_billing
from factors.rules.corrections import PiuMove, further_moves
from factors.rules.in_force import History, InForce, factor_in_force
from factors.rules.kinds import kind_of
from factors.rules.piu import other_lines
from factors.rules.terms import CALL_DIRECTIONS
from factors.tariffs import companies, revisions
from factors.tariffs.histories import accounts_as_known, each_history, histories_by_id
from factors.tariffs.models import Account, Company, Revision, Tariff
from factors.tariffs.models.account import AccountQuerySet
from portal import clock, wording
from portal.additions import released
from portal.records import events, knowledge, side_writes
from portal.roles.models import User
from portal.users.models import ApiToken

# The action under which the log keeps a reading of the factors through the API.
READ_BY_API = "factors.read"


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
    """An account's figures on two dates.

    The figures on one side are empty where the account is not in service on that date.
    """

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


def factor_rows(
    histories: Iterable[tuple[Account, History]],
    on: date,
    service: str = "",
    *,
    for_bill: bool = False,
) -> Iterator[FactorRow]:
    for account, known in histories:
        history, day = asked_of(known, on, for_bill=for_bill)
        named = (one for one in history.services if wording.folded(one) == wording.folded(service))
        own = next(named, "")
        for direction in CALL_DIRECTIONS:
            found = factor_in_force(history, direction, day, own)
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


def other_figures(history: History, direction: str, on: date) -> dict[str, Decimal | None]:
    """By label, each other factor that is asked for or on file. The usual row has none of them."""
    lines = other_lines(history, on, direction)
    return {kind_of(line.factor).label: line.piu.percent for line in lines}


def accounts_to_export(
    as_known: datetime | None, tariff: Tariff | Company | None = None
) -> AccountQuerySet:
    accounts = Account.ever.all() if as_known else Account.objects.all()
    return (
        accounts.filter(tariff__in=companies.profile_ids(tariff, as_known)) if tariff else accounts
    )


def serving(accounts: AccountQuerySet, on: date, *, for_bill: bool = False) -> AccountQuerySet:
    """The accounts in service on that day.

    With `for_bill`, here and below, the figures are those of each account's first bill from that
    day on.
    """
    return bills.billed_among(accounts, on) if for_bill else accounts.in_service(on)


def _serves(account: Account, on: date, for_bill: bool) -> bool:
    return bills.is_billed(account, on) if for_bill else account.is_in_service(on)


def asked_of(history: History, on: date, *, for_bill: bool = False) -> tuple[History, date]:
    """The history and the date that give an account's rows."""
    return bills.first_line(history, on) if for_bill else (history, on)


def file_name(on: date, *, for_bill: bool = False) -> str:
    return f"factors-for-bill-{on}" if for_bill else f"factors-{on}"


def histories_to_export(
    accounts: AccountQuerySet,
    on: date,
    by: User | None,
    as_known: datetime | None,
    *,
    for_bill: bool = False,
) -> Iterable[tuple[Account, History]]:
    """The accounts for an export, with their histories.

    Bills will rest on the export, so it freezes the revisions. No bill rests on an export as known
    earlier, so that freezes none.
    """
    if as_known:
        known = each_history(accounts, knowledge.settle(as_known))
        return (pair for pair in known if _serves(pair[0], on, for_bill))
    listed = serving(accounts, on, for_bill=for_bill)
    if is_for_billing(by):
        # First, so that none is edited under the export.
        freeze_revisions(listed, on, by, for_bill=for_bill)
    return each_history(listed)


def page_as_known(accounts: list[Account], moment: datetime) -> list[tuple[Account, History]]:
    """The histories of one page of `serving_as_known`, in the page's order."""
    found = histories_by_id((account.pk for account in accounts), moment)
    return sorted(found, key=lambda pair: accounts.index(pair[0]))


def serving_as_known(
    accounts: AccountQuerySet, on: date, moment: datetime, *, for_bill: bool = False
) -> list[Account]:
    known = accounts_as_known(accounts, knowledge.settle(moment))
    return sorted((one for one in known if _serves(one, on, for_bill)), key=attrgetter("number"))


def note_reading(
    accounts: QuerySet[Account], on: date, token: ApiToken, *, for_bill: bool = False
) -> None:
    """Log that a token read the factors, and freeze the revisions that gave them.

    A program may bill by what it reads. But a token that may only read changes nothing.
    """
    # Once a day, since a program may ask for each account in turn.
    key = f"factors-read:{token.pk}:{on}:{clock.today()}"
    summary = f"The factors of {on} were read with the API token “{token}”"
    event = events.new(READ_BY_API, summary, by=token.user)
    unfrozen = [] if token.only_reads else _revisions_to_freeze(accounts, on, for_bill)

    def note() -> None:
        revisions.freeze_if_started(unfrozen, by=token.user)
        if cache.add(key, True, 24 * 3600):
            event.save()

    if unfrozen or key not in cache:
        side_writes.now_or_later(note)


def freeze_revisions(
    accounts: QuerySet[Account], on: date, by: User | None = None, *, for_bill: bool = False
) -> None:
    revisions.freeze_if_started(_revisions_to_freeze(accounts, on, for_bill), by=by)


def _revisions_to_freeze(accounts: QuerySet[Account], on: date, for_bill: bool) -> list[Revision]:
    if for_bill:
        return [one for one in bills.revisions_behind(accounts, on) if one.first_used_at is None]
    started = Revision.objects.filter(tariff__in=accounts.values("tariff"), starts_on__lte=on)
    latest = {revision.tariff_id: revision for revision in started}
    return [revision for revision in latest.values() if revision.first_used_at is None]


def change_rows(
    accounts: QuerySet[Account], since: date, on: date, as_known: datetime | None = None
) -> list[ChangeRow]:
    return [row for row, _ in changes(accounts, since, on, as_known)]


def changes(
    accounts: QuerySet[Account], since: date, on: date, as_known: datetime | None = None
) -> list[tuple[ChangeRow, tuple[PiuMove, ...]]]:
    """A row for each account and direction whose figures differ between two dates.

    Each comes with the changes that it has no column for: services' PIUs, and other factors.
    """
    rows = []
    for account, history in each_history(accounts, as_known and knowledge.settle(as_known)):
        for direction in CALL_DIRECTIONS:
            before, after = (
                factor_in_force(history, direction, day) if account.is_in_service(day) else None
                for day in (since, on)
            )
            moves = further_moves(history, history, direction, since, on)
            if moves or _billed(before) != _billed(after):
                why = (after.source.value, after.effective_on, after.reference) if after else None
                names = (account.number, account.carrier.name, account.tariff.slug, direction.value)
                figures = (*_billed(before), *_billed(after))
                rows.append((ChangeRow(*names, *figures, *(why or ("", None, ""))), moves))
    return sorted(rows, key=lambda pair: (pair[0].account, pair[0].direction))


def _billed(found: InForce | None) -> tuple[Decimal | None, Decimal | None, Decimal | None]:
    return (found.usage_pvu, found.facility_pvu, found.piu) if found else (None, None, None)


__getattr__ = released.names_of(__name__)
