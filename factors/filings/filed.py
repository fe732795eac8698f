"""What "has filed this quarter" means, on every page and in every reminder.

A slot is filed for a quarter once a filing of its factor reports that quarter, covers its
direction and service, and is neither rejected nor void. One that waits for a decision counts.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date

from django.db.models import Exists, OuterRef, Q

from factors.filings.models import Filing, FilingQuerySet, Status
from factors.rules.calendar import Quarter
from factors.rules.in_force import newness
from factors.rules.revision import nearest_rules
from factors.rules.slots import Slot
from factors.rules.terms import CALL_DIRECTIONS, Direction, Factor, overlap
from factors.tariffs.models import Service, Tariff

COUNTED = (Status.ACCEPTED, Status.PENDING)


def filing_for(slot: Slot, quarter: Quarter, filings: Iterable[Filing]) -> Filing | None:
    """The newest that counts, among one account's filings."""
    fitting = (
        filing
        for filing in filings
        if (filing.factor, filing.quarter) == (slot.factor, str(quarter))
        and overlap(filing.direction, slot.direction)
        and filing.service in ("", slot.service)
    )
    newest_first = sorted(fitting, key=newness, reverse=True)
    return next((filing for filing in newest_first if filing.status in COUNTED), None)


def unfiled_pius(
    widest: Slot, services: Sequence[str], quarter: Quarter, filings: Sequence[Filing]
) -> Iterator[Slot]:
    """For each service, the direction that is left, or both."""
    for service in services or [""]:
        each_way = [widest._replace(direction=way, service=service) for way in CALL_DIRECTIONS]
        left = [slot for slot in each_way if not filing_for(slot, quarter, filings)]
        yield from [widest._replace(service=service)] if left == each_way else left


def counted_filings(factor: str, quarter: Quarter) -> FilingQuerySet:
    """Those of an outer query's account that can count."""
    own = Filing.objects.filter(account=OuterRef("pk"), factor=factor)
    return own.filter(quarter=quarter).not_rejected()


def pvu_filings(quarter: Quarter) -> FilingQuerySet:
    return counted_filings(Factor.PVU, quarter)


def has_filed_every_piu(filings: FilingQuerySet) -> Q:
    """`unfiled_pius` in SQL. A test holds the two equal."""
    named = defaultdict(list)
    for tariff_id, name in Service.objects.not_void().values_list("tariff", "name"):
        named[name].append(tariff_id)
    condition = Q(Exists(filings))
    for direction in CALL_DIRECTIONS:
        covering = filings.filter(direction__in=[direction, Direction.BOTH])
        condition &= Q(Exists(covering))
        for name, asking in named.items():
            condition &= ~Q(tariff__in=asking) | Q(Exists(covering.filter(service__in=[name, ""])))
    return condition


def has_filed_every_pvu(filings: FilingQuerySet, tariffs: Iterable[Tariff], on: date) -> Q:
    """`filing_for` in SQL, for counting thousands of accounts. A test holds the two equal."""
    asked = {t.pk: nearest_rules(t.all_rules(), on).filing_directions for t in tariffs}
    condition = Q(Exists(filings))
    for direction in (Direction.ORIGINATING, Direction.TERMINATING):
        if asking := [pk for pk, directions in asked.items() if direction in directions]:
            covering = filings.filter(direction__in=[direction, Direction.BOTH])
            condition &= ~Q(tariff__in=asking) | Q(Exists(covering))
    return condition
