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
    numbers = accounts.order_by("number", "service_start", "pk").values_list("pk", "number")
    part = Paginator(numbers, ACCOUNTS_IN_A_PART).get_page(request.GET.get("part"))
    chosen = dict(part)
    context = {}
    if part.has_other_pages():
        context = {"part": part, "first_account": part[0][1], "last_account": part[-1][1]}
    return Account.ever.filter(pk__in=chosen), context
