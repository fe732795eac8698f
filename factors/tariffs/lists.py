"""What the lists share that filter by company, state and dates, and download what they show."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import django_filters
from django.db.models import QuerySet
from django.forms import BoundField
from django.http import FileResponse, HttpResponse, QueryDict
from django.http.response import HttpResponseBase
from django.shortcuts import render

from factors.tariffs.forms.selection import SelectionForm
from factors.tariffs.selection import Selection
from portal import clock, wording
from portal.errors import Refusal
from portal.forms import errors_shown_on
from portal.records import events, files
from portal.roles.access import SignedInRequest
from portal.roles.models import Carrier
from portal.tables import listings, writer

FORMATS = ("xlsx", "csv")


class ListFilter(django_filters.FilterSet):
    """A list declares its own filters, and says in `selected` what the shared ones mean for it."""

    # Shown beside the shared filters.
    meaning = ""

    class Meta:
        form = SelectionForm

    def __init__(self, *args: Any, carrier: Carrier | None = None, **options: Any) -> None:
        super().__init__(*args, **options)
        self.carrier = carrier

    def selected(self, records: Any, selection: Selection) -> Any:
        raise NotImplementedError

    @cached_property
    def form(self) -> Any:
        data = self.data if self.is_bound else None
        return self.get_form_class()(data, prefix=self.form_prefix, carrier=self.carrier)

    @property
    def selection(self) -> Selection:
        self.form.is_valid()
        return self.form.selection

    def filter_queryset(self, queryset: QuerySet[Any]) -> QuerySet[Any]:
        for name, own in self.filters.items():
            if name in self.form.cleaned_data:
                queryset = own.filter(queryset, self.form.cleaned_data[name])
        return self.selected(queryset, self.selection)

    @property
    def own_fields(self) -> list[BoundField]:
        return [field for field in self.form if field.name not in SelectionForm.base_fields]

    @property
    def shared_fields(self) -> list[BoundField]:
        return [field for field in self.form if field.name in SelectionForm.base_fields]

    @property
    def shared_query(self) -> str:
        """The shared filters that are set, for an address. Empty if none is."""
        query = QueryDict(mutable=True)
        query.update({field.name: field.data for field in self.shared_fields if field.data})
        return query.urlencode()


class Download(NamedTuple):
    listing: listings.Listing
    records: QuerySet[Any]
    # Whether the page shows any. If not, it offers no link.
    is_offered: bool


def page_or_download(
    request: SignedInRequest,
    template: str,
    chosen: ListFilter,
    context: dict[str, Any],
    *downloads: Download,
) -> HttpResponseBase:
    """A list's page or, with `format` in the address, its file.

    The file is the first of `downloads`, or the one named by `of`.
    If a filter is wrong there is no file, but the page with the error.
    """
    wants_file = "format" in request.GET
    if wants_file and chosen.is_valid():
        with errors_shown_on(chosen.form):
            return _file(request, chosen, _asked_for(request, downloads))
    context = context | {
        "chosen": chosen,
        "filters": chosen.form,
        "downloads": [one.listing.name for one in downloads if one.is_offered],
        "formats": FORMATS,
        "was_file_refused": wants_file,
    }
    page: HttpResponse = render(request, template, context, status=400 if wants_file else 200)
    return page


def _asked_for(request: SignedInRequest, downloads: Sequence[Download]) -> Download:
    by_name = {one.listing.name: one for one in downloads}
    name = request.GET.get("of", downloads[0].listing.name)
    if name not in by_name:
        raise Refusal(f"This list downloads its {wording.listed(by_name, 'or')}.")
    return by_name[name]


def _file(request: SignedInRequest, chosen: ListFilter, download: Download) -> FileResponse:
    file_format, listing = request.GET["format"], download.listing
    if file_format not in FORMATS:
        raise Refusal("A list downloads as XLSX or CSV.")
    ids = listings.ids_of(download.records)
    writer.refuse_if_too_long(file_format, len(ids))
    name = f"{listing.name}-{clock.today()}.{file_format}"
    content = listing.spooled(file_format, ids)
    summary = f"{name} was downloaded, with {wording.counted(len(ids), 'row')}"
    if filters := [_in_words(field) for field in chosen.form if field.data]:
        summary += f" ({'; '.join(filters)})"
    return events.logged(
        files.attachment(content, name, writer.CONTENT_TYPES[file_format]),
        summary,
        by=request.user,
        carrier=request.carrier,
        staff_only=bool(request.user.company_role),
    )


def _in_words(field: BoundField) -> str:
    # The words searched for may be a staff note's, and auditors read the log.
    return "a search" if field.name == "q" else f"{field.label}: {field.data}"
