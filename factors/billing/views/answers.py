"""What applied to one account on a date, and what would under another factor."""

from dataclasses import replace
from datetime import date, datetime
from typing import Any

from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from factors.billing import export, usage
from factors.billing.forms import AppliedForm, LookupForm, WhatIfForm
from factors.billing.price_list import factor_for
from factors.rules.in_force import (
    CustomerEntry,
    History,
    InForce,
    in_force_each_way,
)
from factors.rules.piu import PiuLine, other_lines, piu_lines
from factors.tariffs import plain_english
from factors.tariffs.histories import history_of
from factors.tariffs.models import Account
from factors.tariffs.rates import rate_book
from portal import clock
from portal.forms import errors_shown_on
from portal.records import knowledge
from portal.roles.access import SignedInRequest, readers, staff_and_auditors
from portal.roles.models import Carrier

# The PVU, the PIUs, and the other factors.
Answer = tuple[InForce, list[PiuLine], list[PiuLine]]


@staff_and_auditors
def look_up(request: SignedInRequest) -> HttpResponse:
    form = LookupForm(request.GET or None, initial={"on": clock.today()})
    if form.is_valid():
        account = form.cleaned_data["account"]
        route = "what_if" if "what_if" in request.GET else "applied"
        query = {"on": form.cleaned_data["on"]}
        return redirect(reverse(route, args=[account.carrier.slug, account.pk], query=query))
    return render(request, "billing/look_up.html", {"form": form})


@readers
def applied(request: SignedInRequest, carrier: Carrier, pk: int) -> HttpResponse:
    account = get_object_or_404(Account.ever, carrier=carrier, pk=pk)  # It may have been known.
    history, tariff = history_of(account), account.tariff
    form = AppliedForm({"on": tariff.today().isoformat()} | request.GET.dict())
    context = {"account": account, "form": form}
    if form.is_valid():
        on = form.cleaned_data["on"]
        revision = tariff.revision_on(on)
        answers = [] if account.voided_at else _answers(history, on)
        own = tariff.company_factors.filter(Q(account=None) | Q(account=account))
        context |= {
            "on": on,
            "in_service": account.is_in_service(on),
            "answers": answers,
            "backdatings": account.backdatings.filter(first_day__lte=on, last_day__gte=on),
            "revision": revision,
            "topics": plain_english.sentences(revision.rules, revision.assumed),
            "company_factors": own.with_voids().select_related("account", "document"),
        }
        if answers and (bill_date := history.as_billed().figures_day(on)) != on:
            context |= {"bill_date": bill_date, "billed": _answers(history.as_billed(), on)}
        if moment := form.cleaned_data["as_known"]:
            context |= _as_known(account, on, moment, answers)
    return render(request, "billing/applied.html", context)


def _answers(history: History, on: date) -> list[Answer]:
    each_way = in_force_each_way(history, on)
    return [
        (
            answer,
            piu_lines(history, on, answer.direction),
            other_lines(history, on, answer.direction),
        )
        for answer in each_way
    ]


def _as_known(account: Account, on: date, moment: datetime, now: list[Answer]) -> dict[str, Any]:
    known = export.page_as_known([account], knowledge.settle(moment))
    then = _answers(known[0][1], on) if known else []
    was_in_service = bool(known) and known[0][0].is_in_service(on)
    is_same = was_in_service == account.is_in_service(on) and [*map(_told, then)] == [
        *map(_told, now)
    ]
    return {"as_known": moment, "then": then, "is_same": is_same, "was_in_service": was_in_service}


def _told(whole: Answer) -> tuple[object, ...]:
    """What the export gives of it."""
    answer, lines, others = whole
    pius = {(one.direction, one.service, one.piu.percent) for one in lines}
    pius = {one for one in pius if not one[1] or one[2] != answer.piu}
    on_file = {(one.label, one.piu.percent) for one in others if one.piu.entry}
    figures = (
        answer.customer,
        answer.company,
        answer.usage_pvu,
        answer.facility_pvu,
        pius,
        on_file,
    )
    return (answer.direction, *figures, answer.source, answer.effective_on, answer.reference)


@readers
def what_if(request: SignedInRequest, carrier: Carrier, pk: int) -> HttpResponse:
    account = get_object_or_404(carrier.accounts, pk=pk)
    history, tariff = history_of(account), account.tariff
    initial = {"date": request.GET.get("on") or tariff.today(), "intrastate": "100,000"}
    form = WhatIfForm(
        tariff, data=request.GET if "percent" in request.GET else None, initial=initial
    )
    last_day = account.service_end if account.has_ended(tariff.today()) else None
    context = {
        "account": account,
        "form": form,
        "last_day": last_day,
        "in_force": in_force_each_way(history, last_day or tariff.today()),
    }
    if form.is_valid():
        data = form.cleaned_data
        line = usage.Line(data["date"], data["direction"], data["element"], form.quantities())
        entry = CustomerEntry(line.direction, data["percent"], line.date, clock.now())
        book = rate_book([tariff.pk])
        with errors_shown_on(form):
            cases = [
                (
                    title,
                    factor_for(case, line.element, line.direction, line.date),
                    usage.price(account, case, book, line),
                )
                for title, case in [("In force", history), ("Trial", replace(history, pvu=[entry]))]
            ]
            context |= {"cases": cases, "difference": cases[1][2].amount - cases[0][2].amount}
    return render(request, "billing/what_if.html", context)
