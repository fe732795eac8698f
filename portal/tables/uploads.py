from typing import Any

from django import forms

from portal.held_files import HoldsUpload

DATE_ORDERS = {"mdy": "Month first: January 2", "dmy": "Day first: February 1"}


def date_order_field() -> forms.Field:
    return forms.TypedChoiceField(
        label="Dates such as 01/02/2026 are",
        choices={"": "As the file's other dates show"} | DATE_ORDERS,
        required=False,
        empty_value=None,
    )


class TableForm(HoldsUpload, forms.Form):
    """A table that is uploaded, previewed, and acted on in a second request."""

    upload = forms.FileField(label="File", required=False, help_text="CSV or xlsx, up to 50 MB.")
    date_order = date_order_field()

    def clean_upload(self) -> Any:
        if upload := super().clean_upload():
            return upload
        raise forms.ValidationError("Choose a file.")
