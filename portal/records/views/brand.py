import base64
from typing import Any

from django import forms
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse
from django.urls import reverse

from portal.forms import EditForm, form_page, posted
from portal.models import Lock
from portal.records import branding
from portal.records.models import Brand
from portal.roles.access import SignedInRequest, admins, public


class BrandForm(EditForm, forms.Form):
    name = forms.CharField(
        label="The Company's name", max_length=150, help_text="As carriers know it."
    )
    logo = forms.FileField(
        required=False, help_text="A PNG or JPEG picture, wider than it is tall."
    )
    removes_logo = forms.BooleanField(label="Remove the present logo", required=False)

    def stored(self) -> dict[str, str]:
        return _values_of(branding.current())

    def news_of(self, name: str, value: Any) -> str:
        return "The logo has changed." if name == "picture" else super().news_of(name, value)


def _values_of(brand: Brand) -> dict[str, str]:
    return {"name": brand.name, "picture": brand.logo}


@admins
def edit_brand(request: SignedInRequest) -> HttpResponse:
    brand = branding.current()
    form = BrandForm(initial=_values_of(brand), **posted(request))
    if not brand.logo:
        del form.fields["removes_logo"]

    @transaction.atomic
    def save() -> str:
        Lock.take(Lock.BRAND)
        form.refuse_if_stale()
        branding.change(by=request.user, **form.cleaned_data)
        return "The name and logo are saved. Letters already issued stay as they are."

    return form_page(
        request,
        form,
        save,
        title="The Company's name and logo",
        lead="They are on the sign-in page, invitations and mail. Letters have the logo above "
        "each profile's own letterhead.",
        back=reverse("overview"),
        brand=brand,
    )


@public
def logo(request: HttpRequest) -> HttpResponse:
    if not (picture := branding.current().logo):
        raise Http404
    return HttpResponse(base64.b64decode(picture), content_type="image/png")
