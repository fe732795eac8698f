"""Filings from before the portal. Each counts as accepted on the day it was received."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date, datetime
from functools import partial
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.utils.functional import lazy

from factors.filings import corrected, ledger
from factors.filings.models import Channel, Filing
from factors.filings.occasion import ONLY_A_PIU, moment_received
from factors.imports.importer import Plan, TableImporter
from factors.rules import calendar
from factors.rules.calendar import Quarter
from factors.rules.in_force import newness
from factors.rules.kinds import kind_of
from factors.rules.revision import factors_named
from factors.rules.slots import open_slots
from factors.rules.succession import NOT_YET_RECORDED
from factors.rules.terms import Coverage, Direction, overlap
from factors.tariffs import columns, revisions
from factors.tariffs.directory import Directory
from factors.tariffs.factor_names import factor_names
from factors.tariffs.models import Account, Revision, Service
from portal import wording
from portal.additions import released
from portal.paging import batches_of
from portal.records.knowledge import Bookmark
from portal.records.references import new_reference
from portal.roles.models import User
from portal.tables import cells
from portal.tables.doubts import rows_in_words
from portal.tables.header import Column
from portal.tables.reader import Row

OPEN_QUARTER = (
    "{rows}: for the quarter that carriers are reporting now. An import checks no deadline, flags "
    "no jump and sends no letter. For all that, use “Record a letter from this carrier” on the "
    "carrier's page, or the command record_filings."
)


class _CheckedRow(NamedTuple):
    """A row that is in order by itself."""

    row: Row
    account: Account
    revision: Revision
    service: str
    received_at: datetime


def _plan(plan: Plan) -> None:
    plan.goes_by(Revision, Service)
    bookmark = Bookmark()
    table, report, directory = plan.table, plan.report, Directory()
    given = []
    for row in plan.rows:
        with table.faults_of(row):
            given.append(_checked(row, directory))
    last_filing = Filing.objects.last_id()
    accounts = {one.account for one in given}
    on_file = _on_file(accounts)

    new, backdated, of_open_quarter = [], [], []
    for one in sorted(given, key=lambda one: one.row.values["received_on"]):
        row, filing = one.row, _filing(one, plan.by)
        effective_on = row.values["effective_on"]
        others = on_file[filing.account_id, filing.factor, filing.service]
        if any(_is_same(filing, other, effective_on) for other in others):
            report.unchanged += 1
            continue
        with table.faults_of(row):
            _place(filing, others, effective_on)
            others.append(filing)
            new.append(filing)
            report.added.append(row)
            if effective_on and effective_on < row.values["received_on"]:
                backdated.append(row.number)
            if filing.period == Quarter.reported_on(one.account.tariff.today()):
                of_open_quarter.append(row.number)
    table.refuse_if_faulty()
    report.added.sort(key=lambda row: row.number)
    if backdated:
        rows = wording.listed(sorted(backdated), limit=5)
        report.notes.append(f"Effective before the day received, as the file says: row {rows}.")
    if of_open_quarter:
        report.notes.append(OPEN_QUARTER.format(rows=rows_in_words(of_open_quarter)))
    plan.facts += [filing.entry for filing in new if filing.entry]
    plan.conditions.append(partial(_has_no_rival_come, new, last_filing))
    plan.conditions.append(partial(_are_uncorrected, accounts, bookmark))
    plan.add(new, save=_save)


def _checked(row: Row, directory: Directory) -> _CheckedRow:
    values = row.values
    factor, percent, day = values["factor"], values["percent"], values["received_on"]
    account = directory.account(values["account"], day)
    revision = _revision(account, factor, values["direction"] or Direction.BOTH, day)
    if fault := _why_not_taken(factor, revision, day):
        raise ValidationError({"factor": fault})
    if fault := revision.rules.fault_in(percent, factor):
        raise ValidationError({"percent": f"“{wording.plain(percent)}”: {fault}"})
    received_at = moment_received(day, account.tariff)
    if values["service"] and not kind_of(factor).has_services:
        raise ValidationError({"service": ONLY_A_PIU})
    service = directory.service(account.tariff, values["service"] or "")
    return _CheckedRow(row, account, revision, service, received_at)


def _why_not_taken(factor: str, revision: Revision, day: date) -> str | None:
    rules, kind = revision.rules, kind_of(factor)
    if kind.is_pvu:
        return None if rules.takes_filings else rules.why_no_filings
    if factor in rules.plain_factors:
        return None
    if factor in (named := factors_named(revision.tariff.all_rules())):
        return (
            f"{revision.tariff} did not ask for the {kind.label} on {wording.day(day)}. "
            "If the tariff did, add a revision that names it for those days."
        )
    return f"“{factor}” is not one of: {', '.join(named)}."


def _factors_in_words() -> str:
    return wording.listed(factor_names(), "or")


def _on_file(accounts: Iterable[Account]) -> dict[tuple[int, str, str], list[Filing]]:
    """The accounts' filings that are not void, by account, factor and service, oldest first."""
    found, by_id = defaultdict(list), {account.pk: account for account in accounts}
    known = Filing.objects.not_void().with_voids().select_related("entry").defer("snapshot")
    for ids in batches_of(by_id, 500):
        for filing in known.filter(account__in=ids).order_by("received_at", "pk"):
            filing.account = by_id[filing.account_id]
            found[filing.account_id, filing.factor, filing.service].append(filing)
    return found


def _has_no_rival_come(new: Sequence[Filing], last_filing: int) -> bool:
    """Whether no filing that bears on the new ones has arrived since they were checked.

    A filing for a later quarter has no bearing on these, so carriers may go on filing.
    """
    last_quarters = {filing.account_id: filing.quarter for filing in new}  # They are in order.
    arrived = Filing.objects.filter(pk__gt=last_filing).order_by()
    return not any(
        quarter <= last_quarters.get(account_id, "")
        for account_id, quarter in arrived.values_list("account", "quarter")
    )


def _are_uncorrected(accounts: Iterable[Account], since: Bookmark) -> bool:
    return corrected.account_ids_since(since).isdisjoint(account.pk for account in accounts)


def _filing(given: _CheckedRow, by: User | None) -> Filing:
    values, rules = given.row.values, given.revision.rules
    factor, quarter = values["factor"], Quarter.reported_on(values["received_on"])
    return Filing(
        reference=new_reference(factor.upper(), quarter),
        account=given.account,
        revision=given.revision,
        factor=factor,
        direction=values["direction"] or Direction.BOTH,
        service=given.service,
        label=rules.label(factor),
        quarter=str(quarter),
        percent=values["percent"],
        received_at=given.received_at,
        recorded_at=NOT_YET_RECORDED,
        due_on=calendar.due_on(quarter, rules, given.account.tariff.all_rules()),
        keep_until=calendar.add_months(values["received_on"], rules.retention_months),
        channel=Channel.IMPORT,
        filed_by=by,
    )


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
    peers = rivals
    if rules.coverage != Coverage.SEPARATE:
        other_way = (one for one in others if not overlap(one.direction, filing.direction))
        peers = [*rivals, *(one for one in other_way if one.received_on != day)]
    is_first = filing.factor_kind.is_pvu and all(peer.received_on > day for peer in peers)
    reach = calendar.reaches_back_to(day, rules, is_first_pvu=is_first)
    if reach and not effective_on and any(peer.effective_on == reach for peer in peers):
        message = "A later filing is already the initial factor. Give this one an effective_on."
        raise ValidationError({"received_on": message})
    effective_on = effective_on or reach or calendar.next_bill_date(day, account.bill_day)
    of_quarter = [rival for rival in rivals if rival.quarter == filing.quarter]
    if any(r.received_on == day and r.effective_on == effective_on for r in of_quarter):
        message = "Another filing of this factor came on the same day. Keep only the last."
        raise ValidationError({"received_on": message})
    filing.entry = ledger.entry_for(filing, effective_on)

    same_way = [rival for rival in of_quarter if rival.direction == filing.direction]
    last = max(reversed(same_way), key=newness, default=None)
    if last and last.received_on < day and not any(_amends(other, last) for other in others):
        filing.amends = last


def _amends(filing: Filing, earlier: Filing) -> bool:
    if filing.pk:
        return bool(earlier.pk) and filing.amends_id == earlier.pk
    return filing.amends is earlier


def _save(filings: list[Filing]) -> None:
    ledger.save_with_entries(filings)
    revisions.freeze({filing.revision for filing in filings})


IMPORTER = TableImporter(
    "filings",
    "past filing",
    "Factors filed before the portal, in any order. They get no letters.",
    [
        columns.ACCOUNT,
        replace(columns.FACTOR, about=lazy(_factors_in_words, str)()),
        columns.ANY_DIRECTION,
        columns.PERCENT,
        Column(
            "received_on",
            cells.day,
            aliases=("received date",),
            hints=("date received",),
            about="The day it came",
        ),
        replace(columns.EFFECTIVE_ON, required=False, about="Empty to follow the tariff's rules"),
        columns.SERVICE,
    ],
    _plan,
)


__getattr__ = released.names_of(__name__)
