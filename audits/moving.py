"""Moving an account to another carrier, as when its traffic is sold.

The account ends the day before, and stays with the seller with all its records. The buyer gets a
new one with the same numbers, and so can reach nothing that the seller filed or was sent.
"""

from datetime import date
from typing import Any

from django.core.exceptions import ValidationError

from audits.models import Item
from factors.filings.models import Channel
from factors.rules.calendar import ONE_DAY
from factors.rules.in_force import History, company_entry_on
from factors.rules.terms import CALL_DIRECTIONS
from factors.tariffs.accounts import Register, rivals_of, same_as
from factors.tariffs.backdating import News
from factors.tariffs.changes import Change, recording_for
from factors.tariffs.models import Account, CompanyFactor
from factors.true_ups import standing
from portal import wording
from portal.errors import Refusal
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
    **terms: Any,
) -> Account:
    """Returns the buyer's account. From its first day of service, it is this very one."""
    day = wording.day(first_day)
    what = f"Account {account} was moved to another carrier from {day}"
    with recording_for(account, what, by=by) as change:
        sold, buyer = same_as(account, next(iter(change.before), None)), buyer.as_it_is_now()
        seller, history = sold.carrier, change.before[sold]
        _check(sold, buyer, first_day)
        knowledge.keep_earlier_version(sold, change.at)
        if first_day == sold.service_start:
            _refuse_if_the_seller_has_records(sold, keeps_factors)
            bought = sold
            bought.carries_from = sold.carries_from if keeps_factors else None
        else:
            names = (*CARRIED, *TERMS, "reciprocal_until")
            bought = Account(**{name: getattr(sold, name) for name in names})
            bought.service_start, bought.recorded_at = first_day, change.at
            bought.carries_from = sold if keeps_factors else None
            sold.service_end, sold.is_moved = first_day - ONE_DAY, True
            sold.save(update_fields=["service_end", "is_moved"])
        bought.carrier = buyer
        for name, value in terms.items():
            setattr(bought, name, value)
        bought.reciprocal_until = bought.reciprocal_from and bought.reciprocal_until
        Register(rivals_of(bought)).check(bought)
        bought.save()
        if bought is not sold:
            _carry_company_factors(history, bought, change)
        _tell(change, bought, seller)
    return bought


def _check(account: Account, buyer: Carrier, first_day: date) -> None:
    if account.is_moved:
        raise Refusal(f"Account {account} has been moved already. Move the one that took it over.")
    if buyer == account.carrier:
        raise ValidationError({"buyer": f"The account belongs to {buyer} already."})
    if not account.is_in_service(first_day):
        message = f"Account {account} is not in service on {wording.day(first_day)}."
        raise ValidationError({"first_day": message})
    months = account.months.filter(month__gte=first_day.replace(day=1))
    places = set(months.values_list("account", "month"))
    billed = [day for days in standing.days_of(places).values() for day in days]
    billed += [key.date for keys in standing.issued_for(places).values() for key in keys]
    if later := [day for day in billed if day >= first_day.isoformat()]:
        raise Refusal(
            f"Usage or a statement is on record for {wording.day(date.fromisoformat(min(later)))}, "
            f"which would be a day of {buyer}. Void it first, and import it again after the move."
        )


def _refuse_if_the_seller_has_records(account: Account, keeps_factors: bool) -> None:
    """Even void ones, whose evidence and letters the buyer could then open."""
    own = (
        account.filings.exclude(channel=Channel.IMPORT),
        Item.objects.filter(account=account),
        *(account.agreements.all(), account.adjustments.all(), account.drafts.all()),
    )
    if any(records.exists() for records in own):
        message = f"{account.carrier} has records of its own for this account. Choose a later day."
        raise ValidationError({"first_day": message})
    if not keeps_factors and account.filings.not_void().exists():
        message = "From its first day, its imported filings go with it. Void them to drop them."
        raise ValidationError({"keeps_factors": message})


def _tell(change: Change, bought: Account, seller: Carrier) -> None:
    day = wording.day(bought.service_start)
    sold = f"Account {bought} leaves {seller} on {day}"
    taken = f"Account {bought} belongs to {bought.carrier} from {day}"
    factors = (
        "Its last factors carry on" if bought.carries_from_id else "The tariff's default applies"
    )
    change.news[seller] = News(sold, ["Your records of its earlier days stay with you."])
    change.news[bought.carrier] = News(taken, [f"{factors} until you file for it."])
    events.record("account.moved", sold, by=change.by, carrier=seller)
    events.record("account.moved", taken, by=change.by, carrier=bought.carrier)


def _carry_company_factors(history: History, bought: Account, change: Change) -> None:
    first_day = bought.service_start
    then = (company_entry_on(history.company, way, first_day) for way in CALL_DIRECTIONS)
    later = (entry for entry in history.company if entry.effective_on > first_day)
    own = {entry for entry in (*then, *later) if entry and entry.for_account}
    for entry in sorted(own, key=lambda entry: (entry.effective_on, entry.id)):
        CompanyFactor.objects.create(
            tariff=bought.tariff,
            account=bought,
            direction=entry.direction,
            percent=entry.percent,
            effective_on=max(entry.effective_on, first_day),
            returns_to_profile=entry.returns_to_profile,
            basis="It came with the account, when that was taken over.",
            recorded_at=change.at,
            recorded_by=change.by,
        )
