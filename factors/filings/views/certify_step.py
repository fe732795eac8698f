from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render

from factors.filings import _certificates, _figures, alongside, drafts
from factors.filings.forms import AlongsideForm, CertifyForm, FactorForm
from factors.filings.models import Draft
from factors.filings.occasion import Occasion
from factors.filings.submitting import Submission
from factors.filings.views.drafting import draft_page, gone, receipt_for
from portal.errors import Refusal
from portal.forms import errors_shown_on, posted
from portal.roles.access import SignedInRequest

CHANGED = "This filing or its deadline changed after you opened the page. Check it once more."


@draft_page
def certify_step(request: SignedInRequest, draft: Draft, occasion: Occasion) -> HttpResponse:
    evidence = drafts.chosen_evidence(draft)
    finding = drafts.finding_of(draft, occasion)
    if not Draft.objects.filter(pk=draft.pk).exists():  # Filed by a click just before this one.
        return gone(request, draft.account.carrier, draft.pk)
    if finding is None:
        messages.info(request, "This filing needs its evidence first.")
        return redirect(draft)
    offers = alongside.offers(draft, occasion)
    figures = _figures.current(draft, occasion, finding, offers)
    factor, others = FactorForm(occasion, data=figures), AlongsideForm(offers, data=figures)
    if not (factor.is_valid() and others.is_valid()):
        return redirect(draft.url("factor"))

    percent, pius = factor.cleaned_data["percent"], others.chosen()
    of_draft = drafts.fingerprint(draft, evidence, occasion, percent)
    fingerprint = alongside.fingerprint(of_draft, pius)
    form = CertifyForm(
        initial=_certificates.certificate_for(request.user, draft.typed), **posted(request)
    )
    if form.is_valid():
        data = form.cleaned_data
        with errors_shown_on(form):
            if data["reviewed"] != fingerprint:
                raise Refusal(CHANGED)
            submission = Submission(
                account=draft.account,
                factor=draft.factor,
                direction=draft.direction,
                service=draft.service,
                batch=fingerprint if pius else "",
                percent=percent,
                evidence=evidence,
                received_at=occasion.received_at,
                key=drafts.submission_key(draft.pk),
                **{name: data[name] for name in (*CertifyForm.TYPED, "piu_unchanged")},
            )
            return receipt_for(alongside.certify(draft, submission, pius, by=request.user))

    warnings = [*occasion.warnings_for(percent, finding), *(w for p in pius for w in p.warnings)]
    context = {
        "form": form,
        "draft": draft,
        "occasion": occasion,
        "finding": finding,
        "evidence": evidence,
        "percent": percent,
        "outcomes": occasion.outcomes(percent),
        "warnings": list(dict.fromkeys(warnings)),
        "pius": pius,
        "fingerprint": fingerprint,
    }
    return render(request, "filings/step_certify.html", context)
