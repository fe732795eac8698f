from contextlib import suppress

from django.core.cache import cache
from django.http import HttpResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.urls import reverse

from audits import glance
from audits.filters import StandingFilter
from audits.forms import QueueForm
from audits.models import Dispute
from audits.work_queue import WorkQueue
from factors.rules.calendar import Quarter
from factors.rules.terms import Factor
from factors.true_ups import balances
from portal import clock
from portal.paging import page_of
from portal.roles.access import SignedInRequest, staff

MANY_ACCOUNTS = 500
RECOUNT_SECONDS = 60


@staff
def queue_page(request: SignedInRequest) -> HttpResponse:
    filters = QueueForm(request.GET)
    chosen = dict(filters.cleaned_data) if filters.is_valid() else {}
    assignee = request.user if chosen.pop("mine", "") else None
    context = {
        "filters": filters,
        "is_filtered": any(chosen.values()) or assignee,
        "page": page_of(request, WorkQueue(assignee=assignee, **chosen), size=10),
        "glance": _glance(_quarter(request), _factor(request)),
    }
    return render(request, "audits/queue.html", context)


@staff
def quarter_page(request: SignedInRequest) -> HttpResponse:
    """The accounts behind the glance's counts, such as those that have yet to file."""
    quarter, factor = _quarter(request), _factor(request)
    accounts = glance.accounts_by_state(quarter, factor).select_related("carrier", "tariff")
    chosen = StandingFilter(request.GET, accounts.order_by("carrier__name_key", "number", "pk"))
    context = {
        "quarter": quarter,
        "filters": chosen.form,
        "factor": factor,
        "kept": {"quarter": quarter, "factor": factor},
        "page": page_of(request, chosen.qs, size=50),
        "states": glance.STATES,
    }
    return render(request, "audits/quarter.html", context)


def _quarter(request: SignedInRequest) -> Quarter:
    latest = Quarter.reported_on(clock.today())
    with suppress(ValueError):
        return min(Quarter.parse(request.GET.get("quarter", "")), latest)
    return latest


def _factor(request: SignedInRequest) -> Factor:
    return Factor.PIU if request.GET.get("factor") == Factor.PIU else Factor.PVU


def _glance(quarter: Quarter, factor: Factor) -> str:
    """It reads every account, so a large portal draws it once a minute for all its staff."""
    if drawn := cache.get(key := f"glance:{quarter}:{factor}"):
        return drawn
    found = glance.of(quarter, factor)
    context = {
        "quarter": quarter,
        "factor": factor,
        "earlier": quarter.plus(-1),
        "later": quarter.plus(1) if quarter < Quarter.reported_on(clock.today()) else None,
        "states": found.states,
        "targets": list(zip(found.stakes, (quota for _, quota in found.outliers), strict=True)),
        "has_dollars": any(target.unsupported is not None for target in found.stakes),
        "open_true_ups": balances.count_owing(),
        "disputed": Dispute.objects.filter(settled_at=None).exclude(statement=None).count(),
        "counted_at": clock.now(),
        "accounts_url": reverse("quarter_accounts", query={"quarter": quarter, "factor": factor}),
    }
    drawn = render_to_string("audits/glance.html", context | found._asdict())
    if sum(tally.total for tally in found.tallies) > MANY_ACCOUNTS:
        cache.set(key, drawn, RECOUNT_SECONDS)
    return drawn
