"""Disputing a statement, and downloading its case."""

from django.http import FileResponse, HttpResponse
from django.shortcuts import get_object_or_404

from audits import case_file, disputes
from audits.forms import DisputeForm
from factors.true_ups.models import Statement
from portal.forms import form_page, posted
from portal.records import events, files
from portal.roles.access import SignedInRequest, parties, readers
from portal.roles.models import Carrier


@parties
def dispute(request: SignedInRequest, carrier: Carrier, reference: str) -> HttpResponse:
    statement = get_object_or_404(Statement.of(carrier), reference=reference)
    form, action = DisputeForm(**posted(request)), "Dispute the statement"

    def save() -> str:
        disputes.dispute_statement(statement, by=request.user, **form.cleaned_data)
        return "The dispute is recorded."

    lead = f"{statement}. The claim itself goes through the usual billing process."
    back = statement.get_absolute_url()
    return form_page(request, form, save, title=action, action=action, lead=lead, back=back)


@readers
def download_case(request: SignedInRequest, carrier: Carrier, reference: str) -> FileResponse:
    statement = get_object_or_404(Statement.of(carrier), reference=reference)
    summary = "The case was downloaded, with its evidence"
    events.record(
        "evidence.downloaded", summary, by=request.user, carrier=carrier, subject=reference
    )
    case = case_file.of_statement(statement)
    return events.already_logged(files.attachment(case, f"{reference}.zip", "application/zip"))
