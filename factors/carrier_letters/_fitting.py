"""Fits the rows of a carrier's sheet to its accounts, and to what their profiles ask for."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from factors.carrier_letters import _keys
from factors.carrier_letters._index import AccountIndex
from factors.carrier_letters._precedence import Offer, Tie, fill, rank_of
from factors.carrier_letters._sheet import Figure, Sheet, SheetRow
from factors.rules.kinds import kind_of
from factors.rules.slots import Slot, factor_label
from factors.rules.terms import overlap
from factors.tariffs.models import Account
from portal import wording
from portal.tables.faults import BadTable, Fault

FITS_NO_ACCOUNT = "It fits no account."
EITHER_OCN = (
    "The codes under “OCN” fit both your operating companies and the carrier's own OCNs, with "
    "different results. Change the heading to “Company OCN” or “Carrier OCN”, or match the "
    "column as company_ocn or carrier_ocn."
)
_OCNS = ("company_ocn", "carrier_ocn")
_NOT_ASKED = "is not asked for by the profile of"
_NO_SUCH_SERVICE = "is for a service that is not in the profile of"
_ONE_FOR_BOTH = "cannot fill the one figure for both directions that is asked of"


class Fitted(NamedTuple):
    account: Account
    slot: Slot
    percent: Decimal
    row: int


class LeftOut(NamedTuple):
    row: int
    # Such as "state KY, OCN 7Q77".
    keys: str
    why: str

    def __str__(self) -> str:
        return f"Row {self.row} ({self.keys}): {self.why}"


class Fit(NamedTuple):
    figures: list[Fitted]
    left_out: list[LeftOut]
    # Of `left_out`, those that the profile does ask for. Someone must say that they saw them.
    doubts: list[LeftOut]


def fit(
    sheet: Sheet,
    accounts: Sequence[Account],
    slots: Mapping[int, Sequence[Slot]],
    services: Mapping[int, Sequence[str]],
) -> Fit:
    """Give the sheet's figures to the accounts that its rows cover.

    `slots` and `services` go by an account's id. It raises `BadTable` for rows that tie.
    """
    index = AccountIndex(accounts)
    first, *others = (
        _Fitting(sheet, index, meaning, accounts, slots, services)
        for meaning in _meanings_of_ocn(sheet, index)
    )
    if any(first.outcome() != other.outcome() for other in others):
        raise BadTable(EITHER_OCN)
    if first.ties:
        raise BadTable(*(_tie_fault(offers, numbers) for offers, numbers in first.ties.items()))
    return Fit(first.figures, first.left_out(), first.left_out(_ONE_FOR_BOTH))


def _meanings_of_ocn(sheet: Sheet, index: AccountIndex) -> list[str]:
    """Whose codes the column `ocn` may hold: not those of a side that has a column of its own."""
    codes = list({code for row in sheet.rows for code in row.keys.get("ocn", ())})
    if not codes:
        return [_OCNS[0]]
    possible = [name for name in _OCNS if name not in sheet.found]
    if not possible:
        raise BadTable("The sheet has three columns of OCNs. Remove the one headed “OCN”.")
    return [name for name in possible if index.having(name, codes)] or possible[:1]


class _Fitting:
    """The whole sheet fitted, under one meaning of the column `ocn`."""

    def __init__(
        self,
        sheet: Sheet,
        index: AccountIndex,
        ocn_means: str,
        accounts: Sequence[Account],
        slots: Mapping[int, Sequence[Slot]],
        services: Mapping[int, Sequence[str]],
    ) -> None:
        self.sheet = sheet
        self.figures: list[Fitted] = []
        self.unfitting: list[int] = []
        # Each of these two lists the numbers of the accounts that it concerns.
        self.ties: dict[tuple[Offer, Offer], list[str]] = defaultdict(list)
        self.unused: dict[tuple[Offer, str], list[str]] = defaultdict(list)
        offers = self._offers_by_account(index, ocn_means)
        for account in accounts:
            spellings = {wording.folded(name): name for name in services.get(account.pk, ())}
            for rivals in _by_factor_and_service(offers[account.pk]):
                self._settle(account, rivals, slots.get(account.pk, ()), spellings)

    def outcome(self) -> tuple[bool, set[tuple[object, ...]]]:
        return bool(self.ties), {
            (one.account.pk, one.slot.factor, one.slot.key, one.percent) for one in self.figures
        }

    def left_out(self, only_why: str = "") -> list[LeftOut]:
        reasons = [] if only_why else [(number, FITS_NO_ACCOUNT) for number in self.unfitting]
        for (offer, why), numbers in self.unused.items():
            if only_why not in ("", why):
                continue
            sentence = f"The {_in_words(offer)} {why} {_accounts_in_words(numbers)}."
            reasons += [(number, sentence) for number in offer.rows]
        keys = {row.number: row.keys for row in self.sheet.rows}
        return [LeftOut(n, _keys.in_words(keys[n]), why) for n, why in sorted(reasons)]

    def _offers_by_account(self, index: AccountIndex, ocn_means: str) -> dict[int, list[Offer]]:
        alike: dict[tuple[object, ...], list[SheetRow]] = defaultdict(list)
        for row in self.sheet.rows:
            alike[tuple(row.keys.items())].append(row)
        by_account: dict[int, list[Offer]] = defaultdict(list)
        for rows in alike.values():
            keys = {ocn_means if name == "ocn" else name: v for name, v in rows[0].keys.items()}
            covered, offers = index.of(keys), _offers_in(rows)
            if not covered:
                self.unfitting += [row.number for row in rows]
            for account_id in covered:
                by_account[account_id] += offers
        return by_account

    def _settle(
        self, account: Account, offers: list[Offer], slots: Sequence[Slot], services: dict[str, str]
    ) -> None:
        """Decide which of the offers, all of one factor and service, an account takes.

        `services` go by their folded names.
        """
        factor, given = offers[0].factor, offers[0].service
        kind, service = kind_of(factor), services.get(wording.folded(given), "")
        own = [slot for slot in slots if slot.factor == factor]
        why = _NOT_ASKED
        if own and given and not (kind.has_services and service):
            own, why = [], _NO_SUCH_SERVICE if kind.has_services else _NOT_ASKED
        for offer in offers:
            if not any(overlap(offer.direction, slot.direction) for slot in own):
                self.unused[offer, why].append(account.number)
        for slot in own:
            try:
                filling = fill(slot, offers, may_narrow=kind.has_any_direction)
            except Tie as tie:
                self.ties[tie.offers].append(account.number)
                continue
            for offer in filling.unusable:
                self.unused[offer, _ONE_FOR_BOTH].append(account.number)
            for direction, offer in filling.taken.items():
                narrowed = slot._replace(direction=direction, service=service)
                self.figures.append(Fitted(account, narrowed, offer.percent, offer.rows[0]))


def _offers_in(rows: list[SheetRow]) -> list[Offer]:
    """One offer for each distinct figure in these rows, which all have the same keys."""
    numbers: dict[Figure, list[int]] = defaultdict(list)
    for row in rows:
        for figure in row.figures:
            numbers[figure].append(row.number)
    return [Offer(*figure, rank_of(rows[0].keys), found) for figure, found in numbers.items()]


def _by_factor_and_service(offers: list[Offer]) -> Iterator[list[Offer]]:
    rivals = defaultdict(list)
    for offer in offers:
        rivals[offer.factor, offer.service and wording.folded(offer.service)].append(offer)
    return (rivals[key] for key in sorted(rivals))


def _in_words(offer: Offer) -> str:
    label = factor_label(kind_of(offer.factor).label, offer.direction, offer.service)
    return f"{label} of {wording.percent(offer.percent)}"


def _accounts_in_words(numbers: list[str]) -> str:
    distinct = list(dict.fromkeys(numbers))
    return f"account{'s' if len(distinct) > 1 else ''} {wording.listed(distinct, limit=3)}"


def _tie_fault(offers: tuple[Offer, Offer], numbers: list[str]) -> Fault:
    first, second = sorted(offers, key=lambda offer: offer.rows[0])
    figures = f"the {_in_words(first)} and the {_in_words(second)}"
    if first.rows[0] == second.rows[0]:
        return Fault(f"Row {first.rows[0]} gives both {figures}. Remove one.")
    return Fault(
        f"Rows {first.rows[0]} and {second.rows[0]} fit {_accounts_in_words(numbers)} equally "
        f"well, but give {figures}. Remove one, or add the billing number to the one that counts."
    )
