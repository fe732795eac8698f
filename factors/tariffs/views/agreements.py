from django.http import FileResponse, HttpResponse
from django.shortcuts import get_object_or_404

from factors.tariffs import agreements
from factors.tariffs.forms.accounts import AgreementForm, LastDayForm
from factors.tariffs.models import Agreement
from factors.tariffs.views.backdating import backdating_asked_on
from portal.forms import form_page, posted
from portal.links import onward, onward_with
from portal.records import events
from portal.roles.access import SignedInRequest, readers, staff
from portal.roles.models import Carrier


@staff
def add_agreement(request: SignedInRequest, carrier: Carrier, pk: int) -> HttpResponse:
    account = get_object_or_404(carrier.accounts, pk=pk)
    form = AgreementForm(instance=Agreement(account=account), user=request.user, **posted(request))

    def save() -> str:
        with backdating_asked_on(form):
            agreements.add(form.instance, by=request.user, document=form.cleaned_data["upload"])
        if account.has_ended(form.instance.starts_on):
            return "The agreement is recorded, but applies on no day, since service ends before it."
        return "The agreement is recorded."

    back, asked = account.get_absolute_url(), request.GET.get("next")
    return form_page(
        request,
        form,
        save,
        title=f"Record an agreement for {account}",
        lead="Between its dates, what was agreed replaces whatever the tariff would give. "
        "Give a PVU, a PIU or both.",
        back=onward(asked, back),
        then=lambda: onward_with(form.instance.record_reference, asked, back),
        may_try=True,
    )


@staff
def end_agreement(request: SignedInRequest, carrier: Carrier, pk: int) -> HttpResponse:
    agreement = get_object_or_404(Agreement, account__carrier=carrier, pk=pk)
    form = LastDayForm(agreement=agreement, **posted(request))

    def save() -> str:
        last_day = form.cleaned_data["ends_on"]
        with backdating_asked_on(form):
            agreements.end(agreement, last_day, by=request.user, precondition=form.refuse_if_stale)
        if last_day is None:
            return "The agreement has no last day."
        return "The agreement's last day is recorded."

    back = agreement.account.get_absolute_url()
    return form_page(
        request, form, save, title=f"End the agreement {agreement}", back=back, may_try=True
    )


@readers
def agreement_document(request: SignedInRequest, carrier: Carrier, pk: int) -> FileResponse:
    with_document = Agreement.objects.exclude(document=None)
    agreement = get_object_or_404(with_document, account__carrier=carrier, pk=pk)
    assert agreement.document
    return events.logged_download(agreement.document, by=request.user, carrier=carrier)
