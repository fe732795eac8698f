"""Recording the Company's own factor, and telling the carriers whose PVU it moves."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from django.core.exceptions import ValidationError
from django.core.files import File

from factors.rules.arithmetic import ZERO
from factors.rules.in_force import company_entry_on
from factors.rules.terms import CALL_DIRECTIONS
from factors.tariffs import moves
from factors.tariffs.changes import Change, recording
from factors.tariffs.histories import each_history, history_of
from factors.tariffs.models import Account, CompanyFactor
from portal import wording
from portal.links import absolute
from portal.records import events, mail
from portal.roles.models import User


def check(factor: CompanyFactor) -> None:
    if factor.account and factor.account.tariff_id != factor.tariff_id:
        raise ValidationError({"account": f"{factor.account} is not under {factor.tariff.slug}."})
    if fault := factor.tariff.revision_on(factor.effective_on).rules.fault_in(factor.percent):
        raise ValidationError({"percent": fault})


def add(factor: CompanyFactor, *, by: User | None, document: File | None = None) -> int:
    """Returns the number of accounts whose PVU it moves."""
    accounts = factor.tariff.accounts.all()
    touched = accounts.filter(pk=factor.account.pk) if factor.account else accounts
    with recording(touched, f"{_summary(factor)}, as {factor.reference}", by=by) as change:
        return tell_carriers([record(factor, change, document)])


def record(factor: CompanyFactor, change: Change, document: File | None = None) -> CompanyFactor:
    """One of perhaps several that a change sets. It tells no carrier."""
    check(factor)
    factor.document = change.store(document)
    factor.recorded_at, factor.recorded_by = change.at, change.by
    factor.save()
    carrier = factor.account.carrier if factor.account else None
    events.record("company_factor.added", _summary(factor), by=change.by, carrier=carrier)
    return factor


def _summary(factor: CompanyFactor) -> str:
    figure = "the profile's" if factor.returns_to_profile else wording.percent(factor.percent)
    return (
        f"The company factor for {factor.account or factor.tariff} was set to "
        f"{figure} from {wording.day(factor.effective_on)}"
    )


def return_to_profile(account: Account, effective_on: date, *, by: User | None) -> int:
    """End the account's own factor."""
    if not has_own_factor(account, effective_on):
        message = f"{account} has no factor of its own on {wording.day(effective_on)}."
        raise ValidationError({"effective_on": message})
    factor = CompanyFactor(
        tariff=account.tariff,
        account=account,
        percent=ZERO,
        effective_on=effective_on,
        returns_to_profile=True,
    )
    return add(factor, by=by)


def has_own_factor(account: Account, on: date) -> bool:
    entries = history_of(account).company
    found = (company_entry_on(entries, direction, on) for direction in CALL_DIRECTIONS)
    return any(entry and entry.for_account for entry in found)


def tell_carriers(added: Sequence[CompanyFactor]) -> int:
    """One message to each person, for all of a carrier's accounts that move.

    Where a day that has already come moves, the notice of backdating is that message.
    """
    if not added:
        return 0
    new_ids = {factor.pk for factor in added}
    earliest = min(factor.effective_on for factor in added)
    accounts = Account.objects.filter(tariff__in={factor.tariff_id for factor in added})
    moved = defaultdict(list)
    for account, after in each_history(accounts):
        before = replace(after, company=[e for e in after.company if e.id not in new_ids])
        if len(before.company) == len(after.company):
            continue
        first_day = max(earliest, account.service_start)
        if found := moves.first(before, after, first_day, account.service_end):
            moved[account.carrier].append((account, found))

    for carrier, changes in moved.items():
        if any(found[0].after.on <= account.tariff.today() for account, found in changes):
            continue
        changes.sort(key=lambda change: change[0].number)
        context = {
            "carrier": carrier,
            "changes": changes,
            "link": absolute(carrier.get_absolute_url()),
        }
        for user in carrier.filers():
            mail.queue_template(user.email, "company_factor", context)
    return sum(map(len, moved.values()))
