from collections.abc import Iterator

from django import forms
from django.conf import settings
from django.contrib import messages
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render

from audits import chasing
from audits.chasing import Chase
from factors.rules.calendar import Quarter
from factors.tariffs.factor_names import factor_choices
from factors.tariffs.models import Tariff
from portal import clock, wording
from portal.fields import Paragraphs, ids_among
from portal.forms import posted
from portal.paging import page_of
from portal.roles.access import SignedInRequest, staff_and_auditors
from portal.search import LONGEST_SEARCH, has_words
from portal.tables import writer

CARRIERS_SHOWN = 200


class _FactorField(forms.ChoiceField):
    def __init__(self) -> None:
        super().__init__(choices=self._factors, required=False)

    @staticmethod
    def _factors() -> list[tuple[str, str]]:
        each = factor_choices()
        return [("", "Both" if len(each) == 2 else "All"), *each]

    def to_python(self, value: object) -> str:
        return str(super().to_python(value)).lower()


class ChaseFilter(forms.Form):
    q = forms.CharField(label="Search", required=False, max_length=LONGEST_SEARCH)
    tariff = forms.ModelChoiceField(
        Tariff.objects.all(), to_field_name="slug", required=False, empty_label="All"
    )
    factor = _FactorField()
    can_file = forms.ChoiceField(
        label="Can sign in",
        choices={"": "Either", "yes": "Someone", "no": "Nobody"},
        required=False,
    )

    def passing(self, chases: list[Chase]) -> Iterator[Chase]:
        self.full_clean()
        words, tariff, factor, can_file = (self.cleaned_data.get(name) for name in self.fields)
        for chase in chases:
            missing = [
                one
                for one in chase.missing
                if tariff in (None, one.unfiled.account.tariff)
                and factor in (None, "", one.unfiled.slot.factor)
            ]
            numbers = (number for one in missing for number in one.unfiled.account.numbers)
            people = (f"{person.name} {person.email}" for person in chase.people)
            is_found = has_words(" ".join([chase.carrier.name, *numbers, *people]), words or "")
            if missing and is_found and can_file != ("no" if chase.can_file else "yes"):
                yield chase._replace(missing=missing)


class ReminderForm(forms.Form):
    line = Paragraphs(label="A line of your own", required=False, rows=2)


@staff_and_auditors
def chase_list(request: SignedInRequest) -> HttpResponseBase:
    filters, form = ChaseFilter(request.GET), ReminderForm(**posted(request))
    chases, quarter = (
        list(filters.passing(chasing.of_this_quarter())),
        Quarter.reported_on(clock.today()),
    )
    if (file_format := request.GET.get("format")) in writer.CONTENT_TYPES:
        rows = chasing.rows_of(chases)
        return writer.download(f"not-filed-{quarter}", file_format, chasing.COLUMNS, rows)
    ticked = set(ids_among(request.POST.getlist("carrier")))
    if form.is_valid():
        if chosen := [chase for chase in chases if chase.carrier.pk in ticked]:
            _remind(request, chosen, form.cleaned_data["line"])
            return redirect(request.get_full_path())
        form.add_error(None, "Tick at least one carrier that has yet to file.")
    context = {
        "quarter": quarter,
        "filters": filters,
        "form": form,
        "ticked": ticked,
        "page": page_of(request, chases, CARRIERS_SHOWN),
        "formats": writer.CONTENT_TYPES,
    }
    return render(request, "audits/chase.html", context)


def _remind(request: SignedInRequest, chosen: list[Chase], line: str) -> None:
    left = [one.carrier for one in chosen if not chasing.remind(one, line, by=request.user)]
    if count := len(chosen) - len(left):
        kept = (
            ""
            if settings.HAS_MAIL_SERVER
            else " There is no mail server, so the messages are only kept."
        )
        messages.success(request, f"Reminded {wording.counted(count, 'carrier')}.{kept}")
    if left:
        names = wording.listed(left, limit=10)
        messages.warning(request, f"There is no email address at {names}. Add a contact, or call.")
