"""The admin's pages for uploads that the virus scan holds."""

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from portal import wording
from portal.errors import Refusal
from portal.fields import Paragraphs
from portal.forms import form_page, posted
from portal.paging import page_of
from portal.records import scanning
from portal.records.models import StoredFile
from portal.roles.access import SignedInRequest, admins


class ReleaseForm(forms.Form):
    reason = Paragraphs(label="Why is it safe?", max_length=1000, help_text="This goes in the log.")


@admins
def held_list(request: SignedInRequest) -> HttpResponse:
    if request.method == "POST":
        try:
            count = wording.counted(scanning.scan_again(), "file")
            messages.info(request, f"{count} will be scanned again.")
        except Refusal as refusal:
            messages.error(request, str(refusal))
        return redirect("held_files")
    held = scanning.held().select_related("scan", "stored_by").order_by("-id")
    return render(request, "records/held.html", {"page": page_of(request, held)})


@admins
def release(request: SignedInRequest, pk: int) -> HttpResponse:
    stored = get_object_or_404(StoredFile, pk=pk)
    if not stored.held_because:
        messages.info(request, f"{stored} is not held.")
        return redirect("held_files")
    form = ReleaseForm(**posted(request))

    def save() -> str:
        scanning.release(stored, form.cleaned_data["reason"], by=request.user)
        return f"{stored} was released."

    return form_page(
        request,
        form,
        save,
        title=f"Release {stored}",
        lead=f"It is held because {stored.held_because}. "
        "Once it is released, whoever can see it can download it.",
        action="Release the file",
        back=reverse("held_files"),
    )
