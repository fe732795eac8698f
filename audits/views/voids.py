from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect

from audits import voids
from audits.forms import VoidForm
from factors.tariffs.views.backdating import backdating_asked_on
from portal.errors import Refusal
from portal.forms import form_page, posted
from portal.links import onward, onward_with
from portal.roles.access import SignedInRequest, staff
from portal.users import people


@staff
def void_record(request: SignedInRequest, reference: str) -> HttpResponse:
    try:
        mistake = voids.find(reference)
    except Refusal as refusal:
        messages.error(request, str(refusal))
        return redirect("home")
    roles = voids.still_signing_in(mistake)
    form = VoidForm(roles if request.user.is_admin else [], **posted(request))

    def save() -> str:
        reason = form.cleaned_data["reason"]
        with backdating_asked_on(form, reason):
            voids.void(reference, reason, by=request.user)
        for role in roles:
            if role in form.roles_to_end():
                people.remove(role.user, role.carrier, by=request.user)
            else:
                messages.warning(request, voids.warning_about(role))
        return f"{mistake.name} is void."

    asked = request.GET.get("next")
    return form_page(
        request,
        form,
        save,
        title=f"Void {mistake.reference}",
        lead=f"{mistake.name} will count as never made, on every date. It stays visible, and any "
        "letter on it is withdrawn. Each carrier whose record it is, or whose figures or bills it "
        "sets, may see your reason. A buyer that only carried on the seller's figure does not. "
        "A void cannot be taken back.",
        action="Void it",
        back=onward(asked, mistake.page),
        then=lambda: onward_with(mistake.reference, asked, mistake.page),
        before_the_form="audits/before_a_void.html",
        built_on=voids.built_on(mistake),
        lost_drafts=[
            draft
            for draft in voids.drafts_lost_with(mistake).select_related("account")
            if draft.holds_work()
        ],
        roles=roles,
        is_untold=voids.is_of_usage(mistake),
    )
