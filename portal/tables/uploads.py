from collections.abc import Sequence
from typing import Any, Self

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from portal import held_files
from portal.held_files import HoldsUpload
from portal.records.models import HeldTable
from portal.roles.models import User
from portal.tables.columns_form import ColumnsForm, as_fields, chosen_in
from portal.tables.faults import BadTable
from portal.tables.header import Column
from portal.tables.matching import Unmatched
from portal.tables.reader import sample_of

DATE_ORDERS = {"mdy": "Month first: January 2", "dmy": "Day first: February 1"}
DATE_ORDERS |= {"ymd": "Year first, as in 26/01/02"}


def date_order_field() -> forms.Field:
    return forms.TypedChoiceField(
        label="Dates such as 01/02/2026 are",
        choices={"": "As the file's other dates show"} | DATE_ORDERS,
        required=False,
        empty_value=None,
    )


class TableForm(HoldsUpload, forms.Form):
    """A table that is uploaded, previewed, and acted on in a second request."""

    upload = forms.FileField(label="File", required=False, help_text="CSV or Excel, up to 50 MB.")
    date_order = date_order_field()

    def __init__(self, *args: Any, columns: Sequence[Column] = (), **options: Any) -> None:
        super().__init__(*args, **options)
        self.columns, self.chosen = columns, chosen_in(self.data, columns)

    def carried(self) -> dict[str, object]:
        """The chosen columns, as hidden fields for the next request."""
        return as_fields(self.chosen)

    def further_fields(self) -> list[forms.BoundField]:
        """A subclass's own fields, which the next request needs too."""
        return []

    @classmethod
    def resuming(
        cls, job: HeldTable, columns: Sequence[Column], user: User, **options: Any
    ) -> Self:
        """The form with a job's file and choices, so its page can lead back to the matching."""
        held = held_files.token_for(job.name, job.held_path, user)
        data = {"held": held, "date_order": job.date_order, **as_fields(job.chosen)}
        return cls(data, user=user, columns=columns, **options)

    def ask_for_matching_if_wanted(self, content: bytes) -> None:
        """Lead to the matching page, by raising `Unmatched`, if the button `match` was pressed."""
        if "match" in self.data:
            raise Unmatched(sample_of(content, self.columns))

    def clean_upload(self) -> Any:
        if upload := super().clean_upload():
            return upload
        raise forms.ValidationError("Choose a file.")


def refused_page(
    request: HttpRequest, form: TableForm, bad: BadTable, template: str, context: dict[str, Any]
) -> HttpResponse:
    """The table's faults in the template or, if that may mend them, a page to match its columns."""
    if isinstance(bad, Unmatched):
        return matching_page(request, form, bad)
    return render(request, template, context | {"faults": bad.messages})


def matching_page(request: HttpRequest, form: TableForm, unmatched: Unmatched) -> HttpResponse:
    matching = ColumnsForm.of(unmatched.sample, form.columns, form.chosen)
    context = {"form": form, "matching": matching, "faults": unmatched.messages}
    context |= {} if unmatched.messages else {"lead": "Check each choice below."}
    return render(request, "tables/match.html", context)
