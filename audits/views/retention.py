from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from audits import retention
from audits.forms import HoldForm, PurgeForm
from audits.models import Hold
from portal import wording
from portal.forms import errors_shown_on, form_page, posted
from portal.paging import page_of
from portal.roles.access import SignedInRequest, admins
from portal.roles.models import Carrier


@admins
def retention_page(request: SignedInRequest, carrier: Carrier) -> HttpResponse:
    form = PurgeForm(**posted(request))
    if form.is_valid():
        with errors_shown_on(form):
            count = retention.purge(carrier, form.cleaned_data["chosen"], by=request.user)
            messages.success(
                request, f"Purged {wording.counted(count, 'file')}. The hashes remain."
            )
            return redirect(request.path)
    keeper = retention.Keeper(carrier)
    page = page_of(request, retention.evidence_files(carrier).filter(purged_at=None))
    rows = [(stored, keeper.of_file(stored)) for stored in page]
    context = {
        "form": form,
        "page": page,
        "rows": rows,
        "can_purge": any(kept.has_passed for _, kept in rows),
        "holds": carrier.holds.filter(released_at=None),
    }
    return render(request, "audits/retention.html", context)


@admins
def place_hold(request: SignedInRequest, carrier: Carrier) -> HttpResponse:
    form = HoldForm(instance=Hold(carrier=carrier), **posted(request))
    return form_page(
        request,
        form,
        lambda: f"A hold is on {retention.place_hold(form.instance, by=request.user)}.",
        title=f"Place a hold for {carrier}",
        lead="Nothing under a hold can be purged. The carrier does not see the reason.",
        action="Place the hold",
        back=reverse("retention", args=[carrier.slug]),
    )


@admins
@require_POST
def release_hold(request: SignedInRequest, carrier: Carrier, pk: int) -> HttpResponse:
    retention.release_hold(get_object_or_404(carrier.holds, pk=pk), by=request.user)
    messages.success(request, "The hold was released.")
    return redirect("retention", carrier.slug)
