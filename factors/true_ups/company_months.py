"""The Company's chart and table of billed months. They sum every account's, and so are kept."""

from contextlib import suppress
from functools import partial

from django.core.cache import cache
from django.template.loader import render_to_string

from factors.true_ups import balances, charts
from factors.true_ups.models import Month
from portal.records import side_writes

REDRAW_SECONDS = 24 * 3600


def drawn() -> str:
    """The chart and the table as HTML, drawn again if a month has changed since they were kept."""
    balances.catch_up_if_quick()
    if (changed_at := balances.last_change()) is None:
        return ""
    kept = cache.get("billed-months") if "billed-months" in cache else None  # `get` may write.
    if kept is None or kept[0] != changed_at:
        totals = charts.totals_of(Month.objects.all())
        context = {"chart": charts.chart_of(totals), "totals": totals[::-1]}
        kept = changed_at, render_to_string("true_ups/company_months.html", context)
        side_writes.now_or_never(partial(cache.set, "billed-months", kept, REDRAW_SECONDS))
    return kept[1]


def redraw() -> None:
    with suppress(balances.BeingRated):  # The job that rates them draws when it ends.
        drawn()
