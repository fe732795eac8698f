import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

from django.core.exceptions import ValidationError

from factors.imports import addresses, contacts
from factors.imports._carriers import Carriers
from factors.imports.importer import Plan, TableImporter
from factors.tariffs import columns, companies
from factors.tariffs.accounts import (
    CODE_READERS,
    Register,
    further_numbers,
    rivals_of,
    standard_codes,
)
from factors.tariffs.directory import LOOKED_UP_SINGLY, Directory
from factors.tariffs.models import Account, Contact, Revision, Tariff
from portal import wording
from portal.additions import released
from portal.roles.models import Carrier, User
from portal.tables import cells, units
from portal.tables.header import Column
from portal.tables.reader import Row
from portal.users import carriers

DETAILS = (
    *("acna", "cic", "ocn", "bill_day", "service_start", "service_end"),
    *("piu", "lec", "reciprocal_from", "reciprocal_until", "billing_numbers"),
)


def _refuse_if_made_a_number(cell: str) -> None:
    if isinstance(cell, cells.Scientific):
        raise ValueError(
            f"A spreadsheet made this code the number {cell}, as it does with a code such as 12E2. "
            "Format the column as text and type the code again."
        )


def _bill_day(cell: str, habits: cells.Habits) -> int:
    if cell.lower() in ("last", "last day", "eom", "end of month"):
        return 31
    return cells.whole_number(re.sub(r"(?i)^(?:the )?(\d\d?) ?(st|nd|rd|th)$", r"\1", cell), habits)


def _number(cell: str, habits: cells.Habits) -> str:
    _refuse_if_made_a_number(cell)
    if re.fullmatch(r"\d[.,]\d+E\+\d+", cell, re.IGNORECASE):
        raise ValueError(
            f"“{cell}” is in scientific notation, so its digits are lost. "
            "Format the column as text and enter the numbers again."
        )
    return cells.text(cell, habits)


def _codes(read: Callable[[str], str]) -> cells.Parser:
    def parse(cell: str, habits: cells.Habits) -> str:
        _refuse_if_made_a_number(cell)
        codes = standard_codes(re.sub(r"^(\d+)\.0$", r"\1", cell), read)
        if cell.isdigit() and codes != cell:
            habits.repairs["Codes of fewer than 4 digits got back their leading zeros"] += 1
        return codes

    return parse


class _GrowingRegister(Register):
    """Loads only the rivals of a file's first rows, and every account if the file goes on."""

    def __init__(self, directory: Directory) -> None:
        super().__init__(())
        self._directory, self._rows = directory, 0

    def load_for(self, account: Account) -> None:
        if self._rows <= LOOKED_UP_SINGLY:
            wanted = rivals_of(account) if self._rows < LOOKED_UP_SINGLY else Account.objects.all()
            for other in self._directory.loaded(wanted):
                self.add(other)
        self._rows += 1


def _plan(plan: Plan) -> None:
    plan.goes_by(Account, Carrier, Contact, Revision, Tariff)
    table, report, by, directory = plan.table, plan.report, plan.by, Directory()
    register = _GrowingRegister(directory)
    is_postal = addresses.is_state_postal(table.found)
    new: list[Account] = []
    known, details = Carriers(), contacts.Details(by, has_postal_state=is_postal)
    for row in plan.rows:
        with table.faults_of(row, number="account", name="carrier"):
            account = _account(row, directory, known)
            details.take(row, account.carrier)
            register.load_for(account)
            existing = register.namesake_of(account)
            if existing and existing.pk and existing.number.upper() == account.number.upper():
                _refuse_differences(existing, account, row)
                report.unchanged += 1
                continue
            register.check(account)
            register.add(account)
            new.append(account)
            report.added.append(row)
    table.refuse_if_faulty()
    addressed = (given.carrier for given in details.addresses)
    changed = dict.fromkeys([*known.new, *addressed])
    plan.steps.append(
        partial(_save_carriers, changed, [*new, *details.new, *details.addresses], by)
    )
    plan.add(new)
    plan.add(details.new, noun="contact")
    plan.add(details.addresses, noun="postal address")
    if known.new:
        report.notes.append(f"New carriers: {wording.listed(known.new, limit=20)}.")
    report.notes += details.notes()
    if known.new:
        report.notes += contacts.look_alike_notes(known.new, known.on_record.values())
    report.notes += _run_together_notes(new)
    if details.addresses:
        report.notes += addresses.stateless_notes(table.found)
    if is_postal:
        added_by = zip(new, report.added, strict=True)
        by_state = (account.tariff for account, row in added_by if not row.values["tariff"])
        report.notes += addresses.postal_state_notes(by_state)


def _save_carriers(changed: Iterable[Carrier], records: Iterable[Any], by: User | None) -> None:
    """Save the carriers, and give the records that belong to new ones their real ids."""
    for carrier in changed:
        carrier.pk = None if carrier._state.adding else carrier.pk
        carriers.save_carrier(carrier, by=by)
    for record in records:
        record.carrier_id = record.carrier.pk


def _run_together_notes(accounts: list[Account]) -> list[str]:
    """A note on billing numbers that may be several run together.

    A number may hold spaces, so a list on several lines of one cell reads as one number.
    """
    further = (number for account in accounts for number in account.numbers[1:])
    if doubtful := [f"“{number}”" for number in further if re.search("[ ,]", number)]:
        return [
            f"Read as a single billing number: {wording.listed(doubtful, limit=5)}. "
            "Only semicolons part one number from the next."
        ]
    return []


def _tariff_of(values: dict[str, Any], directory: Directory) -> Tariff:
    slug, state, said = values["tariff"], values["state"], values[COMPANY.name]
    company = companies.known_as(said, directory.companies) if said else None
    if slug:
        tariff = directory.tariff(slug)
        if company and tariff.company_id != company.pk:
            raise ValidationError({COMPANY.name: f"The profile {slug} is not one of {company}'s."})
        return tariff
    # With one company, a column headed "Company" may as well be about the carrier.
    if said and not company and len(directory.companies) > 1:
        message = f"No operating company has the name or the OCN “{said}”."
        raise ValidationError({COMPANY.name: message})
    if not state and not company:
        message = "Give the tariff profile's short name, or else the state."
        raise ValidationError({"tariff": message})
    return directory.tariff_in(state or "", company)


def _account(row: Row, directory: Directory, known: Carriers) -> Account:
    values = row.values
    tariff = _tariff_of(values, directory)
    carrier = known.named(values["carrier"])
    details: dict[str, Any] = {
        "service_start": min(revision.starts_on for revision in tariff.revisions.all())
    }
    details |= {name: values[name] for name in DETAILS if values[name] is not None}
    details["billing_numbers"] = further_numbers(values["billing_numbers"] or "", values["account"])
    return Account(number=values["account"], carrier=carrier, tariff=tariff, **details)


def _refuse_differences(existing: Account, account: Account, row: Row) -> None:
    message = f"Account {existing} is on record with another value. Change it on its own page."
    compared = ("carrier_id", "tariff_id", *DETAILS)
    different = [name for name in compared if getattr(existing, name) != getattr(account, name)]
    # Service may have ended since the file was made, and a file need not say when it began.
    may_be_unsaid = ("service_start", "service_end", "reciprocal_until", "billing_numbers")
    unsaid = {name for name in may_be_unsaid if row.values[name] is None}
    different = [name for name in different if name not in unsaid]
    if different:
        raise ValidationError({name.removesuffix("_id"): message for name in different})


LATER_COLUMNS = [
    Column(
        "state",
        required=False,
        hints=("st",),
        about="Such as OH, if it has one profile",
        stands_for="tariff",
    ),
    Column(
        "contact_name",
        required=False,
        hints=("contact", "billing contact"),
        about="Whom to write to",
    ),
    Column(
        "contact_email",
        required=False,
        hints=("email", "email address", "contact email address", "billing email"),
        about="Their email address",
    ),
    Column(
        "address",
        cells.text_lines,
        False,
        hints=(
            *("mailing address", "postal address", "billing address"),
            *("address 1", "address line 1", "street address", "street"),
        ),
        about="The carrier's postal address, for its letters",
    ),
    Column(
        "billing_numbers",
        _number,
        False,
        about="The account's further billing numbers, with semicolons between them",
    ),
    Column(
        "reciprocal_until",
        cells.day,
        False,
        about="The last day on which such a carrier billed VoIP at interstate rates",
        may_be_far_ahead=True,
    ),
]
COMPANY = Column(
    "operating_company",
    required=False,
    aliases=("company ocn",),
    hints=("company", "company name", "telco", "billing company", "our company", "our ocn"),
    about="Your company that bills it, by name or OCN",
    is_addition=True,
)
IMPORTER = TableImporter(
    "accounts",
    "account",
    "Carriers' billing accounts. A new carrier name creates the carrier.",
    [
        replace(
            columns.ACCOUNT,
            parse=_number,
            hints=("account no", "acct", "acct no", "billing account"),
        ),
        Column(
            "carrier",
            aliases=("carrier name",),
            hints=("customer name", "customer", "company name", "company", "ixc name", "ixc"),
            about="The carrier's name",
        ),
        replace(columns.TARIFF, required=False, about=f"{columns.TARIFF.about}. Or give state"),
        Column("acna", _codes(CODE_READERS["acna"]), False, about="3 letters"),
        Column(
            "cic", _codes(CODE_READERS["cic"]), False, about="4 digits. Spaces separate several"
        ),
        Column("ocn", _codes(CODE_READERS["ocn"]), False, about="4 letters or digits, likewise"),
        Column(
            "bill_day",
            _bill_day,
            hints=("bill date", "billing day", "billing date", "bill cycle day"),
            about="1 to 31, or such as 10th",
        ),
        Column(
            "service_start",
            cells.day,
            False,
            hints=("start date", "service start date", "in service date"),
            about="The first day of service. Empty means the profile's first day",
        ),
        Column(
            "service_end", cells.day, False, about="The last day of service", may_be_far_ahead=True
        ),
        Column(
            "piu",
            cells.whole_percent,
            False,
            about="The starting PIU, a whole number",
            unit=units.PERCENT,
        ),
        Column("lec", cells.yes_or_no, False, about="yes for a local exchange carrier"),
        Column(
            "reciprocal_from",
            cells.day,
            False,
            about="The day that such a carrier began to bill VoIP at interstate rates",
        ),
        *(replace(column, is_addition=True) for column in LATER_COLUMNS + addresses.PARTS),
        COMPANY,
    ],
    _plan,
)


__getattr__ = released.names_of(__name__)
