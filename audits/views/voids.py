from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect

from audits import voids
from audits.forms import ReasonForm
from factors.tariffs.views.backdating import backdating_asked_on
from portal.errors import Refusal
from portal.forms import form_page, posted
from portal.roles.access import SignedInRequest, staff


@staff
def void_record(request: SignedInRequest, reference: str) -> HttpResponse:
    try:
        mistake = voids.find(reference)
    except Refusal as refusal:
        messages.error(request, str(refusal))
        return redirect("home")
    form = ReasonForm(**posted(request))

    def save() -> str:
        reason = form.cleaned_data["reason"]
        with backdating_asked_on(form, reason):
            voids.void(reference, reason, by=request.user)
        return f"{mistake.name} is void."

    return form_page(
        request,
        form,
        save,
        title=f"Void {mistake.reference}",
        lead=f"{mistake.name} will count as never made, on every date. It stays visible, and any "
        "letter on it is withdrawn. Each carrier whose record it is, or whose figures or bills it "
        "sets, may see your reason. A void cannot be taken back.",
        action="Void it",
        back=mistake.page,
    )
