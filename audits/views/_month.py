"""Billing's first page: what to do this month."""

from django.http import HttpResponse
from django.shortcuts import render

from audits._month import deciding, exporting, loading, settling
from audits._month.step import State, ThisMonth
from factors.true_ups import balances
from portal import clock
from portal.roles.access import SignedInRequest, staff_and_auditors


@staff_and_auditors
def month_page(request: SignedInRequest) -> HttpResponse:
    month = ThisMonth(clock.today())
    steps = [deciding.step(month), exporting.step(month)]
    if balances.has_usage():
        steps += [loading.step(month), settling.step(month)]
    unfinished = [step for step in steps if step.state in (State.TO_DO, State.WAITING)]
    context = {
        "month": month,
        "steps": steps,
        "unfinished": unfinished,
        "next_day": min(filter(None, (step.opens_again_on for step in steps)), default=None),
    }
    return render(request, "audits/month.html", context)
