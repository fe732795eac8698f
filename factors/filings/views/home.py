from datetime import date

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from factors.filings import unchanged
from factors.filings.models import Filing
from factors.filings.standing import Duty, standings_of
from factors.rules.in_force import CARRIED
from factors.tariffs.models import Account
from portal import clock
from portal.fields import ids_among
from portal.paging import page_of
from portal.roles.access import SignedInRequest, readers
from portal.roles.models import Carrier

# With more accounts than this, one table shows them all, and each is filed from its own page.
MOST_PANELS = 1


@readers
def carrier_home(request: SignedInRequest, carrier: Carrier) -> HttpResponse:
    accounts, today = list(carrier.accounts.all()), clock.today()
    standings = standings_of(account for account in accounts if not account.has_ended(today))
    duties = [duty for standing in standings for duty in standing.asked_duties]
    context = {
        "page": page_of(request, standings),
        "is_table": len(standings) > MOST_PANELS,
        "to_do": sorted((duty for one in standings for duty in one.to_do), key=_by_deadline),
        "offers_no_change": unchanged.is_offered(standings),
        "next": min(
            duties, key=lambda duty: (not duty.has_next_window, duty.next_due_on), default=None
        ),
        "ended": [account for account in accounts if account.has_ended(today)],
    }
    return render(request, "filings/home.html", context)


def _by_deadline(duty: Duty) -> tuple[date, bool, bool, str]:
    """Puts duties with the same deadline together, so that the page states it once."""
    return duty.due_on, duty.is_open, duty.carries_forward, duty.account.tariff.time_zone


@readers
def account_page(request: SignedInRequest, carrier: Carrier, pk: int) -> HttpResponse:
    account = get_object_or_404(Account.ever, carrier=carrier, pk=pk)
    if account.voided_at:
        return redirect("applied", carrier.slug, pk)
    [standing] = standings_of([account])
    context = {
        "account": account,
        "standing": standing,
        "agreements": account.agreements.with_voids(),
        "has_own_factor": any(
            a.company_entry and a.company_entry.for_account for a in standing.in_force
        ),
        "page": page_of(request, Filing.objects.for_lists().filter(account=account), size=12),
    }
    return render(request, "filings/account.html", context)


@readers
def carried_figure(request: SignedInRequest, carrier: Carrier, reference: str) -> HttpResponse:
    """Its filing is another carrier's, so its reference leads to the account that it came with."""
    ids = ids_among([reference.removeprefix(CARRIED)])
    return redirect(get_object_or_404(carrier.accounts, pk__in=ids))
