from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from django.db.models import Count, Max, Model

from factors.tariffs import changes
from factors.tariffs.backdating import Moved
from factors.tariffs.models import Import, Rate
from factors.tariffs.proposals import Fact, Proposal
from portal import wording
from portal.additions import released
from portal.records import events, knowledge
from portal.roles.models import User
from portal.tables.header import Chosen, Column
from portal.tables.reader import Row, Table, open_table, rows_of


@dataclass
class Report:
    noun: str
    added: list[Row] = field(default_factory=list)
    unchanged: int = 0
    notes: list[str] = field(default_factory=list)
    # What the added rows belong to. It is saved by `keep`.
    record: Import = field(default_factory=Import)
    moved: list[Moved] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    @property
    def count(self) -> str:
        return wording.counted(len(self.added), self.noun)

    @property
    def kept(self) -> str:
        """What the import kept, such as "3 accounts", or "1 contact" if no account was new.

        Empty if it kept nothing.
        """
        count = self.record.count
        return wording.counted(count, self.record.noun) if count else ""

    def count_in(self, records: Sequence[Any], noun: str = "") -> None:
        """Name and count the import by these records, if they are its first kind of new ones."""
        if records and not self.kept:
            self.record.noun, self.record.count = noun or self.noun, len(records)

    def keep(self, records: Sequence[Any], noun: str = "") -> None:
        """Make the new records this import's, before they are saved."""
        self.count_in(records, noun)
        if records and not self.record.pk:
            self.record.save()
        for record in records:
            record.imported_in, record.recorded_at = self.record, self.record.recorded_at

    def summary(self, verb: str) -> str:
        already = f" {self.unchanged:,} already on record." if self.unchanged else ""
        return f"{verb} {self.count if self.added else self.kept or self.count}.{already}"


@dataclass
class Plan:
    """What a file would add. It is made with no lock, and writes nothing until it is saved."""

    table: Table
    # Read as they are asked for, so that a file that is wrong throughout is not read to its end.
    rows: Iterable[Row]
    report: Report
    by: User | None
    # What it adds to the accounts' histories.
    facts: list[Fact] = field(default_factory=list)
    rates: list[Rate] = field(default_factory=list)
    # Each says whether something that the plan went by is unchanged.
    conditions: list[Callable[[], bool]] = field(default_factory=list)
    steps: list[Callable[[], object]] = field(default_factory=list)
    # The short names of the profiles that a row of rates is for, if it names none.
    profiles: Sequence[str] = ()

    def goes_by(self, *models: type[Model]) -> None:
        """Have the plan made again if these models' records change. Call it before reading them."""
        bookmark = knowledge.Bookmark()
        for model in models:
            self.conditions.append(partial(_is_unchanged, model, _extent_of(model), bookmark))

    def add(
        self, records: Sequence[Any], noun: str = "", save: Callable[[Any], object] | None = None
    ) -> None:
        def step() -> None:
            self.report.keep(records, noun)
            if save:
                save(records)
            else:
                type(records[0]).objects.bulk_create(records, batch_size=500)

        if records:
            self.report.count_in(records, noun)
            self.steps.append(step)

    def still_holds(self) -> bool:
        return all(holds() for holds in self.conditions)

    def proposal(self) -> Proposal:
        return Proposal(self.facts, still_holds=self.still_holds, rates=self.rates, is_import=True)

    def save(self) -> None:
        """Save what was planned. Call it within `recording` or `proposing`."""
        for step in self.steps:
            step()


def _extent_of(model: type[Model]) -> dict[str, Any]:
    """A table's count and last id, which differ once a record is added, deleted or merged."""
    return model._default_manager.aggregate(Count("pk"), Max("pk"))


def _is_unchanged(model: type[Model], extent: dict[str, Any], since: knowledge.Bookmark) -> bool:
    is_corrected = since.edited(model).exists() or since.voided(model).exists()
    return not is_corrected and _extent_of(model) == extent


@dataclass(frozen=True)
class TableImporter:
    slug: str
    noun: str
    about: str
    columns: Sequence[Column]
    # Checks every row, refuses the table if any has a fault, and fills the plan in.
    plan: Callable[[Plan], None]

    @property
    def title(self) -> str:
        return wording.plural_of(self.noun)

    def run(
        self,
        name: str,
        content: bytes,
        *,
        by: User | None,
        dry_run: bool = False,
        date_order: str | None = None,
        chosen: Chosen | None = None,
        profiles: Sequence[str] = (),
        on_row: Callable[[int], None] = lambda number: None,
        on_saved: Callable[[Report], None] = lambda report: None,
        on_doubts: Callable[[list[str]], None] = lambda doubts: None,
    ) -> Report:
        """Import a file or, with `dry_run`, report what it would add.

        `on_doubts` may raise, to stop the import. `on_saved` is called within the import's
        transaction.
        """

        def planned() -> Plan:
            table, body = open_table(content, self.columns, date_order=date_order, chosen=chosen)
            rows = _counted(rows_of(body, self.columns), on_row)
            plan = Plan(table, rows, Report(self.noun, notes=table.notes), by, profiles=profiles)
            plan.report.record.file_name = name
            self.plan(plan)
            plan.report.doubts = [*map(str, table.doubts)]
            on_doubts(plan.report.doubts)
            return plan

        if not dry_run:
            return self.save(planned, by=by, on_saved=on_saved)
        plan = planned()
        plan.report.moved = plan.proposal().effect()
        return plan.report

    def load(self, table: Table, report: Report, by: User | None) -> None:
        """Import a table that has been read already."""

        def planned() -> Plan:
            report.added, report.unchanged = [], 0
            self.plan(plan := Plan(table, table.rows, report, by))
            return plan

        if changes.is_under_way():  # That of a program's own importer.
            planned().save()
        else:
            self.save(planned, by=by)

    def save(
        self,
        planned: Callable[[], Plan],
        *,
        by: User | None,
        on_saved: Callable[[Report], None] = lambda report: None,
    ) -> Report:
        """Make a plan and save it. It is made again if what it went by changes before the lock."""
        plans: list[Plan] = []

        def propose() -> Proposal:
            plans[:] = [plan := planned()]
            return plan.proposal()

        with changes.proposing(propose, "", by=by) as change:
            [plan] = plans
            report, record = plan.report, plan.report.record
            change.what = f"{self.title.capitalize()} were imported, as {record.reference}"
            record.recorded_at, record.recorded_by = change.at, by
            plan.save()
            if report.kept:
                change.rates = Rate.objects.filter(imported_in=record)
                summary = f"Imported {report.kept} from {record.file_name}, as {record.reference}"
                events.record(f"import.{self.slug}", summary, by=by)
            on_saved(report)
        report.moved = change.moved
        return report


def _counted(rows: Iterable[Row], on_row: Callable[[int], None]) -> Iterator[Row]:
    for row in rows:
        on_row(row.number)
        yield row


__getattr__ = released.names_of(__name__)
