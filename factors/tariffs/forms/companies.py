from typing import Any

from django import forms
from django.urls import reverse
from django.utils.html import format_html

from factors.tariffs import companies
from factors.tariffs.models import Company, Tariff
from factors.tariffs.models.company import LETTERHEAD
from portal.forms import ModelEditForm


class CompanyForm(ModelEditForm):
    logo = forms.FileField(
        required=False, help_text="A PNG or JPEG picture for its letters, in place of the portal's."
    )
    removes_logo = forms.BooleanField(label="Remove its present logo", required=False)

    class Meta:
        model = Company
        fields = ["name", "ocns", *LETTERHEAD]

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        if not (self.instance.pk and self.instance.logo):
            del self.fields["removes_logo"]


def ask_for_company(form: forms.BaseForm, empty_label: str | None = None) -> None:
    """If there are several companies, have the form offer them in place of a typed name."""
    if not companies.are_several():
        form.fields.pop("company", None)
        return
    order = ["company" if name == "issuer" else name for name in form.fields]
    form.fields.pop("issuer", None)
    form.fields["company"] = forms.ModelChoiceField(
        Company.objects.all(),
        label="Operating company",
        help_text=format_html('Or <a href="{}">add a company</a>.', reverse("new_company")),
        required=not empty_label,
        empty_label=empty_label or "Choose a company",
    )
    form.order_fields(order)


def offer_other_profiles(form: forms.BaseForm, own: Tariff, label: str, about: str = "") -> None:
    """Add the field `also`, a choice of other profiles, if there are several companies."""
    if own.shown_as:
        form.fields["also"] = forms.ModelMultipleChoiceField(
            Tariff.objects.exclude(pk=own.pk).order_by("shown_as"),
            label=label,
            help_text=about,
            required=False,
            widget=forms.CheckboxSelectMultiple,
        )
