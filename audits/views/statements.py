"""Disputing a statement, and downloading its case."""

from django.http import FileResponse, HttpResponse
from django.shortcuts import get_object_or_404

from audits import case_file
from audits.views.claims import own_claim
from factors.true_ups.models import Statement
from portal.records import events, files
from portal.roles.access import SignedInRequest, parties, readers
from portal.roles.models import Carrier


@parties
def dispute(request: SignedInRequest, carrier: Carrier, reference: str) -> HttpResponse:
    statement = get_object_or_404(Statement.of(carrier), reference=reference)
    return own_claim(request, statement, "Dispute the statement")


@readers
def download_case(request: SignedInRequest, carrier: Carrier, reference: str) -> FileResponse:
    statement = get_object_or_404(Statement.of(carrier), reference=reference)
    summary = "The case was downloaded, with its evidence"
    events.record(
        "evidence.downloaded", summary, by=request.user, carrier=carrier, subject=reference
    )
    case = case_file.of_statement(statement)
    return events.already_logged(files.attachment(case, f"{reference}.zip", "application/zip"))
