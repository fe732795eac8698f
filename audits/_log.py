"""The log by company and state, and as a spreadsheet."""

from collections.abc import Iterator

from django.db.models import Q, QuerySet
from django.utils import timezone

from audits.models import Dispute, Verification
from factors.filings.models import Filing
from factors.tariffs.lists import ListFilter
from factors.tariffs.selection import Selection
from factors.true_ups.models import Statement, Waiver
from portal.records.models import Event, LetterPart
from portal.records.views.events import EventFilter
from portal.tables.listings import Listing, Row, in_order_of, yes_or_no


class LogFilter(EventFilter, ListFilter):
    """The log's filters. Its dates are `EventFilter`'s, which go by the site's time zone."""

    def selected(self, records: QuerySet[Event], selection: Selection) -> QuerySet[Event]:
        return records.filter(_about_records_of(selection)) if selection.is_narrowed else records


def _about_records_of(selection: Selection) -> Q:
    """The condition that an event's subject is a record under the selected profiles."""
    filings = Filing.objects.filter(selection.under("account__tariff")).values("reference")
    joint_letters = LetterPart.objects.filter(subject__in=filings).values("letter__subject")
    disputes = Dispute.objects.under_any(selection).values("reference")
    condition = Q(subject__in=filings) | Q(subject__in=joint_letters) | Q(subject__in=disputes)
    for kind in (Verification, Statement, Waiver):
        records = kind._default_manager.filter(selection.under("tariff"))
        condition |= Q(subject__in=records.values("reference"))
    return condition


def _rows(ids: list[int]) -> Iterator[Row]:
    for event in in_order_of(ids, Event.objects.select_related("carrier")):
        yield (
            timezone.localtime(event.at).isoformat(timespec="seconds"),
            event.actor_name,
            event.carrier.name if event.carrier else "",
            event.action,
            event.subject,
            event.summary,
            yes_or_no(event.staff_only),
        )


EVENTS = Listing(
    "events", ("at", "who", "carrier", "action", "reference", "summary", "staff_only"), _rows
)
