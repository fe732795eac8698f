"""Moving an account to another carrier, as when its traffic is sold, or to another profile.

The account ends the day before, and stays with the seller with all its records. The buyer gets a
new one with the same numbers, and so can reach nothing that the seller filed or was sent.
"""

from datetime import date, datetime
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q

from audits.models import Item
from factors.filings.models import Channel
from factors.rules.calendar import ONE_DAY
from factors.rules.in_force import History, company_entry_on
from factors.rules.terms import CALL_DIRECTIONS
from factors.tariffs.accounts import Register, as_it_is_now, rivals_of, same_as
from factors.tariffs.backdating import News
from factors.tariffs.changes import Change, recording_for, reviewed_by
from factors.tariffs.histories import history_of
from factors.tariffs.models import Account, CompanyFactor, Tariff
from factors.true_ups import standing
from portal import wording
from portal.errors import Precondition, Refusal, unconditional
from portal.records import events, knowledge
from portal.roles.models import Carrier, User

# What may differ under the buyer. The rest goes with the account.
TERMS = ("acna", "cic", "ocn", "lec", "reciprocal_from")
CARRIED = ("number", "billing_numbers", "tariff", "bill_day", "service_end", "piu")


def move(
    account: Account,
    buyer: Carrier,
    first_day: date,
    *,
    by: User | None,
    keeps_factors: bool = True,
    tariff: Tariff | None = None,
    precondition: Precondition = unconditional,
    **terms: Any,
) -> Account:
    """Move an account to `buyer` from `first_day`, and return the account that goes on.

    With another `tariff`, `buyer` may be the account's own carrier. If only the carrier changes,
    and from the first day of service, no new account is made.
    """
    tariff = tariff or account.tariff
    where = "another profile" if buyer == account.carrier else "another carrier"
    what = f"Account {account} was moved to {where} from {wording.day(first_day)}"
    with recording_for(account, what, by=by) as change:
        sold, buyer = same_as(account, next(iter(change.before), None)), buyer.as_it_is_now()
        seller, history = sold.carrier, change.before[sold]
        _check(sold, buyer, tariff, first_day)
        precondition()
        knowledge.keep_earlier_version(sold, change.at)
        if first_day > sold.service_start:
            bought = _continued(sold, first_day, change.at, sold if keeps_factors else None)
            sold.service_end, sold.is_moved = first_day - ONE_DAY, True
            sold.save(update_fields=["service_end", "is_moved"])
        elif tariff != sold.tariff:
            source = sold.carries_from if keeps_factors else None
            bought = _continued(sold, first_day, change.at, source)
            _withdraw(sold, change.at)
        else:
            _refuse_if_the_seller_has_records(sold, keeps_factors)
            bought = sold
            bought.carries_from = sold.carries_from if keeps_factors else None
        bought.carrier, bought.tariff = buyer, tariff
        for name, value in terms.items():
            setattr(bought, name, value)
        bought.reciprocal_until = bought.reciprocal_from and bought.reciprocal_until
        Register(rivals_of(bought)).check(bought)
        bought.save()
        if bought is not sold and _takes_company_factors(bought, sold):
            _carry_company_factors(history, bought, change)
        _tell(change, bought, seller)
    return bought


@transaction.atomic
def mend_day(
    account: Account,
    first_day: date,
    *,
    by: User | None,
    precondition: Precondition = unconditional,
) -> None:
    """Give the move that ended `account` another day."""
    Account.objects.lock(account)
    sold = as_it_is_now(account)
    bought = _successor_of(sold)
    precondition()
    if first_day == bought.service_start:
        return
    _check_new_day(sold, bought, first_day)
    what = f"The move of account {sold} now takes effect on {wording.day(first_day)}"
    # Each account has a change of its own, so that the seller's reason never reaches the buyer.
    # The one that gives up days goes first, so that no day is ever known to have two holders.
    if first_day < bought.service_start:
        _set_last_day(sold, first_day - ONE_DAY, what, by)
        _set_first_day(bought, first_day, sold, what, by)
    else:
        _set_first_day(bought, first_day, sold, what, by)
        _set_last_day(sold, first_day - ONE_DAY, what, by)


def _check(account: Account, buyer: Carrier, tariff: Tariff, first_day: date) -> None:
    if account.is_moved:
        raise Refusal(f"Account {account} has been moved already. Move the one that took it over.")
    if (buyer, tariff) == (account.carrier, account.tariff):
        advice = "Choose another carrier or another profile."
        raise ValidationError({"buyer": f"The account belongs to {buyer} already. {advice}"})
    if not account.is_in_service(first_day):
        message = f"Account {account} is not in service on {wording.day(first_day)}."
        raise ValidationError({"first_day": message})
    if tariff != account.tariff and tariff.ends_on and tariff.ends_on < first_day:
        message = f"{tariff} ends before then, on {wording.day(tariff.ends_on)}."
        raise ValidationError({"first_day": message})
    _refuse_if_billed(account, first_day, date.max, buyer if buyer != account.carrier else tariff)


def _check_new_day(sold: Account, bought: Account, first_day: date) -> None:
    earliest, latest = sold.service_start + ONE_DAY, bought.service_end
    if not earliest <= first_day <= (latest or date.max):
        until = f"to {wording.day(latest)}" if latest else "on"
        message = (
            f"Choose a day from {wording.day(earliest)} {until}, so that each account has one."
        )
        raise ValidationError({"new_first_day": message})
    if first_day < bought.service_start:
        _refuse_if_billed(sold, first_day, date.max, "the account that took it over")
    else:
        _refuse_if_billed(bought, bought.service_start, first_day - ONE_DAY, "the earlier account")


def _refuse_if_billed(account: Account, first_day: date, last_day: date, taker: object) -> None:
    months = account.months.filter(month__range=(first_day.replace(day=1), last_day))
    places = set(months.values_list("account", "month"))
    billed = [day for days in standing.days_of(places).values() for day in days]
    billed += [key.date for keys in standing.issued_for(places).values() for key in keys]
    if within := [day for day in map(date.fromisoformat, billed) if first_day <= day <= last_day]:
        raise Refusal(
            f"Usage or a statement is on record for {wording.day(min(within))}, "
            f"which would be a day of {taker}. Void it first, and import it again after the move."
        )


def _refuse_if_the_seller_has_records(account: Account, keeps_factors: bool) -> None:
    """Refuse to hand over an account on which the seller has records of its own.

    Even void records count, since the buyer could then open their evidence and letters.
    """
    own = (
        account.filings.exclude(channel=Channel.IMPORT),
        Item.objects.filter(account=account),
        *(account.agreements.all(), account.adjustments.all(), account.drafts.all()),
        account.waived.all(),
    )
    if any(records.exists() for records in own):
        message = f"{account.carrier} has records of its own for this account. Choose a later day."
        raise ValidationError({"first_day": message})
    if not keeps_factors and account.filings.not_void().exists():
        message = "From its first day, its imported filings go with it. Void them to drop them."
        raise ValidationError({"keeps_factors": message})


def _continued(sold: Account, first_day: date, at: datetime, source: Account | None) -> Account:
    """The unsaved account that continues `sold`. It carries on the last figures of `source`."""
    values = {name: getattr(sold, name) for name in (*CARRIED, *TERMS, "reciprocal_until")}
    return Account(**values, service_start=first_day, recorded_at=at, carries_from=source)


def _withdraw(account: Account, at: datetime) -> None:
    """Void an account that was entered under the wrong profile.

    Its profile is not edited, since an export of one profile as known earlier goes by that.
    """
    own = (account.filings, account.agreements, account.company_factors)
    requested = Item.objects.filter(account=account, verification__void_reason="")
    if requested.exists() or any(records.not_void().exists() for records in own):
        message = f"It has records under {account.tariff}. Void them, or choose a later day."
        raise ValidationError({"first_day": message})
    account.drafts.all().delete()
    account.voided_at, account.is_moved = at, True
    account.save(update_fields=["voided_at", "is_moved"])


def _successor_of(sold: Account) -> Account:
    if not (sold.is_moved and sold.service_end):
        raise Refusal(f"Account {sold} has not been moved.")
    first_day = sold.service_end + ONE_DAY
    goes_on = Q(carries_from=sold) | Q(number__iexact=sold.number)
    if bought := Account.objects.filter(goes_on, service_start=first_day).first():
        return bought
    raise Refusal(
        f"The account that took this one over has been edited. Give it the number {sold} "
        f"and the first day {wording.day(first_day)} again, and then change the day here."
    )


def _set_last_day(sold: Account, last_day: date, what: str, by: User | None) -> None:
    with recording_for(sold, what, by=by) as change:
        sold.service_end = last_day
        _save_days(sold, change)
        change.news[sold.carrier] = News(what, [])
        events.record("account.moved", what, by=by, carrier=sold.carrier)


def _set_first_day(
    bought: Account, first_day: date, sold: Account, what: str, by: User | None
) -> None:
    """Change the first day of the buyer's account.

    Staff are not asked why, since they answer for the same days of the seller's account.
    """
    with reviewed_by(lambda moved: ""), recording_for(bought, what, by=by) as change:
        old_first_day, bought.service_start = bought.service_start, first_day
        _save_days(bought, change)
        if first_day < old_first_day and _takes_company_factors(bought, sold):
            _carry_company_factors(history_of(sold), bought, change, until=old_first_day)
        if bought.carrier != sold.carrier:
            change.news[bought.carrier] = News(what, [])
            events.record("account.moved", what, by=by, carrier=bought.carrier)


def _save_days(account: Account, change: Change) -> None:
    Register(rivals_of(account)).check(account)
    knowledge.keep_earlier_version(account, change.at)
    account.save(update_fields=["service_start", "service_end"])


def _tell(change: Change, bought: Account, seller: Carrier) -> None:
    day = wording.day(bought.service_start)
    factors = (
        "Its last factors carry on" if bought.carries_from_id else "The tariff's default applies"
    )
    if bought.carrier == seller:
        tariff = wording.cited(bought.tariff.citation, bought.tariff.get_state_display())
        tariff += f", of {bought.tariff.issuer}," if bought.tariff.shown_as else ""
        taken = f"Account {bought} is under {tariff} from {day}"
    else:
        sold = f"Account {bought} leaves {seller} on {day}"
        taken = f"Account {bought} belongs to {bought.carrier} from {day}"
        change.news[seller] = News(sold, ["Your records of its earlier days stay with you."])
        events.record("account.moved", sold, by=change.by, carrier=seller)
    change.news[bought.carrier] = News(taken, [f"{factors} until you file for it."])
    events.record("account.moved", taken, by=change.by, carrier=bought.carrier)


def _takes_company_factors(bought: Account, sold: Account) -> bool:
    """Whether the buyer's account gets the company factors of the seller's.

    Under another profile it does only if the carrier's figures carry on too.
    """
    return bought.tariff_id == sold.tariff_id or bought.carries_from_id == sold.pk


def _carry_company_factors(
    history: History, bought: Account, change: Change, until: date = date.max
) -> None:
    first_day = bought.service_start
    then = (company_entry_on(history.company, way, first_day) for way in CALL_DIRECTIONS)
    later = (entry for entry in history.company if first_day < entry.effective_on <= until)
    own = {entry for entry in (*then, *later) if entry and entry.for_account}
    # On one date the later entry wins, so a copy would displace what the account has for that day.
    taken = set(bought.company_factors.not_void().values_list("effective_on", flat=True))
    for entry in sorted(own, key=lambda entry: (entry.effective_on, entry.id)):
        if (effective_on := max(entry.effective_on, first_day)) in taken:
            continue
        CompanyFactor.objects.create(
            tariff=bought.tariff,
            account=bought,
            direction=entry.direction,
            percent=entry.percent,
            effective_on=effective_on,
            returns_to_profile=entry.returns_to_profile,
            basis="It came with the account, when that was taken over.",
            recorded_at=change.at,
            recorded_by=change.by,
        )
