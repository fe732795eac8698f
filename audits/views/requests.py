"""Listing, sending and reading verification requests."""

from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import FileResponse, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render

from audits import allowances, answers, asking, case_file, disputes, outcomes, reaching, thread
from audits._listings import DISPUTES, REQUESTS
from audits.filters import RequestFilter
from audits.forms import AskForm, NoteForm, ReplyForm
from audits.models import Dispute, Item, Side, Verification
from audits.models.disputes import DisputeQuerySet
from audits.retention import Keeper
from factors.evidence.models import State
from factors.filings.correspondence import effect_of
from factors.filings.models import Filing
from factors.filings.occasion import one_way
from factors.rules.in_force import History, factor_in_force
from factors.tariffs.histories import histories_of
from factors.tariffs.lists import Download, page_or_download
from factors.tariffs.models import Tariff
from portal.forms import errors_shown_on, posted
from portal.paging import page_of
from portal.records import events, files
from portal.records.models import Letter
from portal.roles.access import SignedInRequest, parties, readers
from portal.roles.models import Carrier
from portal.upload_limits import takes_call_detail

_ENDED_DISPUTES_SHOWN = 10


def find(carrier: Carrier, reference: str) -> Verification:
    return get_object_or_404(carrier.verifications.with_related(), reference=reference)


@readers
def request_list(request: SignedInRequest, carrier: Carrier | None = None) -> HttpResponseBase:
    requests = carrier.verifications.all() if carrier else Verification.objects.all()
    chosen = RequestFilter(request.GET, requests.for_lists(), carrier=carrier)
    claims = chosen.disputes_among(Dispute.of(carrier) if carrier else Dispute.objects.all())
    page = page_of(request, chosen.qs)
    context: dict[str, Any] = {"page": page}
    if not page.has_previous():
        context |= _disputes_listed(claims)
    if carrier:
        tariffs = Tariff.objects.filter(pk__in=carrier.accounts.values("tariff"))
        pairs = [(carrier.pk, tariff) for tariff in tariffs.prefetch_related("revisions")]
        by_side = (allowances.quotas(pairs, side).values() for side in Side)
        context["quotas"] = list(zip(*by_side, strict=True))
    downloads = (
        Download(REQUESTS, chosen.qs, is_offered=bool(page)),
        Download(DISPUTES, claims, is_offered=bool(context.get("disputes"))),
    )
    return page_or_download(request, "audits/list.html", chosen, context, *downloads)


def _disputes_listed(found: DisputeQuerySet) -> dict[str, Any]:
    """The disputes to list: every open one, and then the latest that have ended."""
    ended = found.exclude(settled_at=None).order_by("-settled_at")
    latest = list(ended.for_lists()[:_ENDED_DISPUTES_SHOWN])
    return {
        "disputes": [*found.open().for_lists(), *latest],
        "older_disputes": latest and ended.count() - len(latest),
    }


@parties
def ask(request: SignedInRequest, carrier: Carrier, slug: str) -> HttpResponse:
    tariff = get_object_or_404(
        Tariff.objects.filter(accounts__carrier=carrier).distinct(), slug=slug
    )
    own = list(carrier.accounts.filter(tariff=tariff).values_list("pk", flat=True)[:2])
    initial: dict[str, Any] = {"accounts": own if len(own) == 1 else request.GET.getlist("account")}
    if request.user.company_role and (factor := request.GET.get("factor")):
        initial["factor"] = factor.lower()
    form = AskForm(carrier, tariff, user=request.user, initial=initial, **posted(request))
    if form.is_valid():
        data = form.cleaned_data
        with errors_shown_on(form):
            sent, *others = asking.ask_under_each(
                list(data["accounts"]),
                factor=data["factor"],
                message=data["message"],
                evidence=data["evidence"],
                key=f"form:{request.user.pk}:{data['key']}",
                by=request.user,
            )
            if others:
                count = len(others) + 1
                messages.success(request, f"{count} requests are on record, each with a letter.")
                return redirect("verifications", carrier.slug)
            messages.success(request, "The request is on record, with a letter.")
            return redirect(sent)
    quota = allowances.quota(carrier, tariff, Side.of(request.user))
    return render(request, "audits/ask.html", {"form": form, "tariff": tariff, "quota": quota})


@takes_call_detail
@readers
def request_page(request: SignedInRequest, carrier: Carrier, reference: str) -> HttpResponse:
    found, side = find(carrier, reference), Side.of(request.user)
    may_act = request.role is not None and not request.role.only_reads
    if request.method == "POST" and not may_act:
        raise PermissionDenied
    form = ReplyForm(found, user=request.user, **posted(request))
    if form.is_valid():
        data = {"hands_over": False, "auditor": ""} | form.cleaned_data
        said: dict[str, Any] = {name: data[name] for name in ("text", "hands_over", "auditor")}
        with errors_shown_on(form):
            sent = thread.reply(found, by=request.user, evidence=form.files_to_send(), **said)
            messages.success(request, "Your message is on the request.")
            for waiting in sent.evidence.filter(state=State.UNMAPPED):
                messages.warning(request, f"{waiting} gives a figure once its columns are matched.")
            return redirect(found)

    items = list(found.items.select_related("account", "filing"))
    histories = histories_of({item.account for item in items})
    for item, shown in zip(items, answers.shown_by_answers(found, items).values(), strict=True):
        item.shown = shown  # type: ignore[attr-defined]
        item.effect = _effect_of(item, histories[item.account])  # type: ignore[attr-defined]
        item.amendment = _amendment_of(item, found)  # type: ignore[attr-defined]
    context = {
        "verification": found,
        "side": side,
        "may_act": may_act,
        **disputes.open_to(request.user, found),
        "items": [
            (item, factor_in_force(histories[item.account], one_way(item.direction), found.sent_on))
            for item in items
        ],
        "void_outcomes": found.outcomes.filter(voids__isnull=False),
        "thread": thread.shown_to(request.user, found),
        "form": form,
        "note_form": NoteForm(),
        "letters": Letter.to(carrier).with_voids().filter(subject=reference).defer("content"),
        "events": events.visible_to(request.user).filter(subject=reference),
        "retention": Keeper(carrier, histories).of_request(found),
        "zone": found.tariff.zone,
    }
    return render(request, "audits/request.html", context)


def _amendment_of(item: Item, found: Verification) -> Filing | None:
    if found.turn and found.asked_by == Side.COMPANY:
        return outcomes.amendment_of(item)
    return getattr(getattr(item, "result", None), "amendment", None)


def _effect_of(item: Item, history: History) -> dict[str, Any]:
    entry = getattr(getattr(item, "result", None), "entry", None)
    return effect_of(entry, history) | reaching.facts_of(item, history)


@readers
def download_case(request: SignedInRequest, carrier: Carrier, reference: str) -> FileResponse:
    found = find(carrier, reference)
    summary = "The case was downloaded, with its evidence"
    events.record(
        "evidence.downloaded", summary, by=request.user, carrier=carrier, subject=reference
    )
    case = case_file.build(found)
    return events.already_logged(files.attachment(case, f"{reference}.zip", "application/zip"))
