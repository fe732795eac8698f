"""Recording the Company's own factor."""

from collections.abc import Sequence
from datetime import date

from django.core.exceptions import ValidationError
from django.core.files import File

from factors.rules.arithmetic import ZERO
from factors.rules.in_force import company_entry_on
from factors.rules.terms import CALL_DIRECTIONS
from factors.tariffs import accounts, notices
from factors.tariffs.changes import Change, proposing
from factors.tariffs.histories import history_of
from factors.tariffs.models import Account, CompanyFactor, Tariff
from factors.tariffs.proposals import Proposal
from factors.tariffs.several import refused_under
from portal import wording
from portal.additions import released
from portal.records import events
from portal.roles.models import User


def check(factor: CompanyFactor) -> None:
    if factor.account and factor.account.tariff_id != factor.tariff_id:
        raise ValidationError({"account": f"{factor.account} is not under {factor.tariff.slug}."})
    if fault := factor.tariff.revision_on(factor.effective_on).rules.fault_in(factor.percent):
        raise ValidationError({"percent": fault})


def add(factor: CompanyFactor, *, by: User | None, document: File | None = None) -> int:
    """Record a company factor. Returns the number of accounts whose PVU it moves."""
    what = f"{_summary(factor)}, as {factor.reference}"
    with proposing(lambda: proposal_of([factor]), what, by=by) as change:
        record(factor, change, document)
    return len(notices.company_factor_moves(change.altered))


def add_under(
    tariffs: Sequence[Tariff],
    factor: CompanyFactor,
    *,
    by: User | None,
    document: File | None = None,
) -> int:
    """As `add`, for its own profile and for these too. All are set, or none is."""
    if not tariffs:
        return add(factor, by=by, document=document)
    if factor.account:
        raise ValidationError({"also": "One account's factor cannot be set for other profiles."})
    same = {
        name: getattr(factor, name) for name in ("direction", "percent", "effective_on", "basis")
    }
    factors = [factor, *(CompanyFactor(tariff=tariff, **same) for tariff in tariffs)]

    def propose() -> Proposal:
        for one in factors[1:]:
            with refused_under(one.tariff):
                check(one)
        return proposal_of(factors)

    # A carrier is told this, and may be under only one of the profiles.
    what = f"The company factor was set to {wording.percent(factor.percent)}"
    with proposing(propose, f"{what} from {wording.day(factor.effective_on)}", by=by) as change:
        for one in factors:
            record(one, change, document)
    return len(notices.company_factor_moves(change.altered))


def proposal_of(factors: Sequence[CompanyFactor]) -> Proposal:
    """The proposal to add these factors, checked against their profiles and accounts of now."""
    for factor in factors:
        factor.tariff = Tariff.objects.get(pk=factor.tariff_id)
        if factor.account:
            factor.account = accounts.as_it_is_now(factor.account)
        check(factor)
    return Proposal(added=factors)


def record(factor: CompanyFactor, change: Change, document: File | None = None) -> CompanyFactor:
    """Save a company factor as part of a change, which may set several."""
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


__getattr__ = released.names_of(__name__)
