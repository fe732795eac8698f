from django.http import FileResponse
from django.shortcuts import get_object_or_404

from portal.records import events
from portal.users.access import SignedInRequest, readers
from portal.users.models import Carrier


@readers
def evidence_file(request: SignedInRequest, carrier: Carrier, pk: int) -> FileResponse:
    evidence = get_object_or_404(carrier.evidence, pk=pk)
    return events.logged_download(evidence.file, by=request.user, carrier=carrier)
