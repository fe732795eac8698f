from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import redirect, render

from factors.evidence import library
from factors.evidence.findings import Finding
from factors.evidence.models import Kind
from factors.filings import drafts
from factors.filings.forms import EvidenceForm
from factors.filings.models import Draft
from factors.filings.occasion import Occasion
from factors.filings.views.drafting import draft_page
from portal.errors import Refusal
from portal.forms import errors_shown_on, posted
from portal.users.access import SignedInRequest

# Where each way of giving evidence shows its errors, and what it says when nothing is given.
PROMPTS = {
    drafts.FORM_477_FILE: ("form477", "Choose the fixed voice subscription file."),
    drafts.TYPED_COUNTS: ("voip", "Enter the counts."),
    drafts.DOCUMENTS: ("document", "Add at least one document that supports the figure."),
}


@draft_page
def evidence_step(request: SignedInRequest, draft: Draft, occasion: Occasion) -> HttpResponse:
    form = EvidenceForm(occasion, draft.typed, **posted(request))
    if request.method == "POST":
        if request.POST.get("remove", "").isdecimal():
            draft.evidence.remove(*draft.evidence.filter(pk=request.POST["remove"]))
            return redirect(draft)
        stays = "upload" in request.POST
        form.full_clean()
        _take_uploads(request, draft, form)
        if stays:
            for name in EvidenceForm.TYPED:  # Half-typed fields are no fault yet.
                form.errors.pop(name, None)
        elif not form.errors:
            _settle(request, draft, occasion, form)
        if not form.errors and not stays:
            return redirect(draft.url("factor"))

    attached = list(draft.evidence.select_related("file", "carrier"))
    context = {
        "form": form,
        "draft": draft,
        "occasion": occasion,
        "finding": finding_of(draft, occasion),
        "files": {way: [e for e in attached if drafts.way_of(e) == way] for way in PROMPTS},
    }
    return render(request, "filings/step_evidence.html", context)


def finding_of(draft: Draft, occasion: Occasion) -> Finding | None:
    """What the draft's evidence shows, or nothing while the first step is unfinished."""
    evidence = drafts.chosen_evidence(draft)
    if not drafts.agrees_with_typed(draft, evidence):
        return None
    try:
        return occasion.examine(evidence)
    except Refusal:
        return None


def _take_uploads(request: SignedInRequest, draft: Draft, form: EvidenceForm) -> None:
    """Keep every good file, whatever else is wrong with the form."""
    as_of = form.cleaned_data.get("as_of") or None
    for kind in (Kind.FORM_477, Kind.DOCUMENT):
        form.errors.pop(kind, None)
        for upload in request.FILES.getlist(kind):
            try:
                evidence = library.add_file(
                    draft.account.carrier, kind, upload, by=request.user, as_of=as_of
                )
            except ValidationError as error:
                form.add_error(kind, error.messages)
            else:
                drafts.attach(draft, evidence)


def _settle(request: SignedInRequest, draft: Draft, occasion: Occasion, form: EvidenceForm) -> None:
    """Make evidence of what was typed, and check that it all measures this account."""
    data, account = form.cleaned_data, draft.account
    way, as_of = data["way"], data["as_of"] or None
    field, prompt = PROMPTS[way]
    with errors_shown_on(form):
        if way == drafts.TYPED_COUNTS:
            counts = (account.tariff.state, data["voip"], data["switched"], as_of)
            drafts.attach(draft, library.add_counts(account.carrier, *counts, by=request.user))
        given = [item for item in drafts.chosen_evidence(draft) if drafts.way_of(item) == way]
        if not given:
            raise ValidationError({field: prompt})
        if way == drafts.FORM_477_FILE:
            drafts.attach(draft, library.with_data_date(given[0], as_of))
        try:
            occasion.examine(drafts.chosen_evidence(draft))
        except Refusal as refusal:
            raise ValidationError({field: str(refusal)}) from refusal
