from datetime import date
from typing import Any

import django_filters
from django import forms
from django.core.exceptions import ValidationError
from django.core.files import File

from factors.evidence import library
from factors.evidence.calls.sources import LARGEST_UPLOAD
from factors.evidence.models import Evidence, Kind
from portal import clock, wording
from portal.fields import FilesField, RecordsField, ids_among
from portal.records.documents import LARGEST_FILE
from portal.roles.models import Carrier, User
from portal.search import Search

FILE_HELP = {
    Kind.FORM_477: "As you gave it to the FCC, on Form 477 or in the Broadband Data Collection "
    "(BDC). A national file is fine.",
    Kind.TRAFFIC_STUDY: "CSV or Excel, with each period's total and IP minutes.",
    Kind.CALL_DETAIL: "CSV, gzip, zip or tar in any layout, up to 2 GB each. Add all you have.",
    Kind.DOCUMENT: "PDFs, images, office files or text, up to 50 MB each.",
}


def data_dates(today: date) -> list[date]:
    """Form 477's recent data dates, the latest first."""
    years = range(today.year, today.year - 4, -1)
    dates = [day for year in years for day in (date(year, 12, 31), date(year, 6, 30))]
    return [day for day in dates if day < today][:6]


class DataDateField(forms.TypedChoiceField):
    def __init__(self) -> None:
        super().__init__(
            label="Data date of the Form 477 or BDC filing",
            choices=lambda: {str(day): wording.day(day) for day in data_dates(clock.today())},
            coerce=date.fromisoformat,
            empty_value=None,
            required=False,
        )


def files_field(kind: Kind, label: str = "") -> FilesField:
    labels = {
        Kind.FORM_477: "Fixed voice subscription file",
        Kind.TRAFFIC_STUDY: "Traffic study file",
        Kind.CALL_DETAIL: "Call detail files",
        Kind.DOCUMENT: "Add documents",
    }
    field = FilesField(label=label or labels[kind], required=False, help_text=FILE_HELP[kind])
    field.widget.attrs["data-limit"] = LARGEST_UPLOAD if kind == Kind.CALL_DETAIL else LARGEST_FILE
    return field


class UploadForm(forms.Form):
    way = forms.ChoiceField(label="What is it?", choices=Kind.choices, widget=forms.RadioSelect)
    as_of = DataDateField()
    uploads = FilesField(
        label="Files", help_text="Up to 2 GB each for call detail, and 50 MB for the rest."
    )


class EvidenceFilter(django_filters.FilterSet):
    q = Search("file__name")
    kind = django_filters.ChoiceFilter(label="Kind", choices=Kind.choices, empty_label="All")


class AreaCodeForm(forms.Form):
    report = forms.FileField(label="NANPA's NPA report", help_text="The CSV file, as downloaded.")


class EvidenceField(RecordsField):
    def label_from_instance(self, evidence: Evidence) -> str:
        return evidence.full_name


class WithEvidence(forms.Form):
    """A form that takes documents. Validating it keeps each, so an error elsewhere loses none."""

    uploads = files_field(Kind.DOCUMENT, "Attach files")
    evidence = EvidenceField(
        Evidence.objects.none(),
        label="Files to send with it",
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )

    def __init__(self, carrier: Carrier, *, user: User, offered: Any = (), **options: Any) -> None:
        super().__init__(**options)
        self._carrier, self._user, self._offered = carrier, user, list(offered)
        self._faults: list[str] = []
        self._offer_evidence()
        self.order_fields([name for name in self.fields if name not in ("uploads", "evidence")])

    def full_clean(self) -> None:
        uploads: Any = self.files
        if self.is_bound and uploads:
            self._keep(uploads.getlist("uploads"))
        super().full_clean()

    def _keep(self, uploads: list[File]) -> None:
        data: Any = self.data
        self.data = data = data.copy()
        self._faults = []
        for upload in uploads:
            try:
                data.appendlist("evidence", str(self.keep_upload(upload).pk))
            except ValidationError as error:
                self._faults += error.messages
        self._offer_evidence()

    def keep_upload(self, upload: File) -> Evidence:
        return library.add_file(self._carrier, Kind.DOCUMENT, upload, by=self._user)

    def _offer_evidence(self) -> None:
        ticked = ids_among(self["evidence"].data or []) if self.is_bound else []
        own = self._carrier.evidence.visible_to(self._user).filter(file__purged_at=None)
        shown = own.filter(pk__in=[*ticked, *self._offered]).select_related("file").order_by("-id")
        field: Any = self.fields["evidence"]
        field.widget = forms.CheckboxSelectMultiple() if shown else forms.MultipleHiddenInput()
        field.queryset = shown

    def clean_uploads(self) -> None:
        if self._faults:
            raise ValidationError(self._faults)

    def clean_evidence(self) -> list[Evidence]:
        return list(self.cleaned_data["evidence"])


class ExchangesForm(forms.Form):
    file = forms.FileField(
        label="List of exchanges",
        required=False,
        help_text="CSV or Excel, with a column npa_nxx, or the two columns npa and nxx.",
    )
    removes = forms.BooleanField(label="Remove the present list instead", required=False)

    def clean(self) -> None:
        if not self.errors and bool(self.cleaned_data["file"]) == self.cleaned_data.get(
            "removes", False
        ):
            self.add_error(
                "file",
                "Choose a file, or else remove the list."
                if "removes" in self.fields
                else "Choose a file.",
            )
