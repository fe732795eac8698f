"""Company factors and rates: figures that each hold from a date."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

from django.core.exceptions import ValidationError

from factors.imports import _odd_rates
from factors.imports.importer import Plan, TableImporter
from factors.imports.services import Grouping
from factors.rules.terms import Direction, ElementKind, overlap
from factors.tariffs import columns, company_factors, sorters
from factors.tariffs.directory import Directory
from factors.tariffs.models import (
    Account,
    CompanyFactor,
    Placement,
    Rate,
    Revision,
    Service,
    Tariff,
)
from portal import wording
from portal.additions import released
from portal.tables import cells, units
from portal.tables.header import Column
from portal.tables.reader import Row, Table

Figure = TypeVar("Figure", CompanyFactor, Rate)


def _new_figures(
    plan: Plan,
    existing: Iterable[Figure],
    build: Callable[[Row], Figure],
    place: Callable[[Figure], Hashable],
    compared: tuple[str, ...],
) -> list[Figure]:
    """Add the rows' new figures to the plan, and return them.

    Rows come in any order, so two figures for one place and date cannot both be meant.
    """
    table, report, taken = plan.table, plan.report, defaultdict(list)
    for figure in existing:
        taken[place(figure), figure.effective_on].append(figure)
    new = []
    for row in plan.rows:
        with table.faults_of(row):
            figure = build(row)
            neighbours = taken[place(figure), figure.effective_on]
            rivals = [other for other in neighbours if overlap(other.direction, figure.direction)]
            alike = [
                o for o in rivals if all(getattr(o, n) == getattr(figure, n) for n in compared)
            ]
            if any(other.direction in (figure.direction, Direction.BOTH) for other in alike):
                report.unchanged += 1
                continue
            if len(alike) < len(rivals):
                where = "on record" if rivals[0].pk else "in this file"
                raise ValidationError({"effective_on": f"Another figure {where} has this date."})
            neighbours.append(figure)
            new.append(figure)
            report.added.append(row)
    table.refuse_if_faulty()
    plan.add(new)
    return new


def _plan_company_factors(plan: Plan) -> None:
    plan.goes_by(Account, CompanyFactor, Revision)
    directory = Directory()

    def build(row: Row) -> CompanyFactor:
        values, number = row.values, row.values["account"]
        factor = CompanyFactor(
            tariff=directory.tariff(values["tariff"]),
            account=directory.account(number, values["effective_on"]) if number else None,
            direction=values["direction"] or Direction.BOTH,
            percent=values["percent"],
            effective_on=values["effective_on"],
            basis="Imported.",
            recorded_by=plan.by,
        )
        company_factors.check(factor)
        return factor

    def place(factor: CompanyFactor) -> Hashable:
        return factor.tariff_id, factor.account_id

    known, compared = CompanyFactor.objects.not_void(), ("percent", "returns_to_profile")
    plan.facts += _new_figures(plan, known, build, place, compared)


def _for_each_profile(rows: Iterable[Row], usual: Sequence[str]) -> Iterator[Row]:
    """Repeat each row for each profile that it names. One that names none is for the usual ones."""
    for number, values in rows:
        for slug in re.findall(r"[^\s;,]+", values["tariff"] or "") or usual:
            yield Row(number, values | {"tariff": slug})


def _plan_rates(plan: Plan) -> None:
    plan.goes_by(Placement, Rate, Service, Tariff)
    directory = Directory()
    grouping = Grouping(Table(), directory, plan.by)
    prices = _odd_rates.PRICES
    only = [*directory.tariffs] if len(directory.tariffs) == 1 else [""]
    plan.rows = _for_each_profile(plan.rows, plan.profiles or only)

    def build(row: Row) -> Rate:
        values = row.values
        if not values["tariff"]:
            raise ValidationError({"tariff": "Give the tariff profile's short name."})
        grouping.take(plan.table, row)
        exact = {name: values[name].normalize() for name in prices}
        own = {name: value for name, value in values.items() if name != "service"}
        rate = Rate(**own | exact | {"tariff": directory.tariff(values["tariff"])})
        rate.clean_fields(exclude={"tariff"})
        rate.recorded_by = plan.by
        return rate

    def place(rate: Rate) -> Hashable:
        return rate.tariff_id, wording.folded(rate.element)

    on_record = Rate.objects.not_void()
    plan.rates += _new_figures(plan, on_record, build, place, ("kind", *prices))
    rows = (row.number for row in plan.report.added)
    plan.table.doubts += _odd_rates.doubts_about([*zip(rows, plan.rates, strict=True)], on_record)
    grouping.add_to(plan)


COMPANY_FACTORS = TableImporter(
    "company-factors",
    "company factor",
    "The Company's own VoIP share, for a profile or for one account.",
    [
        columns.TARIFF,
        replace(columns.ACCOUNT, required=False, about="Empty for the whole profile"),
        columns.ANY_DIRECTION,
        columns.PERCENT,
        columns.EFFECTIVE_ON,
    ],
    _plan_company_factors,
)
RATES = TableImporter(
    "rates",
    "rate",
    "The interstate and intrastate price of each rate element.",
    [
        replace(
            columns.TARIFF,
            required=False,
            about=f"{columns.TARIFF.about}, if you have several",
            lookalike=sorters.STATE,
        ),
        replace(columns.ELEMENT, about="The rate element, as your usage files name it"),
        Column("kind", columns.term_parser(*ElementKind), about="usage, facility or nonrecurring"),
        replace(columns.ANY_DIRECTION, required=True, about="originating, terminating or both"),
        *(
            Column(name, cells.number, about="Dollars, to eight decimals", unit=units.DOLLARS)
            for name in _odd_rates.PRICES
        ),
        columns.EFFECTIVE_ON,
        replace(columns.SERVICE, about="The element's service. A new name creates the service"),
    ],
    _plan_rates,
)


__getattr__ = released.names_of(__name__)
