"""Filings from before the portal. Each counts as accepted on the day it was received."""

from collections import defaultdict
from dataclasses import replace
from datetime import date
from typing import Any

from django.core.exceptions import ValidationError

from factors.filings.ledger import entry_for
from factors.filings.models import Channel, Filing
from factors.filings.occasion import ONLY_A_PIU, moment_received
from factors.imports.importer import Importer, Report
from factors.rules import calendar
from factors.rules.calendar import Quarter
from factors.rules.in_force import newness
from factors.rules.slots import open_slots
from factors.rules.terms import Coverage, Direction, Factor, overlap
from factors.tariffs import columns, revisions
from factors.tariffs.directory import Directory
from factors.tariffs.models import Account, CustomerFactor, Revision
from portal import wording
from portal.records.references import new_reference
from portal.roles.models import User
from portal.tables import cells
from portal.tables.header import Column
from portal.tables.reader import Table


def load(table: Table, report: Report, by: User | None) -> None:
    directory = Directory()
    on_file: dict[tuple[int, str, str], list[Filing]] = defaultdict(list)
    known = Filing.objects.not_void().with_voids().select_related("entry").defer("snapshot")
    accounts = {account.pk: account for account in directory.every_account}
    for filing in known.order_by("received_at", "pk").iterator():
        filing.account = accounts[filing.account_id]
        on_file[filing.account_id, filing.factor, filing.service].append(filing)

    new, backdated = [], []
    for row in sorted(table.rows, key=lambda row: row.values["received_on"]):
        with table.faults_of(row):
            values = row.values
            filing = _filing(
                directory.account(values["account"], values["received_on"]), values, by
            )
            filing.service = _service(filing, values["service"], directory)
            filing.recorded_at = report.record.recorded_at
            others = on_file[filing.account_id, filing.factor, filing.service]
            if any(_is_same(filing, other, values["effective_on"]) for other in others):
                report.unchanged += 1
                continue
            _place(filing, others, values["effective_on"])
            others.append(filing)
            new.append(filing)
            report.added.append(row)
            if (values["effective_on"] or date.max) < values["received_on"]:
                backdated.append(row.number)
    table.refuse_if_faulty()
    report.added.sort(key=lambda row: row.number)
    if backdated:
        rows = wording.listed(sorted(backdated), limit=5)
        report.notes.append(f"Effective before the day received, as the file says: row {rows}.")
    report.keep(new)
    _save(new)


def _filing(account: Account, values: dict[str, Any], by: User | None) -> Filing:
    factor, received_on = values["factor"], values["received_on"]
    direction = values["direction"] or Direction.BOTH
    revision = _revision(account, factor, direction, received_on)
    rules, quarter = revision.rules, Quarter.reported_on(received_on)
    if fault := rules.fault_in(values["percent"], factor):
        raise ValidationError({"percent": f"“{wording.plain(values['percent'])}”: {fault}"})
    return Filing(
        reference=new_reference(factor.upper(), quarter),
        account=account,
        revision=revision,
        factor=factor,
        direction=direction,
        label=rules.label(factor),
        quarter=str(quarter),
        percent=values["percent"],
        received_at=moment_received(received_on, account.tariff),
        due_on=calendar.due_on(quarter, rules),
        keep_until=calendar.add_months(received_on, rules.retention_months),
        channel=Channel.IMPORT,
        filed_by=by,
    )


def _service(filing: Filing, given: str | None, directory: Directory) -> str:
    if given and filing.factor != Factor.PIU:
        raise ValidationError({"service": ONLY_A_PIU})
    return directory.service(filing.account.tariff, given or "")


def _revision(account: Account, factor: str, direction: str, day: date) -> Revision:
    tariff = account.tariff
    next_bill = calendar.next_bill_date(day, account.bill_day)
    for slot in open_slots(tariff.all_rules(), tariff.ends_on, day, next_bill):
        if (slot.factor, slot.direction) == (factor, direction):
            return tariff.revision_on(slot.rules.starts_on)
    return tariff.revision_on(day)


def _is_same(filing: Filing, other: Filing, effective_on: date | None) -> bool:
    return (
        (other.direction, other.percent) == (filing.direction, filing.percent)
        and other.received_on == filing.received_on
        and effective_on in (None, other.effective_on)
    )


def _place(filing: Filing, others: list[Filing], effective_on: date | None) -> None:
    """Give the filing its effective date, and link it to what it amends."""
    account, rules = filing.account, filing.revision.rules
    day = filing.received_on
    rivals = [other for other in others if overlap(other.direction, filing.direction)]
    peers = rivals if rules.coverage == Coverage.SEPARATE else others
    peers = [peer for peer in peers if peer in rivals or peer.received_on != day]
    is_first = filing.factor == Factor.PVU and all(peer.received_on > day for peer in peers)
    reach = calendar.reaches_back_to(day, rules, is_first_pvu=is_first)
    if reach and not effective_on and any(peer.effective_on == reach for peer in peers):
        message = "A later filing is already the initial factor. Give this one an effective_on."
        raise ValidationError({"received_on": message})
    effective_on = effective_on or reach or calendar.next_bill_date(day, account.bill_day)
    if any(r.received_on == day and r.effective_on == effective_on for r in rivals):
        message = "Another filing of this factor came on the same day. Keep only the last."
        raise ValidationError({"received_on": message})
    filing.entry = entry_for(filing, effective_on)

    same_quarter = [
        r for r in rivals if r.quarter == filing.quarter and r.direction == filing.direction
    ]
    last = max(reversed(same_quarter), key=newness, default=None)
    if last and last.received_on < day and not any(_amends(other, last) for other in others):
        filing.amends = last


def _amends(filing: Filing, earlier: Filing) -> bool:
    if filing.pk:
        return bool(earlier.pk) and filing.amends_id == earlier.pk
    return filing.amends is earlier


def _save(filings: list[Filing]) -> None:
    CustomerFactor.objects.bulk_create([f.entry for f in filings if f.entry], batch_size=500)
    Filing.objects.bulk_create([f for f in filings if not f.amends], batch_size=500)
    for filing in filings:
        if filing.amends:  # In date order, so what it amends has been saved.
            filing.save()
    revisions.freeze({filing.revision for filing in filings})


IMPORTER = Importer(
    "filings",
    "past filing",
    "Factors filed before the portal, in any order. They get no letters.",
    [
        columns.ACCOUNT,
        columns.FACTOR,
        columns.ANY_DIRECTION,
        columns.PERCENT,
        Column("received_on", cells.day, aliases=("received date",), about="The day it came"),
        replace(columns.EFFECTIVE_ON, required=False, about="Empty to follow the tariff's rules"),
        columns.SERVICE,
    ],
    load,
)
