"""The service column of a rates file."""

from collections import defaultdict
from datetime import date
from operator import attrgetter

from django.core.exceptions import ValidationError

from factors.imports.importer import Plan, Report
from factors.tariffs import changes, services
from factors.tariffs.directory import Directory
from factors.tariffs.models import Placement, Service, Tariff
from factors.tariffs.proposals import Proposal
from portal import wording
from portal.roles.models import User
from portal.tables.reader import Row, Table


class Grouping:
    """Puts a file's rate elements in services.

    It checks the rows, and gives the table its faults. An empty cell says nothing of a service.
    """

    def __init__(self, table: Table, directory: Directory, by: User | None) -> None:
        self._directory, self._by = directory, by
        self._services = {
            (one.tariff_id, wording.folded(one.name)): one for one in Service.objects.not_void()
        }
        self._said: dict[tuple[int, str, date], Placement] = {}
        for row in table.rows:
            self.take(table, row)

    def take(self, table: Table, row: Row) -> None:
        tariff = self._directory.tariffs.get(row.values["tariff"].lower())
        if tariff and row.values["service"]:
            with table.faults_of(row, name="service"):
                self._take(row, tariff)

    def _take(self, row: Row, tariff: Tariff) -> None:
        name, element, day = (row.values[key] for key in ("service", "element", "effective_on"))
        key = (tariff.pk, wording.folded(name))
        if key not in self._services:
            self._services[key] = services.checked(tariff, name)
            self._services[key].recorded_by = self._by
        placement = Placement(
            tariff=tariff,
            element=element,
            service=self._services[key],
            effective_on=day,
            recorded_by=self._by,
        )
        first = self._said.setdefault((tariff.pk, wording.folded(element), day), placement)
        if first.service is not placement.service:
            message = f"Another row puts “{element}” in {first.service} from the same date."
            raise ValidationError({"service": message})

    def save(self, report: Report) -> None:
        """Save the services apart from any import, for a program that has checked the rows."""
        self.add_to(plan := Plan(Table(), [], report, self._by))
        if changes.is_under_way():
            plan.save()
            return
        what = "Rate elements were put in services"
        with changes.proposing(lambda: Proposal(plan.facts), what, by=self._by) as change:
            if not report.record.pk:
                report.record.recorded_at = change.at
            plan.save()

    def add_to(self, plan: Plan) -> None:
        report = plan.report
        added = [service for service in self._services.values() if not service.pk]
        placements = self._new_placements()
        plan.add(added, noun="service")
        plan.add(placements, noun="placement")
        plan.facts += [*added, *placements]
        if added:
            report.notes.append(f"New services: {wording.listed(added, limit=20)}.")
        if placements:
            moved = (f"{one.element} in {one.service}" for one in placements)
            report.notes.append(f"Put in services: {wording.listed(moved, limit=20)}.")

    def _new_placements(self) -> list[Placement]:
        """The placements that differ from what would hold on their day anyway."""
        known, new = defaultdict(list), []
        for one in Placement.objects.not_void().select_related("service"):
            known[one.tariff_id, wording.folded(one.element)].append(one)
        for (tariff_id, element, day), said in sorted(self._said.items()):
            started = [one for one in known[tariff_id, element] if one.effective_on <= day]
            latest = max(reversed(started), key=attrgetter("effective_on"), default=None)
            if latest is None or latest.service != said.service:
                known[tariff_id, element].append(said)
                new.append(said)
        return new
