from django.contrib import messages
from django.forms import Form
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
from portal.roles.access import SignedInRequest, admins, filers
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
    kept = ((stored, keeper.keeping(stored)) for stored in page)
    rows = [(stored, retention.together(parts), parts[0].by) for stored, parts in kept]
    context = {
        "form": form,
        "page": page,
        "rows": rows,
        "can_purge": any(until.has_passed for _, until, _ in rows),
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


@filers
def remove_evidence(request: SignedInRequest, carrier: Carrier, pk: int) -> HttpResponse:
    evidence = get_object_or_404(carrier.evidence.visible_to(request.user), pk=pk)
    if obstacle := retention.obstacle_to_removing(evidence):
        messages.error(request, f"{evidence} cannot be removed: {obstacle}.")
        return redirect(evidence)

    def save() -> str:
        retention.remove(evidence, by=request.user)
        return f"{evidence} was removed."

    return form_page(
        request,
        Form(**posted(request)),
        save,
        title=f"Remove {evidence}",
        lead="No filing or message cites this file. Its content will be deleted for good. "
        "Its name and its hash stay in the log.",
        action="Remove the file",
        back=evidence.get_absolute_url(),
        then=lambda: reverse("evidence_list", args=[carrier.slug]),
    )
