"""Putting a file of billed lines on record."""

from collections import defaultdict
from collections.abc import Callable
from datetime import datetime
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.db import transaction

from factors.billing.price_list import PriceList
from factors.billing.usage import LINES_AT_A_TIME, NO_QUANTITY, NUMBER_OF, open_usage
from factors.rules.arithmetic import ZERO
from factors.rules.rating import Unratable, exactly
from factors.tariffs import revisions
from factors.tariffs.models import Account, Import
from factors.true_ups import lines, staleness, standing
from factors.true_ups.arrivals import (
    MONTHS_AT_A_TIME,
    NOUN,
    NewMonth,
    OtherLinesOnRecord,
    Report,
    refuse_if_another_account_has_them,
)
from factors.true_ups.models import Usage
from factors.true_ups.standing import Place
from portal import wording
from portal.errors import Refusal
from portal.paging import batches_of
from portal.records import events, knowledge
from portal.roles.models import User
from portal.tables.body import Values
from portal.tables.faults import Fault
from portal.tables.header import Chosen


class UsageFile:
    """A file of billed lines. Only `keep` takes the lock, so filings go on while it is read."""

    def __init__(
        self, name: str, content: bytes, date_order: str | None = None, chosen: Chosen | None = None
    ) -> None:
        """Open the file, and read only its header."""
        self.name = name
        self._table, self._body = open_usage(content, date_order, chosen)
        self._prices = PriceList()
        self._accounts: dict[int, Account] = {}
        # Bytes, since half a million strings would take twice the memory.
        self._months: dict[Place, bytearray] = defaultdict(bytearray)
        self._unbilled = 0

    def read(self, on_progress: Callable[[int], None] = lambda row: None) -> "UsageFile":
        for batch in batches_of(self._body, LINES_AT_A_TIME):
            self._prices.load(set(map(NUMBER_OF, batch)))
            with exactly():
                self._take(batch)
            on_progress(batch[-1][0])
        del self._body
        self._table.refuse_if_faulty()
        if self._unbilled:
            count = wording.counted(self._unbilled, "line")
            self._table.notes.append(
                f"What was billed is not given for {count}. The amount as rated now stands for it"
                ", unless the same line is on record, or a statement has adjusted it."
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
                written = day.isoformat()
                month = self._months[account.pk, day.replace(day=1)]
            self._unbilled += cents is None
            names = lines.names_of(written, number, direction, element)
            month += lines.packed(names, quantities, cents, amount)

    def keep(self, *, by: User | None, replace: bool = False, dry_run: bool = False) -> Report:
        if dry_run:
            return self._compared(replace)[0]
        with transaction.atomic():
            at = knowledge.next_moment()
            report, months = self._compared(replace)
            if report.added:
                self._save(report, months, at, by)
        return report

    def _compared(self, replace: bool) -> tuple[Report, list[NewMonth]]:
        self._refuse_if_an_account_changed()
        report = Report(list(self._table.notes), doubts=[*map(str, self._table.doubts)])
        months = self._months_of(report, with_unchanged=replace)
        if report.clashes and not replace:
            raise OtherLinesOnRecord(report.clashes, report.doubts)
        report.note_months()
        report.note_replacements()
        refuse_if_another_account_has_them(months)
        return report, months

    def _save(self, report: Report, months: list[NewMonth], at: datetime, by: User | None) -> None:
        count = sum(month.size for month in months)
        record = report.record = Import.objects.create(
            noun=NOUN, count=count, file_name=self.name, recorded_at=at, recorded_by=by
        )
        staleness.mark({month.place: month.size for month in months}, at)
        for some in batches_of(months, MONTHS_AT_A_TIME):
            Usage.objects.bulk_create(month.as_usage(record) for month in some)
        revisions.freeze_if_started(self._prices.revisions_used(), by=by)
        summary = f"{report.summary('Imported')} They are from {self.name}, as {record.reference}"
        events.record("import.usage", summary, by=by)

    def _refuse_if_an_account_changed(self) -> None:
        """Refuse the file if one of its accounts changed while it was read.

        A void or a move would leave lines under the wrong account.
        """
        facts = ("number", "billing_numbers", "service_start", "service_end")
        present = {pk: rest for pk, *rest in Account.objects.values_list("pk", *facts)}
        for pk, account in self._accounts.items():
            if present.get(pk) != [getattr(account, name) for name in facts]:
                raise Refusal(
                    f"Account {account} changed while the file was read. Import it again."
                )

    def _months_of(self, report: Report, *, with_unchanged: bool) -> list[NewMonth]:
        """The months and dates whose lines differ from those on record.

        It empties the file's store. A file that replaces any date keeps all its dates, so that the
        import that it mends can be voided.
        """
        months = []
        for some in batches_of(sorted(self._months), MONTHS_AT_A_TIME):
            on_record, issued = standing.days_of(set(some)), standing.issued_for(set(some))
            for place in some:
                given = lines.sorted_lines(self._months.pop(place))
                months.append(month := NewMonth(place))
                for day, own in (by_day := lines.by_date(given)).items():
                    earlier = on_record[place].get(day)
                    if earlier and lines.are_same(earlier.lines, own):
                        report.unchanged += len(own)
                        if with_unchanged:
                            month.unchanged[day] = lines.text_of(earlier.lines)
                    else:
                        replaced = earlier.lines if earlier else []
                        new = lines.keeping_adjusted(own, issued[place]) if issued[place] else own
                        new = lines.keeping_unchanged(new, replaced) if replaced else new
                        report.add(self._accounts[place[0]], day, new, replaced)
                        month.days[day] = lines.text_of(new)
                report.look_for_other_days(self._accounts[place[0]], by_day, on_record[place])
                month.numbers = lines.numbers_in(given)
        for month in months if report.clashes else ():
            month.days |= month.unchanged
        return [month for month in months if month.days]


def _cents(billed: Decimal) -> int:
    cents = billed * 100
    if cents != int(cents):
        message = f"“{billed}” has a fraction of a cent. Give the amount that the bill showed."
        raise ValidationError({"billed": message})
    if abs(cents) >= lines.LARGEST_CENTS:
        raise ValidationError({"billed": lines.TOO_LARGE})
    return int(cents)
