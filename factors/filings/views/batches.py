"""The receipt for filings that were certified together, and their letters as one zip."""

import io
import zipfile

from django.db.models import F
from django.http import Http404, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render

from factors.filings.models import Filing
from portal.records import files
from portal.records.models import Letter, LetterPart
from portal.records.models.letter import JOINT_KINDS
from portal.roles.access import SignedInRequest, readers
from portal.roles.models import Carrier


@readers
def batch_page(request: SignedInRequest, carrier: Carrier, batch: str) -> HttpResponse:
    """The receipt for filings that were certified together, or that staff decided together."""
    of_batch = Letter.to(carrier).filter(batch=batch)
    parts = LetterPart.objects.filter(letter__in=of_batch).values("subject")
    subjects = of_batch.order_by().values("subject").union(parts)
    own = Filing.objects.filter(account__carrier=carrier, reference__in=subjects)
    filings = list(own.for_lists().order_by("account__number"))
    if not filings:
        raise Http404
    named = {"place": F("content__tariff__state"), "issuer": F("content__tariff__issuer")}
    letters = list(of_batch.with_voids().defer("content").annotate(**named))
    context = {
        "page": filings,
        "batch": batch,
        "letters": letters,
        "made": sum(letter.file_id is not None for letter in letters),
        "verb": "decided" if letters[0].kind.startswith("decision") else "received",
        "waiting": request.user.is_staff and own.filter(batch=batch).pending().count(),
    }
    return render(request, "filings/batch.html", context)


@readers
def joint_letter(request: SignedInRequest, carrier: Carrier, reference: str) -> HttpResponse:
    """Lead from a joint letter's reference to the page of its batch."""
    own = Letter.to(carrier).filter(kind__in=JOINT_KINDS).only("batch")
    return redirect("batch", carrier.slug, get_object_or_404(own, subject=reference).batch)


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
