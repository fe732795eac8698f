"""Putting a file of billed lines on record."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import islice

from django.core.exceptions import ValidationError
from django.db import transaction

from factors.billing.price_list import PriceList
from factors.billing.usage import COLUMNS, LINES_AT_A_TIME, NO_QUANTITY
from factors.rules.arithmetic import ZERO
from factors.rules.rating import Unratable, exactly
from factors.tariffs import revisions
from factors.tariffs.models import Account, Import
from factors.true_ups import lines, staleness, standing
from factors.true_ups.models import Usage
from factors.true_ups.standing import Place
from portal import wording
from portal.errors import Refusal
from portal.records import events, knowledge
from portal.roles.models import User
from portal.tables.body import Values
from portal.tables.faults import Fault
from portal.tables.header import Chosen
from portal.tables.reader import open_table

NOUN = "billed line"
MONTHS_AT_A_TIME = 100


class OtherLinesOnRecord(Refusal):
    def __init__(self, days: list[str]) -> None:
        super().__init__(f"Other lines are on record for {wording.listed(days, limit=5)}.")


@dataclass
class Report:
    notes: list[str]
    added: int = 0
    unchanged: int = 0
    # Lines that were on record, and no longer stand.
    replaced: int = 0
    # In cents, for the lines added.
    billed: int = 0
    record: Import | None = None
    # Each is an account and a date, in words.
    clashes: list[str] = field(default_factory=list)
    dropped_numbers: set[str] = field(default_factory=set)

    def summary(self, verb: str) -> str:
        parts = [f"{verb} {wording.counted(self.added, NOUN)}"]
        parts += [f", for {wording.dollars(lines.money(self.billed))}"] * bool(self.added)
        parts += [f", in place of {self.replaced:,}"] * bool(self.replaced)
        return (
            "".join(parts) + "." + f" {self.unchanged:,} already on record." * bool(self.unchanged)
        )


class UsageFile:
    """Reading it needs no lock, and only `keep` takes one. So filings go on meanwhile."""

    def __init__(
        self, name: str, content: bytes, date_order: str | None = None, chosen: Chosen | None = None
    ) -> None:
        """It reads only the header."""
        self.name = name
        self._table, self._body = open_table(content, COLUMNS, date_order=date_order, chosen=chosen)
        self._prices = PriceList()
        self._accounts: dict[int, Account] = {}
        # Bytes, since half a million strings would take twice the memory.
        self._months: dict[Place, bytearray] = defaultdict(bytearray)
        self._unbilled = 0

    def read(self, on_progress: Callable[[int], None] = lambda row: None) -> "UsageFile":
        rows = iter(self._body)
        while batch := list(islice(rows, LINES_AT_A_TIME)):
            self._prices.load({number for _, number, *_ in batch})
            with exactly():
                self._take(batch)
            on_progress(batch[-1][0])
        del self._body
        self._table.refuse_if_faulty()
        if self._unbilled:
            count = wording.counted(self._unbilled, "line")
            self._table.notes.append(
                f"What was billed is not given for {count}. The amount as rated now stands for it."
            )
        return self

    def _take(self, batch: list[Values]) -> None:
        last = None
        for row, number, day, direction, element, inter, intra, unknown, ip, billed in batch:
            try:
                number, direction, prices = self._prices.find(number, day, direction)
                pricing = prices[element]
                if inter is None and intra is None and unknown is None and ip is None:
                    raise ValidationError(NO_QUANTITY)
                quantities = (inter or ZERO, intra or ZERO, unknown or ZERO, ip or ZERO)
                amount = sum(lines.rated(pricing, quantities)[1])
                cents = None if billed is None else _cents(billed)
            except Unratable as error:
                self._table.faults.append(Fault(str(error), row, error.quantity))
                continue
            except ValidationError as error:
                self._table.object_to(row, error)
                continue
            if last != (number, day):
                last, account = (number, day), self._prices.directory.account(number, day)
                self._accounts[account.pk] = account
                start = f"{day}\t{'' if number == account.number else number}"
                month = self._months[account.pk, day.replace(day=1)]
            self._unbilled += cents is None
            month += lines.packed(f"{start}\t{direction}\t{element}", quantities, cents, amount)

    @transaction.atomic
    def keep(self, *, by: User | None, replace: bool = False, dry_run: bool = False) -> Report:
        at = knowledge.next_moment()
        if voided := Account.ever.exclude(voided_at=None).filter(pk__in=self._accounts).first():
            raise Refusal(f"Account {self._accounts[voided.pk]} was voided meanwhile.")
        report = Report(list(self._table.notes))
        new = dict(self._new_months(report))
        if report.clashes and not replace:
            raise OtherLinesOnRecord(report.clashes)
        if report.clashes:
            report.notes.append(
                f"Lines are replaced for {wording.listed(report.clashes, limit=5)}."
            )
        if report.dropped_numbers:
            numbers = wording.listed(sorted(report.dropped_numbers), limit=10)
            report.notes.append(
                f"The lines replaced include those of {numbers}, for which this file has none on "
                "that date. An account's billing numbers are replaced together."
            )
        if dry_run or not new:
            return report
        record = report.record = Import.objects.create(
            noun=NOUN, count=report.added, file_name=self.name, recorded_at=at, recorded_by=by
        )
        sizes = {place: text.count("\n") + 1 for place, text in new.items()}
        while some := [new.popitem() for _ in range(min(len(new), MONTHS_AT_A_TIME))]:
            Usage.objects.bulk_create(
                Usage(imported_in=record, account_id=account_id, month=month, lines=text)
                for (account_id, month), text in some
            )
        staleness.mark(sizes, at)
        revisions.freeze_if_started(self._prices.revisions_used(), by=by)
        summary = f"{report.summary('Imported')} They are from {self.name}, as {record.reference}"
        events.record("import.usage", summary, by=by)
        return report

    def _new_months(self, report: Report) -> Iterator[tuple[Place, str]]:
        """With only the dates whose lines are not the ones that stand. It empties the file."""
        places = sorted(self._months)
        for start in range(0, len(places), MONTHS_AT_A_TIME):
            some = places[start : start + MONTHS_AT_A_TIME]
            on_record = standing.days_of(set(some))
            for place in some:
                given = sorted(self._months.pop(place).decode().split("\n")[:-1], key=str.casefold)
                new = []
                for day, own in lines.by_date(given).items():
                    earlier = on_record[place].get(day)
                    if earlier and lines.are_same(earlier.lines, own):
                        report.unchanged += len(own)
                        continue
                    if earlier:
                        self._note_clash(report, self._accounts[place[0]], day, earlier.lines, own)
                    new += own
                if new:
                    report.added += len(new)
                    report.billed += sum(map(lines.billed_of, new))
                    yield place, "\n".join(new)

    @staticmethod
    def _note_clash(
        report: Report, account: Account, day: str, earlier: list[str], given: list[str]
    ) -> None:
        report.replaced += len(earlier)
        report.clashes.append(f"{account} on {wording.day(date.fromisoformat(day))}")
        was, now = ({line.split("\t", 2)[1] for line in some} for some in (earlier, given))
        report.dropped_numbers |= {number or account.number for number in was - now}


def _cents(billed: Decimal) -> int:
    cents = billed * 100
    if cents != int(cents):
        message = f"“{billed}” has a fraction of a cent. Give the amount that the bill showed."
        raise ValidationError({"billed": message})
    if abs(cents) >= lines.LARGEST_CENTS:
        raise ValidationError({"billed": lines.TOO_LARGE})
    return int(cents)
