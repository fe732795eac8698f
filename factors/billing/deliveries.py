"""The files that billing gets. Pages and commands ask here, so each is made and kept alike."""

from collections.abc import Iterable
from datetime import UTC, date, datetime
from functools import partial

from factors.billing import corrections, export, handling, kept_exports, usage
from factors.billing.layouts import Layout
from factors.billing.models import Export
from factors.tariffs.models import Company, Tariff
from portal import clock
from portal.roles.models import User
from portal.tables.writer import Cell

Delivery = tuple[Export, bytes]


def factors(
    on: date,
    file_format: str,
    tariff: Tariff | Company | None,
    as_known: datetime | None,
    *,
    by: User | None,
    layout: Layout | None = None,
    for_bill: bool = False,
) -> Delivery:
    kind = Export.Kind.AS_KNOWN if as_known else Export.Kind.FACTORS
    name = export.file_name(on, for_bill=for_bill)
    if as_known:
        name += f"-as-known-{_in_a_name(as_known)}"
    accounts, shape = export.accounts_to_export(as_known, tariff), layout or Layout()

    def rows() -> list[list[Cell]]:
        histories = export.histories_to_export(accounts, on, by, as_known, for_bill=for_bill)
        return shape.rows(histories, on, for_bill=for_bill)

    return kept_exports.make(
        kind,
        name,
        file_format,
        shape.headings,
        rows,
        by=by,
        tariff=tariff,
        on=on,
        for_bill=for_bill,
    )


def changes(
    days: tuple[date, date],
    file_format: str,
    tariff: Tariff | Company | None,
    as_known: datetime | None = None,
    *,
    by: User | None,
) -> Delivery:
    rows = partial(export.change_rows, export.accounts_to_export(as_known, tariff), *days, as_known)
    name, columns = "changes-{}-to-{}".format(*days), export.ChangeRow._fields
    return kept_exports.make(
        Export.Kind.CHANGES, name, file_format, columns, rows, by=by, tariff=tariff
    )


def corrections_since(
    since: datetime, file_format: str, tariff: Tariff | Company | None, *, by: User | None
) -> Delivery:
    rows = partial(corrections.correction_rows, export.accounts_to_export(since, tariff), since)
    name, columns = f"corrections-since-{_in_a_name(since)}", corrections.CorrectionRow._fields
    return kept_exports.make(
        Export.Kind.CORRECTIONS, name, file_format, columns, rows, by=by, tariff=tariff
    )


def waiting_corrections(
    file_format: str,
    tariff: Tariff | Company | None,
    listed_at: datetime | None = None,
    *,
    by: User | None,
) -> Delivery:
    """The file of the waiting corrections, which then count as handled.

    With the same `listed_at`, asking again gives them again.
    """

    def rows() -> list[corrections.CorrectionRow]:
        return handling.rows_of(handling.waiting(tariff, listed_at))

    name, columns = f"corrections-{_in_a_name(clock.now())}", corrections.CorrectionRow._fields
    made, content = kept_exports.make(
        Export.Kind.CORRECTIONS, name, file_format, columns, rows, by=by, tariff=tariff
    )
    if kept_exports.is_for_billing(by):
        handling.mark_handled(made.recorded_at, tariff, by=by)
    return made, content


def rated_usage(rows: Iterable[usage.RatedRow], file_format: str, *, by: User | None) -> Delivery:
    kind, columns = Export.Kind.RATED_USAGE, usage.RatedRow._fields
    return kept_exports.make(kind, "rated-usage", file_format, columns, lambda: rows, by=by)


def _in_a_name(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y%m%dT%H%M%SZ}"
