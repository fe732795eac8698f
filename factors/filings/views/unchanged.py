from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render

from factors.filings import drafts, unchanged
from factors.filings.forms import CertifyForm
from factors.filings.models import Filing
from factors.filings.views.certify_step import CHANGED
from portal.errors import Refusal
from portal.forms import errors_shown_on, posted
from portal.roles.access import SignedInRequest, filers
from portal.roles.models import Carrier

NOTHING_TO_REPEAT = "No factor is due that can be filed as unchanged, so nothing was filed."


@filers
def no_change(request: SignedInRequest, carrier: Carrier) -> HttpResponse:
    offer = unchanged.offer_to(carrier, request.arrived_at)
    form = CertifyForm(initial=drafts.last_certifier(request.user), **posted(request))
    if form.is_valid():
        data, batch = form.cleaned_data, form.cleaned_data["reviewed"]
        if batch and Filing.objects.of_batch(carrier, batch).exists():  # A second click.
            return redirect("batch", carrier.slug, batch)
        with errors_shown_on(form):
            if batch != offer.fingerprint or not offer.repeats:
                raise Refusal(CHANGED)
            names = ("certifier_name", "certifier_title", "piu_unchanged")
            unchanged.certify(offer, by=request.user, **{name: data[name] for name in names})
            return redirect("batch", carrier.slug, batch)
    if not offer.repeats:
        messages.info(request, NOTHING_TO_REPEAT)
        return redirect(carrier)
    return render(request, "filings/no_change.html", offer._asdict() | {"form": form})
