"""What "has filed this quarter" means, on every page and in every reminder.

A slot is filed for a quarter once a filing of its factor reports that quarter, covers its
direction and service, and is neither rejected nor void. One that waits for a decision counts.
A PIU for all services does not cover a service whose own PIU would stand over it.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import Any

from django.db.models import Exists, OuterRef, Q

from factors.filings.models import Filing, FilingQuerySet, Status
from factors.rules.calendar import Quarter
from factors.rules.in_force import newness
from factors.rules.kinds import kind_of
from factors.rules.revision import nearest_rules
from factors.rules.slots import Slot
from factors.rules.terms import CALL_DIRECTIONS, Direction, Factor, overlap
from factors.tariffs.models import CustomerFactor, Service, Tariff
from portal.additions import released

COUNTED = (Status.ACCEPTED, Status.PENDING)


def filing_for(
    slot: Slot, quarter: Quarter, filings: Iterable[Filing], pius: Iterable[Any] = ()
) -> Filing | None:
    """The newest of an account's filings that counts for the slot. `pius` are its ledger's PIUs."""
    covering = services_covering(slot, quarter, pius)
    fitting = (
        filing
        for filing in filings
        if (filing.factor, filing.quarter) == (slot.factor, str(quarter))
        and overlap(filing.direction, slot.direction)
        and filing.service in covering
    )
    newest_first = sorted(fitting, key=newness, reverse=True)
    return next((filing for filing in newest_first if filing.status in COUNTED), None)


def services_covering(slot: Slot, quarter: Quarter, pius: Iterable[Any]) -> set[str]:
    """The services for which a filing would cover the slot.

    They are the slot's own and, unless the ledger has a PIU for that, the empty one that means all.
    """
    has_its_own = slot.service and any(
        piu.service == slot.service and piu.quarter <= str(quarter)
        for piu in pius
        if overlap(piu.direction, slot.direction)
    )
    return {slot.service} if has_its_own else {slot.service, ""}


def unfiled_pius(
    widest: Slot,
    services: Sequence[str],
    quarter: Quarter,
    filings: Sequence[Filing],
    pius: Sequence[Any],
) -> Iterator[Slot]:
    """The PIU slots still to be filed: for each service, the direction that is left, or both."""
    for service in services or [""]:
        each_way = [widest._replace(direction=way, service=service) for way in CALL_DIRECTIONS]
        left = [slot for slot in each_way if not filing_for(slot, quarter, filings, pius)]
        yield from [widest._replace(service=service)] if left == each_way else left


def counted_filings(factor: str, quarter: Quarter) -> FilingQuerySet:
    """The quarter's filings that can count, for the account of an outer query."""
    own = Filing.objects.filter(account=OuterRef("pk"), factor=factor)
    return own.filter(quarter=quarter).not_rejected()


def has_filed_every_piu(filings: FilingQuerySet, quarter: Quarter, factor: str = Factor.PIU) -> Q:
    """`unfiled_pius` in SQL, for the PIU or an other factor. A test holds the two equal."""
    named = defaultdict(list)
    if kind_of(factor).has_services:
        for tariff_id, name in Service.objects.not_void().values_list("tariff", "name"):
            named[name].append(tariff_id)
    pius = CustomerFactor.objects.not_void().filter(account=OuterRef("pk"), quarter__lte=quarter)
    condition = Q(Exists(filings))
    for direction in CALL_DIRECTIONS:
        that_way = Q(direction__in=[direction, Direction.BOTH])
        covering = filings.filter(that_way)
        condition &= Q(Exists(covering))
        for name, asking in named.items():
            by_all = Exists(covering.filter(service="")) & ~Exists(
                pius.filter(that_way, service=name)
            )
            condition &= ~Q(tariff__in=asking) | Exists(covering.filter(service=name)) | by_all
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


__getattr__ = released.names_of(__name__)
