"""Answers for which the portal itself no longer asks."""

from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from operator import attrgetter

from factors.billing.export import FactorRow, factor_rows, histories_to_export
from factors.billing.usage import RatedFile, RatedRow
from factors.filings.filed import counted_filings
from factors.filings.models import FilingQuerySet
from factors.rules.calendar import Quarter
from factors.rules.in_force import CustomerEntry, History, InForce
from factors.rules.succession import answers_for
from factors.rules.terms import Factor
from factors.tariffs.models.account import AccountQuerySet
from portal import clock
from portal.roles.models import User
from portal.tables.header import Chosen


def export_factors(
    accounts: AccountQuerySet, on: date, by: User | None = None, as_known: datetime | None = None
) -> list[FactorRow]:
    """Two rows for each account in service."""
    histories = histories_to_export(accounts, on, by, as_known)
    return sorted(factor_rows(histories, on), key=attrgetter("account", "direction"))


def rate_file(
    content: bytes,
    date_order: str | None = None,
    by: User | None = None,
    chosen: Chosen | None = None,
) -> tuple[list[RatedRow], list[str]]:
    """The rated lines in the file's order, and the reader's notes."""
    rated = RatedFile(content, date_order, by, chosen)
    return list(rated), rated.notes


def pvu_filings(quarter: Quarter) -> FilingQuerySet:
    return counted_filings(Factor.PVU, quarter)


def outcomes_of(history: History, direction: str, percent: Decimal, on: date) -> list[InForce]:
    """What the factor in force would be on that day, were this the carrier's only factor."""
    trial = replace(history, pvu=[CustomerEntry(direction, percent, on, clock.now())])
    return answers_for(trial, direction, on)
