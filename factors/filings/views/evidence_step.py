from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import redirect, render

from factors.evidence import library
from factors.evidence.models import Evidence, Kind
from factors.filings import _data_dates, drafts
from factors.filings.forms import CoverForm, EvidenceForm
from factors.filings.models import Draft
from factors.filings.occasion import Occasion
from factors.filings.views.drafting import draft_page
from portal.errors import Refusal
from portal.fields import ids_among
from portal.forms import errors_shown_on, posted
from portal.roles.access import SignedInRequest
from portal.upload_limits import takes_call_detail

WHEN_NOTHING_IS_GIVEN = {
    Kind.FORM_477: "Choose the fixed voice subscription file.",
    Kind.TRAFFIC_STUDY: "Choose the traffic study's file.",
    Kind.CALL_DETAIL: "Add at least one file of calls.",
    Kind.DOCUMENT: "Add at least one document that supports the figure.",
}


@takes_call_detail
@draft_page
def evidence_step(request: SignedInRequest, draft: Draft, occasion: Occasion) -> HttpResponse:
    form, redated = EvidenceForm(occasion, draft.typed, **posted(request)), None
    if request.method == "POST":
        if removed := ids_among(request.POST.getlist("detach")):
            _data_dates.detach(draft, removed)
            return redirect(draft)
        form.full_clean()
        redated = _take_files(request, draft, form)
        if "upload" in request.POST or redated:  # The filer must see a date that they did not give.
            for name in EvidenceForm.TYPED:  # Half-typed fields are no fault yet.
                form.errors.pop(name, None)
            form = form if form.errors else EvidenceForm(occasion, draft.typed)
        elif not form.errors:
            with errors_shown_on(form):
                _settle(request, draft, occasion, form)
                return redirect(draft.url("factor"))

    attached = list(draft.evidence.select_related("file", "carrier").filter(is_typed=False))
    context = {
        "form": form,
        "draft": draft,
        "occasion": occasion,
        "finding": drafts.finding_of(draft, occasion),
        "redated": redated,
        "kinds": [
            (kind, form[kind], [e for e in attached if e.kind == kind]) for kind in form.kinds
        ],
        "cover": CoverForm(occasion) if occasion.slot.kind.has_any_direction else None,
    }
    return render(request, "filings/step_evidence.html", context)


def _take_files(request: SignedInRequest, draft: Draft, form: EvidenceForm) -> Evidence | None:
    """Keep every good file, whatever else is wrong. Returns one that got another data date."""
    carrier, data, redated = draft.account.carrier, form.cleaned_data, None
    for kind in EvidenceForm.FILE_KINDS:
        form.errors.pop(kind, None)
        for upload in request.FILES.getlist(kind):
            as_of = data.get("as_of")
            if kind == Kind.FORM_477:
                as_of = _data_dates.data_date_for(draft, upload, as_of, by=request.user)
            try:
                added = library.add_file(
                    carrier, kind, upload, by=request.user, as_of=as_of, factor=draft.factor
                )
            except ValidationError as error:
                form.add_error(kind, error.messages)
            else:
                drafts.attach(draft, added)
                if as_of != data.get("as_of"):
                    redated = added
                    form.show_data_date(as_of)
    if reused := form.offered.get(data.get("reuse", 0)):
        drafts.attach(draft, reused)
        if draft.typed.get("way", "") in ("", drafts.ON_REQUEST):
            drafts.remember(draft, {"way": Kind.DOCUMENT})
        form.errors.pop("way", None)
        data["way"] = draft.typed["way"]
        form.show_data_date(reused.as_of or data.get("as_of"))
    return redated


def _settle(request: SignedInRequest, draft: Draft, occasion: Occasion, form: EvidenceForm) -> None:
    """Make evidence of what was typed, and check that it all measures this account."""
    data, account, by = form.cleaned_data, draft.account, request.user
    way = data["way"]
    drafts.remember(draft, {"way": way})
    if way == drafts.TYPED_COUNTS:
        counts = (account.tariff.state, data["voip"], data["switched"], data["as_of"])
        drafts.attach(draft, library.add_counts(account.carrier, *counts, by=by))
    elif way == drafts.TYPED_MINUTES:
        minutes = (occasion.quarter, draft.direction, data["ip_minutes"], data["total_minutes"])
        drafts.attach(draft, library.add_minutes(account.carrier, *minutes, by=by))

    evidence = drafts.chosen_evidence(draft)
    given = [item for item in evidence if drafts.way_of(item) == way]
    if not given and way != drafts.ON_REQUEST:
        raise ValidationError({way: WHEN_NOTHING_IS_GIVEN[way]})
    try:
        occasion.examine(evidence)
    except Refusal as refusal:
        raise ValidationError({way if given else Kind.DOCUMENT: str(refusal)}) from refusal
    if way == Kind.FORM_477:
        drafts.attach(draft, library.with_data_date(given[0], data["as_of"]))
