"""Going through a revision with the tariff at hand."""

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from factors.rules.setting import Topic
from factors.tariffs import _answers, revisions
from factors.tariffs._worked_example import worked_example
from factors.tariffs.forms._questions import ConfirmForm, QuestionsForm
from factors.tariffs.models import Revision
from factors.tariffs.views.backdating import backdating_asked_on
from portal.forms import errors_shown_on, form_page, posted
from portal.roles.access import SignedInRequest, admins

_STEPS = dict(enumerate(Topic, start=1))


@admins
def ask(request: SignedInRequest, slug: str, pk: int, step: int) -> HttpResponse:
    """Ask one topic's questions. Each topic is saved by itself, so staff can stop and come back."""
    revision = get_object_or_404(Revision, tariff__slug=slug, pk=pk)
    if revisions.is_frozen(revision):
        messages.error(request, revisions.FROZEN)
        return redirect(revision)
    form = QuestionsForm(revision, _topic(step), **posted(request))
    example = worked_example(revision.rules, revision.tariff.today())
    if form.is_valid():
        _answers.apply(form.cleaned_data, revision)
        with errors_shown_on(form):
            with backdating_asked_on(form):
                revisions.save(revision, by=request.user, precondition=form.refuse_if_stale)
            if step + 1 in _STEPS:
                return redirect("revision_questions", slug, pk, step + 1)
            messages.success(request, "Your answers are saved. Next, set the Company's factor.")
            return redirect(revision.tariff)
    context = {"revision": revision, "form": form, "example": example}
    return render(request, "tariffs/questions.html", context | {"steps": _STEPS, "step": step})


@admins
@require_POST
def example(request: SignedInRequest, slug: str, pk: int, step: int) -> HttpResponse:
    revision = get_object_or_404(Revision, tariff__slug=slug, pk=pk)
    form = QuestionsForm(revision, _topic(step), data=request.POST)
    context: dict[str, object] = {}
    if form.is_valid():
        _answers.apply(form.cleaned_data, revision)
        try:
            revisions.check(revision)
            context["example"] = worked_example(revision.rules, revision.tariff.today())
        except ValidationError as error:
            context["faults"] = error.messages
    return render(request, "tariffs/worked_example.html", context)


@admins
def confirm(request: SignedInRequest, slug: str, pk: int) -> HttpResponse:
    revision = get_object_or_404(Revision, tariff__slug=slug, pk=pk)
    if not revision.assumed:
        messages.info(request, "Nothing in this revision is assumed.")
        return redirect(revision)
    form = ConfirmForm(revision, **posted(request))

    def save() -> str:
        revisions.confirm(revision, form.cleaned_data["names"], by=request.user)
        return "Those settings are no longer marked as assumed."

    return form_page(
        request,
        form,
        save,
        title="Confirm what was assumed",
        lead="Tick each setting that you have found in your tariff. No rule or figure changes.",
        back=revision.get_absolute_url(),
        action="Confirm",
    )


def _topic(step: int) -> Topic:
    if step not in _STEPS:
        raise Http404
    return _STEPS[step]
