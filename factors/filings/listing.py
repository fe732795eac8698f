"""Filings as a spreadsheet. It has only what the filing's carrier can see too."""

from collections.abc import Iterator

from django.db.models import Prefetch, prefetch_related_objects

from factors.filings.models import Decision, Filing
from factors.tariffs.histories import histories_of
from factors.tariffs.models import Account
from factors.tariffs.selection import PLACE_COLUMNS, place_of
from portal.tables.listings import Listing, Row, in_order_of, yes_or_no

_READ = (
    *("reference", "account", "factor", "direction", "service", "quarter", "percent"),
    *("received_at", "needs_decision", "is_late", "is_flagged", "channel"),
    *("entry__effective_on", "amends__reference"),
)


def _loaded(ids: list[int]) -> list[Filing]:
    wanted = Filing.objects.with_voids().select_related("entry", "amends").only(*_READ)
    filings = in_order_of(ids, wanted)
    accounts = Account.ever.select_related("carrier", "tariff")
    prefetch_related_objects(filings, Prefetch("account", accounts))
    decisions = Filing.decision.prefetch(Decision.objects.select_related("entry"))
    prefetch_related_objects([one for one in filings if one.needs_decision], decisions)
    prefetch_related_objects([one for one in filings if getattr(one, "has_void", True)], "voids")
    return filings


def _rows(ids: list[int]) -> Iterator[Row]:
    filings = _loaded(ids)
    unsure = {one.account for one in filings if one.ruling and one.ruling.is_for_the_record}
    histories = histories_of(unsure)
    for filing in filings:
        account, ruling, void = filing.account, filing.ruling, filing.void
        yield (
            filing.reference,
            account.number,
            account.carrier.name,
            *place_of(account.tariff),
            filing.factor_kind.label,
            filing.direction,
            filing.service,
            filing.quarter,
            filing.percent,
            filing.received_on,
            filing.effective_on_by(histories.get(account)),
            filing.status.value,
            yes_or_no(filing.is_late),
            yes_or_no(filing.is_flagged),
            filing.channel,
            filing.amends.reference if filing.amends else "",
            account.tariff.day_at(ruling.decided_at) if ruling else None,
            account.tariff.day_at(void.recorded_at) if void else None,
        )


FILINGS = Listing(
    "filings",
    (
        *("reference", "account", "carrier", *PLACE_COLUMNS, "factor", "direction", "service"),
        *("quarter", "percent", "received_on", "effective_on", "status", "late", "flagged"),
        *("channel", "amends", "decided_on", "voided_on"),
    ),
    _rows,
)
