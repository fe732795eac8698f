from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from factors.evidence import library
from factors.evidence.models import Evidence, Kind
from portal.forms import FilesField
from portal.users.models import Carrier, User


class WithEvidence(forms.Form):
    """A form that takes documents. Each is kept at once, so an error elsewhere loses none."""

    uploads = FilesField(
        label="Attach files",
        required=False,
        help_text="PDFs, images, office files or text, up to 50 MB each.",
    )
    evidence = forms.ModelMultipleChoiceField(
        Evidence.objects.none(),
        label="Files already given",
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )

    def __init__(self, carrier: Carrier, *, user: User, offered: Any = (), **options: Any) -> None:
        super().__init__(**options)
        self._faults: list[str] = []
        ticked = []
        if self.is_bound:
            data: Any = self.data
            files: Any = self.files
            self.data = data = data.copy()
            for upload in files.getlist("uploads"):
                try:
                    kept = library.add_file(carrier, Kind.DOCUMENT, upload, by=user)
                    data.appendlist("evidence", str(kept.pk))
                except ValidationError as error:
                    self._faults += error.messages
            ticked = [pk for pk in data.getlist("evidence") if pk.isdecimal()]
        own = carrier.evidence.filter(file__purged_at=None).select_related("file")
        shown = own.filter(pk__in=[*ticked, *offered])
        self.fields["evidence"].queryset = shown  # type: ignore[attr-defined]
        if not shown:
            self.fields["evidence"].widget = forms.MultipleHiddenInput()
        self.order_fields([name for name in self.fields if name not in ("uploads", "evidence")])

    def clean_uploads(self) -> None:
        if self._faults:
            raise ValidationError(self._faults)

    def clean_evidence(self) -> list[Evidence]:
        return list(self.cleaned_data["evidence"])
