from typing import Any

from django import forms

from factors.imports import accounts, dated
from factors.imports.importer import TableImporter
from factors.tariffs import companies
from factors.tariffs.models import Tariff
from portal.tables.header import Column
from portal.tables.uploads import TableForm


def columns_shown(importer: TableImporter) -> list[Column]:
    hidden = [] if companies.are_several() else [accounts.COMPANY]
    return [column for column in importer.columns if column not in hidden]


class ImportForm(TableForm):
    def __init__(self, *args: Any, importer: TableImporter, **options: Any) -> None:
        super().__init__(*args, **options | {"columns": columns_shown(importer)})
        if importer is dated.RATES and companies.are_several():
            self.fields["profiles"] = forms.MultipleChoiceField(
                label="Rows that name no profile are for",
                choices=[(one.slug, str(one)) for one in Tariff.objects.order_by("shown_as")],
                widget=forms.CheckboxSelectMultiple,
                required=False,
            )

    @property
    def profiles(self) -> list[str]:
        return list(self.cleaned_data.get("profiles", []))

    def further_fields(self) -> list[forms.BoundField]:
        return [self["profiles"]] if "profiles" in self.fields else []
