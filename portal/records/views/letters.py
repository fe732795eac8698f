from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render

from portal.records import files
from portal.records.models import Letter
from portal.roles.access import SignedInRequest, readers
from portal.roles.models import Carrier


@readers
def letter(request: SignedInRequest, carrier: Carrier, pk: int) -> HttpResponseBase:
    found = get_object_or_404(Letter.to(carrier).select_related("file"), pk=pk)
    if found.file is None:
        return render(request, "records/letter_waiting.html", {"letter": found}, status=202)
    return files.download(found.file)


@readers
def letter_status(request: SignedInRequest, carrier: Carrier, pk: int) -> HttpResponse:
    found = get_object_or_404(Letter.to(carrier), pk=pk)
    if found.file_id is None:
        return HttpResponse(status=204)  # htmx leaves the page alone, and asks again.
    return render(request, "records/letter_link.html", {"letter": found})
