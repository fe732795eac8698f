"""The quarter at a glance, as drawn. A large portal's worker draws it, so that no page waits."""

from functools import partial

from django.core.cache import cache
from django.template.loader import render_to_string
from django.urls import reverse

from audits import glance
from factors.rules.calendar import Quarter
from factors.rules.kinds import kind_of
from factors.tariffs.factor_names import factor_names
from factors.tariffs.models import Account
from factors.true_ups import balances
from portal import clock
from portal.records import side_writes

# Above either, it is slow to draw: it reads every account, and prices the largest ones' year.
MANY_ACCOUNTS, MANY_LINES = 500, 100_000
RECOUNT_SECONDS = 60


def drawn(quarter: Quarter, factor: str, *, may_act: bool = True) -> str:
    """The glance as HTML, from the cache if it is there.

    Without `may_act`, it has no link to a page that changes anything.
    """
    key = _key(quarter, factor, may_act)
    # Asked first, since `get` would delete one that has run out, and so wait for other writers.
    if key in cache and (kept := cache.get(key)):
        return kept
    html = _draw(quarter, factor, may_act)
    if _is_large():
        side_writes.now_or_never(partial(cache.set, key, html, RECOUNT_SECONDS))
    return html


def redraw() -> None:
    """Draw the latest quarter into the cache, in a large portal.

    Each drawing outlasts the next redrawing, in case that one is late.
    """
    if _is_large():
        quarter = Quarter.reported_on(clock.today())
        for factor in factor_names():
            cache.set(_key(quarter, factor), _draw(quarter, factor), 3 * RECOUNT_SECONDS)


def _key(quarter: Quarter, factor: str, may_act: bool = True) -> str:
    return f"glance:{quarter}:{factor}" + ("" if may_act else ":to-read")


def _is_large() -> bool:
    return Account.objects.count() > MANY_ACCOUNTS or balances.count_lines() > MANY_LINES


def _draw(quarter: Quarter, factor: str, may_act: bool = True) -> str:
    found = glance.of(quarter, factor)
    context = {
        "quarter": quarter,
        "factor": factor,
        "kind": kind_of(factor),
        "may_act": may_act,
        "earlier": quarter.plus(-1),
        "later": quarter.plus(1) if quarter < Quarter.reported_on(clock.today()) else None,
        "states": found.states,
        "targets": list(zip(found.stakes, (quota for _, quota in found.outliers), strict=True)),
        "has_dollars": any(target.unsupported is not None for target in found.stakes),
        "open_true_ups": balances.count_owing(),
        "counted_at": clock.now(),
        "accounts_url": reverse("quarter_accounts", query={"quarter": quarter, "factor": factor}),
    }
    return render_to_string("audits/glance.html", context | found._asdict())
