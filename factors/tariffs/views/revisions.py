from functools import partial
from typing import Any

from django.contrib import messages
from django.forms import Form, model_to_dict
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from factors.rules.calendar import Quarter
from factors.tariffs import plain_english, revisions, several_revisions
from factors.tariffs.forms.companies import offer_other_profiles
from factors.tariffs.forms.profiles import ExampleForm, RevisionForm
from factors.tariffs.models import Revision, Tariff
from factors.tariffs.views.backdating import backdating_asked_on
from portal import wording
from portal.fields import ids_among
from portal.forms import errors_shown_on, form_page, posted
from portal.roles.access import SignedInRequest, admins, staff_and_auditors


@staff_and_auditors
def revision_page(request: SignedInRequest, slug: str, pk: int) -> HttpResponse:
    revision = get_object_or_404(Revision, tariff__slug=slug, pk=pk)
    context = {"revision": revision, "is_frozen": revisions.is_frozen(revision)}
    return render(request, "tariffs/revision.html", context | _words(revision) | _impact(revision))


@admins
def revise(request: SignedInRequest, slug: str, pk: int | None = None) -> HttpResponse:
    """Edits an unused revision, or adds one. Either is compared and confirmed before saving."""
    tariff = get_object_or_404(Tariff, slug=slug)
    if pk:
        revision = model = get_object_or_404(tariff.revisions, pk=pk)
        if revisions.is_frozen(revision):
            messages.error(request, revisions.FROZEN)
            return redirect(revision)
        initial = {}
    else:
        revision, model = Revision(tariff=tariff), tariff.revisions.latest("starts_on")
        starts_on = Quarter.of(max(tariff.today(), model.starts_on)).window_opens
        initial = model_to_dict(model) | {"starts_on": starts_on, "filings_from": None, "note": ""}

    form = RevisionForm(instance=revision, initial=initial, **posted(request))
    if not pk:
        about = "Each gets the same changes from the same day, and keeps its other rules."
        offer_other_profiles(form, tariff, "Revise these profiles too", about)
    context = {"tariff": tariff, "form": form, "example_form": ExampleForm(), "is_new": not pk}
    context["based_on"] = model.pk
    if form.is_valid() and "back" not in request.POST:
        with errors_shown_on(form):
            form.refuse_if_stale()
            revisions.check(revision)
        if not form.errors:
            also = list(form.cleaned_data.get("also", ()))
            alike = (several_revisions.like(revision, other) for other in also)
            context |= {"revision": revision} | _impact(revision)
            context["others"] = [{"revision": one} | _impact(one) for one in alike]
            if "confirm" in request.POST:
                with errors_shown_on(form):
                    with backdating_asked_on(form):
                        save = (
                            partial(several_revisions.add, others=also) if also else revisions.save
                        )
                        save(revision, by=request.user, precondition=form.refuse_if_stale)
                    messages.success(request, "The revision was saved.")
                    return redirect(revision)
            if not form.is_stale:
                return render(request, "tariffs/revision_review.html", context)
    shown = revision if form.is_valid() else model
    return render(request, "tariffs/revision_form.html", context | _words(shown))


@admins
@require_POST
def preview(request: SignedInRequest, slug: str) -> HttpResponse:
    form, example = RevisionForm(data=request.POST), ExampleForm(request.POST)
    context = {}
    if form.is_valid() and example.is_valid():
        based_on = ids_among(request.GET.getlist("based_on"))
        if before := Revision.objects.filter(tariff__slug=slug, pk__in=based_on).first():
            form.instance.assumed = revisions.still_assumed(form.instance, before)
        context = _words(form.instance, **example.cleaned_data)
    return render(request, "tariffs/rules_preview.html", context)


@admins
def delete(request: SignedInRequest, slug: str, pk: int) -> HttpResponse:
    revision = get_object_or_404(Revision, tariff__slug=slug, pk=pk)
    form = Form(**posted(request))

    def save() -> str:
        with backdating_asked_on(form):
            revisions.delete(revision, by=request.user)
        return "The revision was deleted."

    return form_page(
        request,
        form,
        save,
        title=f"Delete the revision from {wording.day(revision.starts_on)}?",
        lead=f"Its rules are withdrawn from {revision.tariff}. This cannot be taken back.",
        back=revision.get_absolute_url(),
        then=revision.tariff.get_absolute_url,
        action="Delete it",
    )


def _words(revision: Revision, **figures: Any) -> dict[str, Any]:
    return {
        "topics": plain_english.sentences(revision.rules, revision.assumed),
        "example": {"work": plain_english.example(revision.rules, **figures)},
    }


def _impact(revision: Revision) -> dict[str, Any]:
    before = revisions.predecessor(revision)
    if before is None:
        return {}
    return {
        "before": before,
        "differences": revisions.differences(before, revision),
        "moved": revisions.moves_on_first_day(revision),
    }
