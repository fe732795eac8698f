"""Each account's factors over a period: a row for each run of days on which none changes."""

from collections.abc import Iterator
from datetime import date

from factors.rules.calendar import ONE_DAY
from factors.rules.corrections import turning_days
from factors.rules.in_force import CustomerEntry, History, Piu, factor_in_force, plain_in_force
from factors.rules.kinds import kind_of
from factors.rules.terms import CALL_DIRECTIONS, Factor
from factors.tariffs.factor_names import other_factor_names
from factors.tariffs.histories import histories_by_id
from factors.tariffs.models import Service
from factors.tariffs.selection import PLACE_COLUMNS, Selection, place_of
from portal.tables.listings import Listing, Row
from portal.tables.writer import Cell

_USUAL_COLUMNS = (
    *("account", "carrier", *PLACE_COLUMNS, "direction", "first_day", "last_day"),
    *("customer_percent", "company_percent", "usage_pvu", "facility_pvu"),
    *("source", "effective_on", "reference", "piu", "piu_source", "piu_reference"),
)
_Figures = tuple[Cell, ...]


class Stretches:
    """The spreadsheet of factors. `listing` takes accounts' ids, and reading it fills `cited`."""

    def __init__(self, selection: Selection) -> None:
        self._first_day = selection.first_day or date.min
        self._last_day = selection.last_day or date.max
        services = Service.objects.not_void().filter(selection.under("tariff"))
        self._services = sorted(set(services.values_list("name", flat=True)))
        self._others = other_factor_names(or_once_named=True)
        # The ids of carriers' figures, each a `CustomerFactor`.
        self.cited: set[int] = set()

    @property
    def listing(self) -> Listing:
        columns = list(_USUAL_COLUMNS)
        for service in self._services:
            columns += [f"{name}:{service}" for name in ("piu", "piu_source", "piu_reference")]
        for factor in self._others:
            names = ("factor", "factor_source", "factor_reference")
            columns += [f"{name}:{kind_of(factor).label}" for name in names]
        return Listing("factors", columns, self._rows)

    def _rows(self, account_ids: list[int]) -> Iterator[Row]:
        for account, history in histories_by_id(account_ids, from_day=self._first_day):
            names = (account.number, account.carrier.name, *place_of(account.tariff))
            for direction in CALL_DIRECTIONS:
                for first_day, last_day, figures in self._stretches(history, direction):
                    yield (*names, direction.value, first_day, last_day, *figures)

    def _stretches(self, history: History, direction: str) -> Iterator[tuple[date, date, _Figures]]:
        start = max(self._first_day, history.service_start)
        end = min(self._last_day, history.service_end or date.max)
        figures = self._figures(history, direction, start)
        for day in sorted({day for day in turning_days(history) if start < day <= end}):
            next_figures = self._figures(history, direction, day)
            if next_figures != figures:
                yield start, day - ONE_DAY, figures
                start, figures = day, next_figures
        yield start, end, figures

    def _figures(self, history: History, direction: str, on: date) -> _Figures:
        found = factor_in_force(history, direction, on)
        self._cite(found.customer_entry)
        figures: list[Cell] = [found.customer, found.company, found.usage_pvu, found.facility_pvu]
        figures += [found.source.value, found.effective_on, found.reference]
        figures += self._cells(plain_in_force(history, Factor.PIU, direction, on))
        for service in self._services:
            if service in history.services:
                figures += self._cells(plain_in_force(history, Factor.PIU, direction, on, service))
            else:  # It is another profile's.
                figures += [None, "", ""]
        for factor in self._others:
            figures += self._cells(plain_in_force(history, factor, direction, on))
        return tuple(figures)

    def _cells(self, found: Piu) -> list[Cell]:
        self._cite(found.entry)
        return [found.percent, found.source.value, found.reference]

    def _cite(self, entry: CustomerEntry | None) -> None:
        if entry:
            self.cited.add(entry.id)
