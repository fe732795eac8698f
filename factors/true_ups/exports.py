"""The rows of the files about money."""

from collections.abc import Collection, Iterable, Iterator
from datetime import date, datetime
from decimal import Decimal
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

from django.db.models import Q, QuerySet

from factors.billing import kept_exports
from factors.billing.deliveries import Delivery
from factors.billing.models import Export
from factors.rules.true_ups import without_cancelling
from factors.tariffs.models import Company, Import, Tariff
from factors.true_ups import balances, handovers, lines, rerating
from factors.true_ups.causes import Words
from factors.true_ups.lines import Adjusted, money
from factors.true_ups.models import Adjustment, Month, Statement, Usage
from factors.true_ups.standing import PACKED
from portal import wording
from portal.records import knowledge
from portal.records.models import Letter
from portal.roles.models import Carrier, User
from portal.tables import writer
from portal.tables.writer import Cell, Money

FIGURES = tuple(Adjusted._field_defaults)


class TrueUpRow(NamedTuple):
    account: str
    carrier: str
    date: date
    direction: str
    element: str
    billed: Money
    already_adjusted: Money
    amount: Money
    adjustment: Money


class AdjustmentRow(NamedTuple):
    """One line of a statement.

    A void repeats its statement's rows with the other sign, so that all rows can be summed.
    """

    statement: str
    event: str
    recorded_at: str
    account: str
    carrier: str
    tariff: str
    date: date
    direction: str
    element: str
    adjustment: Money


STATEMENT_COLUMNS = (*TrueUpRow._fields, *FIGURES, "cause")


def true_up_rows(months: QuerySet[Month]) -> Iterator[TrueUpRow]:
    balances.catch_up(months)
    for batch in rerating.in_batches(months.filter(open_lines__gt=0)):
        for month in batch.months:
            account = month.account
            for line in batch.true_ups_of(month):
                yield TrueUpRow(
                    line.key.number,
                    account.carrier.name,
                    date.fromisoformat(line.key.date),
                    line.key.direction,
                    line.element,
                    *map(money, (line.billed, line.adjusted, line.amount, line.adjustment)),
                )


class StillOpen:
    """The open true-ups' rows, to be counted and sliced without rating months outside the slice."""

    def __init__(self, months: QuerySet[Month]) -> None:
        in_order = months.filter(open_lines__gt=0).order_by(*rerating.ORDER)
        self._counts = list(in_order.values_list("pk", "open_lines"))

    def count(self) -> int:
        return sum(count for _, count in self._counts)

    def __getitem__(self, page: slice) -> list[TrueUpRow]:
        ids, skipped = _covering(self._counts, page.start, page.stop)
        rows = true_up_rows(Month.objects.filter(pk__in=ids))
        return list(islice(rows, skipped, skipped + page.stop - page.start))


def true_ups(
    carrier: Carrier | None,
    file_format: str,
    tariff: Tariff | Company | None = None,
    *,
    by: User | None,
) -> Delivery:
    rows = partial(true_up_rows, balances.months_of(carrier, tariff))
    name = f"true-ups-{carrier.slug}" if carrier else "true-ups"
    return kept_exports.make(
        Export.Kind.TRUE_UPS, name, file_format, TrueUpRow._fields, rows, by=by, tariff=tariff
    )


def unrated_notes(carrier: Carrier | None) -> list[str]:
    return [
        f"{wording.counted(one.unrated_lines, 'line')} of {one.account} cannot be rated now, and "
        f"{'has' if one.unrated_lines == 1 else 'have'} no true-up. {one.obstacle}"
        for one in balances.unrated(carrier)
    ]


def recorded_after(statements: Any, since: datetime | None) -> Any:
    """The statements issued or voided after the moment, or all if there is no moment."""
    later = Q(recorded_at__gt=since) | Q(voids__recorded_at__gt=since)
    return statements.filter(later) if since else statements


class Issued:
    """The rows of the statements issued or voided after a moment, in the order that they were.

    It can be counted and sliced without reading the lines of other statements.
    """

    def __init__(
        self,
        statements: QuerySet[Statement],
        since: datetime | None = None,
        without: Collection[handovers.Entry] = (),
    ) -> None:
        later = recorded_after(statements, since and knowledge.settle(since))
        events = []
        for statement in later.with_voids().select_related("carrier", "tariff"):
            events.append((statement.recorded_at, "issued", statement))
            if void := statement.void:
                events.append((void.recorded_at, "voided", statement))
        wanted = (
            (at, event, statement)
            for at, event, statement in events
            if (since is None or at > since) and (statement.pk, event == "voided") not in without
        )
        self._events = sorted(wanted, key=lambda event: (event[0], event[2].pk))

    @property
    def entries(self) -> list[handovers.Entry]:
        return [(statement.pk, event == "voided") for _, event, statement in self._events]

    def count(self) -> int:
        return sum(statement.lines for *_, statement in self._events)

    def __getitem__(self, page: slice) -> list[AdjustmentRow]:
        return list(islice(self.rows(page.start), page.stop - page.start))

    def rows(self, skipped: int = 0) -> Iterator[AdjustmentRow]:
        for at, event, statement in self._events:
            if skipped >= statement.lines:
                skipped -= statement.lines
                continue
            first = (statement.reference, event, at.isoformat())
            owners = (statement.carrier.present.name, statement.tariff.slug)
            sign = -1 if event == "voided" else 1
            for line in _lines_of(statement, skipped):
                day, cents = date.fromisoformat(line.date), sign * int(line.adjustment)
                yield AdjustmentRow(
                    *first, line.number, *owners, day, line.direction, line.element, money(cents)
                )
            skipped = 0


def adjustments(
    carrier: Carrier | None,
    since: datetime | None,
    file_format: str,
    *,
    by: User | None,
    company: Company | None = None,
    without: Collection[handovers.Entry] = (),
) -> Delivery:
    statements = Statement.of(carrier) if carrier else Statement.objects.all()
    statements = statements.filter(tariff__company=company) if company else statements
    entries: list[handovers.Entry] = []

    def rows() -> Iterator[AdjustmentRow]:
        issued = Issued(statements, since, without)
        entries.extend(issued.entries)
        return issued.rows()

    kind, columns = Export.Kind.ADJUSTMENTS, AdjustmentRow._fields
    made, content = kept_exports.make(
        kind, "adjustments", file_format, columns, rows, by=by, tariff=company
    )
    if kept_exports.is_for_billing(by):
        handovers.record(made, entries)
    return made, content


def statement_rows(statement: Statement, carrier_name: str) -> Iterator[list[Cell]]:
    words = Words()
    for line in _lines_of(statement):
        amounts = (line.billed, line.already_adjusted, line.amount, line.adjustment)
        figures = (getattr(line, name) for name in FIGURES)
        yield [
            *(
                line.number,
                carrier_name,
                date.fromisoformat(line.date),
                line.direction,
                line.element,
            ),
            *map(money, amounts),
            *(Decimal(figure) if figure else None for figure in figures),
            "; ".join(dict.fromkeys(words[cause] for cause in without_cancelling(line.shares))),
        ]


def statement_file(letter: Letter, file_format: str = "xlsx") -> tuple[str, bytes]:
    """The file's name, and every line of the statement. Too many for a sheet go in CSV."""
    statement = Statement.objects.get(reference=letter.subject)
    if statement.lines >= writer.MOST_ROWS and file_format == "xlsx":
        file_format = "csv"
    rows = statement_rows(statement, letter.content["addressee"]["name"])
    return f"{statement}-lines.{file_format}", writer.write(file_format, STATEMENT_COLUMNS, rows)


def usage_rows(made: Import) -> Iterator[list[Cell]]:
    """An import's lines in the usage file's columns, whether or not they still stand."""
    return billed_rows(made.usage.all())


def billed_rows(usage: QuerySet[Usage]) -> Iterator[list[Cell]]:
    ids = usage.order_by("account", "month", "pk").values_list("pk", flat=True)
    for packed in _packed(Usage, ids):
        for line in lines.lines_in(*packed):
            day, number, direction, element, quantities, billed = lines.unpacked(line)
            first = (number, date.fromisoformat(day), direction, element)
            yield [*first, *quantities, money(billed)]


def _lines_of(statement: Statement, skipped: int = 0) -> Iterator[Adjusted]:
    counts = statement.adjustments.order_by("pk").values_list("pk", "line_count")
    ids, skipped = _covering(counts, skipped, statement.lines)
    for packed in _packed(Adjustment, ids):
        yield from islice(lines.adjusted_in(*packed), skipped, None)
        skipped = 0


def _covering(counts: Iterable[tuple[int, int]], start: int, stop: int) -> tuple[list[int], int]:
    """The ids whose lines reach into a slice, and how many of the first one's come before it."""
    ids, seen, skipped = [], 0, 0
    for pk, count in counts:
        if seen < stop and seen + count > start:
            ids.append(pk)
            skipped += max(start - seen, 0)
        seen += count
    return ids, skipped


def _packed(model: type[Usage | Adjustment], ids: Iterable[int]) -> Iterator[tuple[str, int]]:
    """The packed lines of these rows, with one query for each, since a row may hold megabytes."""
    return (model.objects.values_list(*PACKED).get(pk=pk) for pk in ids)
