"""The receipt for filings that were certified together, and their letters as one zip."""

import io
import zipfile

from django.http import Http404, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render

from factors.filings.models import Filing
from portal.records import files
from portal.records.models import Letter
from portal.roles.access import SignedInRequest, readers
from portal.roles.models import Carrier


@readers
def batch_page(request: SignedInRequest, carrier: Carrier, batch: str) -> HttpResponse:
    """Or for filings that staff decided together, whose letters are then the batch."""
    letters = Letter.to(carrier).filter(batch=batch)
    own = Filing.objects.filter(account__carrier=carrier, reference__in=letters.values("subject"))
    filings = list(own.for_lists().order_by("account__number"))
    if not filings:
        raise Http404
    context = {
        "page": filings,
        "batch": batch,
        "made": letters.exclude(file=None).count(),
        "verb": "decided" if letters.filter(kind="decision").exists() else "received",
        "waiting": request.user.is_staff and own.filter(batch=batch).pending().count(),
    }
    return render(request, "filings/batch.html", context)


@readers
def batch_letters(request: SignedInRequest, carrier: Carrier, batch: str) -> HttpResponseBase:
    letters = list(Letter.to(carrier).filter(batch=batch).select_related("file"))
    if not letters:
        raise Http404
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as archive:
        for letter in letters:
            if letter.file is None:
                return redirect("batch", carrier.slug, batch)
            archive.writestr(letter.file.name, files.read(letter.file))
    output.seek(0)
    return files.attachment(output, "letters.zip", "application/zip")
