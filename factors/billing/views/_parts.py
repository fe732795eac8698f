"""A page that must work each account out does so for one part of a large Company at a time."""

from typing import Any

from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import HttpRequest

from factors.tariffs.models import Account

ACCOUNTS_IN_A_PART = 250


def part_of(
    request: HttpRequest, accounts: QuerySet[Account]
) -> tuple[QuerySet[Account], dict[str, Any]]:
    """The accounts to work out, and the context for billing/parts.html."""
    ids, context = _part(request, _numbers(accounts))
    return Account.ever.filter(pk__in=ids), context


def ids_in_part(request: HttpRequest, ids: set[int]) -> tuple[set[int], dict[str, Any]]:
    """As `part_of`, for more ids than one query can name."""
    if len(ids) <= ACCOUNTS_IN_A_PART:
        return ids, {}
    return _part(request, [pair for pair in _numbers(Account.ever.all()) if pair[0] in ids])


def _numbers(accounts: QuerySet[Account]) -> QuerySet[Any]:
    return accounts.order_by("number", "service_start", "pk").values_list("pk", "number")


def _part(request: HttpRequest, numbers: Any) -> tuple[set[int], dict[str, Any]]:
    part = Paginator(numbers, ACCOUNTS_IN_A_PART).get_page(request.GET.get("part"))
    ids, context = {pk for pk, _ in part}, {}
    if part.has_other_pages():
        context = {"part": part, "first_account": part[0][1], "last_account": part[-1][1]}
    return ids, context
