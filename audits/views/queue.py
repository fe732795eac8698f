from contextlib import suppress
from typing import Any

from django.http import HttpResponse
from django.shortcuts import render

from audits import glance, kept_glance
from audits.filters import StandingFilter
from audits.forms import QueueForm
from audits.models import Dispute
from audits.work_queue import Work, WorkQueue
from factors.rules.calendar import Quarter
from factors.rules.kinds import kind_of
from factors.rules.terms import Factor
from factors.tariffs.factor_names import factor_names
from portal import clock
from portal.additions import released
from portal.paging import page_of
from portal.roles.access import SignedInRequest, staff_and_auditors


@staff_and_auditors
def queue_page(request: SignedInRequest) -> HttpResponse:
    filters = QueueForm(request.GET)
    if request.user.is_auditor:
        del filters.fields["mine"]
    if not Dispute.objects.exists():
        kind: Any = filters.fields["kind"]
        kind.choices = [choice for choice in kind.choices if choice[0] != Work.DISPUTE]
    chosen = dict(filters.cleaned_data) if filters.is_valid() else {}
    assignee = request.user if chosen.pop("mine", "") else None
    context = {
        "filters": filters,
        "is_filtered": any(chosen.values()) or assignee,
        "page": page_of(request, WorkQueue(assignee=assignee, **chosen), size=10),
        "glance": kept_glance.drawn(
            _quarter(request), _factor(request), may_act=request.user.is_staff
        ),
    }
    return render(request, "audits/queue.html", context)


@staff_and_auditors
def quarter_page(request: SignedInRequest) -> HttpResponse:
    """The accounts behind the glance's counts, such as those that have yet to file."""
    quarter, factor = _quarter(request), _factor(request)
    accounts = glance.accounts_by_state(quarter, factor).select_related("carrier", "tariff")
    chosen = StandingFilter(request.GET, accounts.order_by("carrier__name_key", "number", "pk"))
    context = {
        "quarter": quarter,
        "filters": chosen.form,
        "factor": factor,
        "kind": kind_of(factor),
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


def _factor(request: SignedInRequest) -> str:
    name = request.GET.get("factor", "").lower()
    return name if name and name in factor_names() else Factor.PVU


__getattr__ = released.names_of(__name__)
