"""Which calls are an operating company's: those whose Company end is in one of its exchanges."""

from collections.abc import Iterator, Sequence
from typing import Any

from django.db import transaction
from django.db.models import Max, Q

from factors.evidence.models import Evidence, ExchangeList
from factors.evidence.shares import Scope
from factors.rules.states import STATES
from factors.tariffs.models import Company, Tariff
from portal import wording
from portal.records import events
from portal.roles.models import User


@transaction.atomic
def replace(company: Company, codes: list[int], *, by: User | None) -> bool:
    """Give a company a new list of exchanges, and return whether it differs from the old one.

    Files that are read from now on go by the new list.
    """
    before = company.exchange_lists.last()
    if codes == (before.codes if before else []):
        return False
    ExchangeList.objects.create(company=company, codes=codes, recorded_by=by)
    summary = f"{company} listed {wording.counted(len(codes), 'exchange')}"
    events.record("company.exchanges", summary, by=by)
    return True


def notes_on(company: Company, codes: Sequence[int]) -> list[str]:
    return [
        f"{other.company} lists {len(shared):,} of these too, such as "
        f"{min(shared) // 1000}-{min(shared) % 1000}. Calls there count for both."
        for other in current()
        if other.company != company and (shared := set(other.codes) & set(codes))
    ]


def current() -> list[ExchangeList]:
    """The latest list of exchanges of each company that has one."""
    latest = ExchangeList.objects.order_by().values("company").annotate(last=Max("pk"))
    found = ExchangeList.objects.filter(pk__in=latest.values("last")).select_related("company")
    return [listed for listed in found if listed.codes]


def codes_used(summary: dict[str, Any], scope: Scope) -> dict[str, list[int]]:
    """The exchanges of the scope's company that a reading used, as `summarise` takes them."""
    pk = summary.get("exchange_lists", {}).get(scope.company)
    return {scope.company: ExchangeList.objects.get(pk=pk).codes} if pk else {}


def doubts_about(calls: Sequence[Evidence], scope: Scope) -> Iterator[str]:
    if not scope.company:
        return
    latest = ExchangeList.objects.filter(company=int(scope.company)).last()
    wanted = latest.pk if latest and latest.codes else None
    for item in calls:
        if latest and item.summary.get("exchange_lists", {}).get(scope.company) != wanted:
            yield (
                f"{item} was read before {latest.company} last changed its list of exchanges, "
                "which says which calls are its own. Read the file again."
            )
    if not wanted:
        yield from _of_a_shared_state(scope)


def _of_a_shared_state(scope: Scope) -> Iterator[str]:
    in_state = Tariff.objects.filter(state=scope.state).exclude(company=None)
    if scope.quarter:
        in_state = in_state.filter(Q(ends_on=None) | Q(ends_on__gte=scope.quarter.first_day))
    names = {str(pk): name for pk, name in in_state.values_list("company", "issuer")}
    if (own := names.pop(scope.company, None)) and names:
        yield (
            f"{own} has not listed its exchanges, so all the calls in {STATES[scope.state].name} "
            f"count. Some may be with {wording.listed(sorted(names.values()), 'or')}, which is "
            "there too. Use a file of only its own calls, or ask it to list its exchanges."
        )
