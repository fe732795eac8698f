"""The public page that confirms a letter to whoever holds its code. It shows no factors."""

import re

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from portal.forms import posted
from portal.records import files
from portal.records.models import Letter
from portal.roles.access import public


class CodeForm(forms.Form):
    code = forms.CharField(label="The code beside the letter's signature", max_length=60)


class CopyForm(forms.Form):
    copy = forms.FileField(label="Your copy of the PDF")


@public
def check_letter(request: HttpRequest, code: str = "") -> HttpResponse:
    asking = CodeForm({"code": code} if code else request.GET or None)
    letter = None
    if asking.is_valid():
        typed = re.sub(r"[^0-9A-Z]", "", asking.cleaned_data["code"].upper())
        issued = Letter.objects.exclude(file=None).select_related("file")
        letter = issued.filter(code="-".join(re.findall(".{1,4}", typed))).first()
        if letter is None:
            asking.add_error("code", "No letter has this code. Check it, character by character.")
    if letter is None or letter.file is None:
        status = 404 if asking.is_bound else 200
        return render(request, "records/check_code.html", {"form": asking}, status=status)
    if letter.code != code:
        return redirect("check_letter", letter.code)

    form = CopyForm(**posted(request))
    is_same = (
        files.sha256(form.cleaned_data["copy"]) == letter.file.sha256 if form.is_valid() else None
    )
    context = {"letter": letter, "form": form, "is_same": is_same}
    response = render(request, "records/check.html", context)
    response["X-Robots-Tag"] = "noindex"
    return response
