from django import forms

from audits.models import RecordExport
from factors.tariffs.forms.selection import SelectionForm
from portal.fields import DateField


class RecordExportForm(SelectionForm):
    since = DateField(label="From")
    until = DateField(label="To")
    file_format = forms.ChoiceField(
        label="Spreadsheets as", choices=[("xlsx", "XLSX"), ("csv", "CSV")]
    )

    def export(self) -> RecordExport:
        """The export that the form asks for, not yet saved."""
        return RecordExport(
            first_day=self.cleaned_data["since"],
            last_day=self.cleaned_data["until"],
            company=self.chosen_company,
            state=self.cleaned_data.get("state", ""),
            file_format=self.cleaned_data["file_format"],
        )
