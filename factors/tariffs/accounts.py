"""Adding and changing accounts."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import date

from django.core.exceptions import ValidationError
from django.db.models import Q, QuerySet

from factors.rules import identifiers
from factors.rules.calendar import ONE_DAY
from factors.rules.terms import FilingUnit
from factors.tariffs.changes import recording_for
from factors.tariffs.models import Account
from factors.tariffs.models.account import BETWEEN_NUMBERS, LONGEST_NUMBER
from portal import wording
from portal.errors import Precondition, Refusal, unconditional
from portal.records import events, knowledge
from portal.roles.models import User

MOVED = "Account {} has just been moved to another carrier or profile. Nothing was saved."
_WORD, _MOST_TERMS = re.compile(r"\w+"), 50
CODE_READERS: dict[str, Callable[[str], str]] = {
    "acna": identifiers.acna,
    "cic": identifiers.cic,
    "ocn": identifiers.ocn,
}


class Register:
    """The accounts that exist, against which others are checked with no further queries."""

    def __init__(self, accounts: Iterable[Account]) -> None:
        self.by_number: dict[str, Account] = {}
        self._namesakes: dict[str, list[Account]] = defaultdict(list)
        self._holders: dict[tuple[int, str, str], list[Account]] = defaultdict(list)
        self._units: dict[int, str] = {}
        self._ids: set[int] = set()
        for account in accounts:
            self.add(account)

    def add(self, account: Account) -> None:
        if account.pk and account.pk in self._ids:
            return
        self._ids.add(account.pk)
        self.by_number |= {number.upper(): account for number in account.numbers}
        for number in account.numbers:
            self._namesakes[number.upper()].append(account)
        for field in ("carrier", *CODE_READERS):
            for code in _codes(account, field):
                self._holders[account.tariff_id, field, code].append(account)

    def namesake_of(self, account: Account) -> Account | None:
        """The existing account with this one's number.

        After a move, the same carrier's is preferred.
        """
        found = self._namesakes[account.number.upper()]
        own = (other for other in found if other.carrier_id == account.carrier_id)
        return next(own, found[-1] if found else None)

    def carrier_faults(self, account: Account) -> str:
        """Why its carrier cannot have it, under a profile with one account for each carrier."""
        return self._unit_faults(account).get("carrier", "")

    def check(self, account: Account) -> None:
        """Put the account's codes in their standard form, and refuse what does not fit."""
        faults = _standardise_codes(account)
        account.billing_numbers = further_numbers(account.billing_numbers, account.number)
        try:
            account.clean_fields(exclude={"carrier", "tariff", *faults})
        except ValidationError as error:
            faults |= {field: " ".join(texts) for field, texts in error.message_dict.items()}
        faults |= self._number_faults(account)
        if account.service_end and account.service_end < account.service_start:
            faults["service_end"] = "Service cannot end before it starts."
        if account.reciprocal_from and not account.lec:
            faults["reciprocal_from"] = "This date is only for a local exchange carrier."
        if account.reciprocal_until and account.reciprocal_until < (
            account.reciprocal_from or date.max
        ):
            faults["reciprocal_until"] = "This needs a first day, and cannot be before it."
        if not faults.keys() & CODE_READERS:
            faults |= self._unit_faults(account)
        if faults:
            raise ValidationError(faults)

    def _number_faults(self, account: Account) -> dict[str, str]:
        faults = {}
        for number in account.numbers:
            field = "number" if number == account.number else "billing_numbers"
            rivals = (one for one in self._namesakes[number.upper()] if _clash(one, account))
            other = next(rivals, None)
            if other and other.number.upper() == number.upper():
                faults[field] = f"There is already an account {number}."
                if other.carrier_id != account.carrier_id:
                    faults[field] += f" It belongs to {other.carrier}. Move it from its page."
            elif other:
                faults[field] = f"{number} is already a billing number of account {other}."
            elif field == "billing_numbers" and len(number) > LONGEST_NUMBER:
                faults[field] = (
                    f"“{number}” is longer than {LONGEST_NUMBER} characters. "
                    "Put semicolons between the numbers."
                )
        return faults

    def _unit_faults(self, account: Account) -> dict[str, str]:
        tariff = account.tariff
        if tariff.pk not in self._units:
            self._units[tariff.pk] = tariff.revision_on(tariff.today()).filing_unit
        unit = self._units[tariff.pk]
        fields = ["cic", "ocn"] if unit == FilingUnit.CIC_OR_OCN else [unit]
        rule = f"{tariff} has one account per {wording.listed(map(_name, fields), 'or')}."
        if not any(_codes(account, field) for field in fields):
            return {fields[0]: f"This is needed, since {rule}"}
        for field in fields:
            if len(_codes(account, field)) > 1:
                return {field: f"Give each {_name(field)} its own account, since {rule}"}
            # A carrier that was entered twice had an account under each name, until one ended.
            is_merged = field == "carrier" and account.pk and account.carrier.merged_ids
            since = tariff.today() + ONE_DAY if is_merged else date.min
            for code in _codes(account, field):
                for other in self._holders[tariff.pk, field, code]:
                    if _served_together(account, other, since):
                        return {field: f"{_clash_with(other, field)}, and {rule}"}
        return {}


def save_account(
    account: Account,
    *,
    by: User | None,
    changes: str = "",
    precondition: Precondition = unconditional,
) -> Account:
    account.number = wording.one_line(account.number)
    verb = "changed" if account.pk else "added"
    summary = f"Account {account} {verb}" + (f": {changes}" if changes else "")
    with recording_for(account, f"Account {account} was {verb}", by=by) as change:
        if account.pk:
            stored = same_as(account, next(iter(change.before), None))
            if stored.is_moved != account.is_moved:
                raise Refusal(MOVED.format(account))
            precondition()
            account.carrier, account.carries_from_id = stored.carrier, stored.carries_from_id
        else:
            account.carrier = account.carrier.as_it_is_now()
        Register(rivals_of(account)).check(account)
        if account.pk:
            knowledge.keep_earlier_version(account, change.at)
        else:
            account.recorded_at = change.at
        account.save()
        events.record(f"account.{verb}", summary, by=by, carrier=account.carrier)
    return account


def rivals_of(account: Account) -> QuerySet[Account]:
    """All the accounts that `Register` could find this one to clash with, and a few more."""
    others = Account.objects.exclude(pk=account.pk)
    numbers = [account.number, *map(wording.one_line, account.billing_numbers.split(";"))]
    codes = [
        (name, code) for name in CODE_READERS for code in _WORD.findall(getattr(account, name))
    ]
    terms = [*numbers, *(code for _, code in codes)]
    if len(terms) > _MOST_TERMS or not all(map(is_searchable, terms)):
        return others
    alike = Q(tariff=account.tariff, carrier=account.carrier_id)
    for name, code in codes:
        alike |= Q(tariff=account.tariff, **{f"{name}__icontains": code})
    for number in filter(None, numbers):
        alike |= Q(number__iexact=number) | Q(billing_numbers__icontains=number)
    return others.filter(alike)


def is_searchable(number: str) -> bool:
    """Whether SQL can search for the number.

    SQLite folds only ASCII case, and cannot search for a very long text.
    """
    return number.isascii() and len(number) <= LONGEST_NUMBER


def same_as(read_earlier: Account, present: Account | None) -> Account:
    """Return `present`, unless the account has since been voided or has changed hands."""
    if present is None:
        raise Refusal(f"Account {read_earlier} has been voided.")
    if read_earlier.carrier_id not in present.carrier.ids:  # A merge is no change of hands.
        raise Refusal(MOVED.format(present))
    return present


def as_it_is_now(account: Account) -> Account:
    return same_as(account, Account.objects.filter(pk=account.pk).select_related("carrier").first())


def further_numbers(text: str, own: str) -> str:
    """An account's further billing numbers in standard form: each once, and without its own."""
    numbers = {own.upper(): own}
    for number in filter(None, map(wording.one_line, text.split(";"))):
        numbers.setdefault(number.upper(), number)
    return BETWEEN_NUMBERS.join([*numbers.values()][1:])


def _standardise_codes(account: Account) -> dict[str, str]:
    faults = {}
    for field, read in CODE_READERS.items():
        try:
            setattr(account, field, standard_codes(getattr(account, field), read))
        except ValueError as error:
            faults[field] = str(error)
    return faults


def standard_codes(text: str, read: Callable[[str], str]) -> str:
    codes = text.replace(", ", " ").replace(";", " ").split()
    return " ".join(dict.fromkeys(read(code) for code in codes))


def _clash_with(other: Account, field: str) -> str:
    if field == "carrier":
        return f"This carrier already has the account {other}"
    return f"{other} already has this {_name(field)}"


def _codes(account: Account, field: str) -> list[str]:
    return [str(account.carrier_id)] if field == "carrier" else getattr(account, field).split()


def _name(field: str) -> str:
    return field if field == "carrier" else field.upper()


def _clash(first: Account, second: Account) -> bool:
    """Whether two accounts may not share a number. Only a move lets them, and never on one day."""
    return not (first.is_moved or second.is_moved) or _served_together(first, second)


def _served_together(first: Account, second: Account, since: date = date.min) -> bool:
    last_day = min(first.service_end or date.max, second.service_end or date.max)
    return max(first.service_start, second.service_start, since) <= last_day
