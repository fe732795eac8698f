"""The form on which staff give a finding for each factor that a request examined."""

from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from audits import answers, outcomes, reaching
from audits.models import Item, Verdict, Verification
from factors.filings.models import Filing
from factors.rules.in_force import History
from factors.rules.reach import PastDays
from factors.rules.revision import nearest_rules
from factors.tariffs.histories import histories_of
from portal import wording
from portal.fields import DateField, Paragraphs, PercentField


class DecideForm(forms.Form):
    reason = Paragraphs(
        required=False, help_text="Needed for a change. The carrier reads it in the letter."
    )

    def __init__(self, request: Verification, **options: Any) -> None:
        super().__init__(**options)
        self.groups, self.void_items = [], []
        self._amendments: dict[Item, Filing] = {}
        items = list(request.items.select_related("account", "filing", "entry"))
        shown = answers.shown_by_answers(request, items)
        histories = histories_of(item.account for item in items)
        for item in items:
            item.shown = shown[item.pk]  # type: ignore[attr-defined]
            offers = {
                f"{Verdict.ADJUSTED} {one.percent}": f"Adjusted to {wording.percent(one.percent)}"
                f", as shown by {wording.listed(one.files, limit=2)}"
                for one in shown[item.pk]
                if one.percent is not None and one.percent != item.percent
            }
            if item.is_void:
                self.void_items.append(item)
                continue
            fields: dict[str, forms.Field] = {
                f"verdict_{item.pk}": forms.ChoiceField(
                    label="Finding",
                    widget=forms.RadioSelect,
                    choices={
                        Verdict.VERIFIED: "Verified: the records support it",
                        **offers,
                        Verdict.ADJUSTED: "Adjusted: the records show another figure",
                        **_unsupported(item),
                    },
                    error_messages={"required": f"Choose the finding for {item}."},
                ),
                f"percent_{item.pk}": PercentField(
                    label=f"New {request.label}, if adjusted", required=False
                ),
            }
            history = histories[item.account]
            item.held_until = reaching.held_if_changed(item, history)  # type: ignore[attr-defined]
            if days := reaching.days_offered(item, history):
                item.days_in_reach = days  # type: ignore[attr-defined]
                fields[outcomes.day_field(item)] = _day_question(days, history)
            if newer := outcomes.newer_filing(item):
                fields[f"displace_{item.pk}"] = forms.BooleanField(
                    label=f"Let a change displace the newer figure of {newer.reference}",
                    required=False,
                )
            if amendment := outcomes.amendment_of(item):
                item.amendment = self._amendments[item] = amendment  # type: ignore[attr-defined]
                fields[outcomes.amendment_field(item, amendment)] = _amendment_question(amendment)
            self.fields |= fields
            self.groups.append((item, newer, [self[name] for name in fields]))

    def rulings(self) -> dict[int, outcomes.Ruling]:
        return {item.pk: self._ruling(item) for item, _, _ in self.groups}

    def _ruling(self, item: Item) -> outcomes.Ruling:
        data, field = self.cleaned_data, f"percent_{item.pk}"
        verdict, _, offered = data[f"verdict_{item.pk}"].partition(" ")
        if offered and data[field] not in (None, Decimal(offered)):
            raise ValidationError(
                {field: f"The finding for {item} has its figure. Leave this empty."}
            )
        percent = Decimal(offered) if offered else data[field]
        amendments = {}
        if (one := self._amendments.get(item)) and (
            said := data[outcomes.amendment_field(item, one)]
        ):
            amendments[one.reference] = said == "yes"
        displaces = data.get(f"displace_{item.pk}", False)
        return outcomes.Ruling(Verdict(verdict), percent, displaces, amendments, self._day(item))

    def _day(self, item: Item) -> date | None:
        """The day from which the item's change applies, even if this form no longer offers one.

        An older tab may still send a day, and that must not be dropped unseen.
        """
        name = outcomes.day_field(item)
        if name in self.fields:
            return self.cleaned_data[name]
        return DateField(required=False).clean(self.data.get(name))


def _day_question(days: PastDays, history: History) -> DateField:
    said = f"Any day {days}. You will see the days and any dollars before it is recorded."
    if nearest_rules(history.revisions, days.latest.day).goes_by_bill_date:
        said += " Bills go by their own date, so one dated that day or later uses it in full."
    field = DateField(label="Apply a change from an earlier day", required=False, help_text=said)
    field.widget.attrs |= {"min": str(days.earliest.day), "max": str(days.latest.day)}
    return field


def _unsupported(item: Item) -> dict[str, str]:
    """The choice "Unsupported", if the factor has a default to return to."""
    kind = item.verification.factor_kind
    if not kind.has_default:
        return {}
    default = "the figure for all services" if item.service else "the starting PIU"
    if kind.is_pvu:
        default = wording.percent(outcomes.default_percent(item))
    return {Verdict.UNSUPPORTED: f"Unsupported: it returns to {default}"}


def _amendment_question(amendment: Filing) -> forms.ChoiceField:
    figure = wording.percent(amendment.percent)
    return forms.ChoiceField(
        label=f"If you change the figure, does the carrier's amendment to {figure} stand?",
        widget=forms.RadioSelect,
        choices={"yes": f"Yes: {figure} applies", "no": "No: our finding replaces it"},
        required=False,
    )
