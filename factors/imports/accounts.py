import re
from collections.abc import Callable
from dataclasses import replace

from django.core.exceptions import ValidationError

from factors.imports.importer import Importer, Report
from factors.tariffs import columns
from factors.tariffs.accounts import CODE_READERS, Register, standard_codes
from factors.tariffs.directory import Directory
from factors.tariffs.models import Account
from portal import wording
from portal.roles.models import Carrier, User
from portal.tables import cells
from portal.tables.header import Column
from portal.tables.reader import Row, Table
from portal.users import carriers

DETAILS = (
    *("acna", "cic", "ocn", "bill_day", "service_start", "service_end"),
    *("piu", "lec", "reciprocal_from"),
)


def _number(cell: str, habits: cells.Habits) -> str:
    if re.fullmatch(r"\d[.,]\d+E\+\d+", cell, re.IGNORECASE):
        raise ValueError(
            f"“{cell}” is in scientific notation, so its digits are lost. "
            "Format the column as text and enter the numbers again."
        )
    return cells.text(cell, habits)


def _codes(read: Callable[[str], str]) -> cells.Parser:
    def parse(cell: str, habits: cells.Habits) -> str:
        codes = standard_codes(re.sub(r"^(\d+)\.0$", r"\1", cell), read)
        if cell.isdigit() and codes != cell:
            habits.repairs["Codes of fewer than 4 digits got back their leading zeros"] += 1
        return codes

    return parse


def load(table: Table, report: Report, by: User | None) -> None:
    directory = Directory()
    register = Register(directory.accounts.values())
    known = {carrier.name_key: carrier for carrier in Carrier.objects.all()}
    carriers_before, new = len(known), []
    for row in table.rows:
        with table.faults_of(row, number="account", name="carrier"):
            account = _account(row, directory, known, by)
            existing = register.by_number.get(account.number.upper())
            if existing and existing.pk:
                _refuse_differences(existing, account)
                report.unchanged += 1
                continue
            register.check(account)
            register.add(account)
            new.append(account)
            report.added.append(row)
    table.refuse_if_faulty()
    report.keep(new)
    Account.objects.bulk_create(new, batch_size=500)
    if names := [carrier.name for carrier in list(known.values())[carriers_before:]]:
        report.notes.append(f"New carriers: {wording.listed(names, limit=20)}.")


def _account(row: Row, directory: Directory, known: dict[str, Carrier], by: User | None) -> Account:
    values = row.values
    tariff = directory.tariff(values["tariff"])
    key = wording.folded(values["carrier"])
    if key not in known:
        known[key] = carriers.save_carrier(Carrier(name=values["carrier"]), by=by)
    details = {name: values[name] for name in DETAILS if values[name] is not None}
    return Account(number=values["account"], carrier=known[key], tariff=tariff, **details)


def _refuse_differences(existing: Account, account: Account) -> None:
    message = f"Account {existing} is on record with another value. Change it on its own page."
    compared = ("carrier_id", "tariff_id", *DETAILS)
    different = [name for name in compared if getattr(existing, name) != getattr(account, name)]
    if account.service_end is None and "service_end" in different:
        different.remove("service_end")  # Service may have ended since the file was made.
    if different:
        raise ValidationError({name.removesuffix("_id"): message for name in different})


IMPORTER = Importer(
    "accounts",
    "account",
    "Carriers' billing accounts. A new carrier name creates the carrier.",
    [
        replace(columns.ACCOUNT, parse=_number),
        Column("carrier", aliases=("carrier name",), about="The carrier's name"),
        columns.TARIFF,
        Column("acna", _codes(CODE_READERS["acna"]), False, about="3 letters"),
        Column(
            "cic", _codes(CODE_READERS["cic"]), False, about="4 digits. Spaces separate several"
        ),
        Column("ocn", _codes(CODE_READERS["ocn"]), False, about="4 letters or digits, likewise"),
        Column("bill_day", cells.whole_number, about="1 to 31"),
        Column("service_start", cells.day, about="The first day of service"),
        Column("service_end", cells.day, False, about="The last day of service"),
        Column("piu", cells.whole_percent, False, about="The starting PIU, a whole number"),
        Column("lec", cells.yes_or_no, False, about="yes for a local exchange carrier"),
        Column(
            "reciprocal_from",
            cells.day,
            False,
            about="The day that such a carrier began to bill VoIP at interstate rates",
        ),
    ],
    load,
)
