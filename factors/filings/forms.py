from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms

from factors.evidence.forms import DataDateField, data_dates, files_field
from factors.evidence.models import MEASURED_KINDS, Kind
from factors.filings import alongside, drafts
from factors.filings.alongside import Offer, Piu
from factors.filings.occasion import Occasion
from factors.rules.terms import Direction
from portal import wording
from portal.fields import CountField, Paragraphs, PercentField, QuantityField

FILES_OFFERED = 30
TYPED_FIGURES = {
    drafts.TYPED_COUNTS: ("voip", "switched"),
    drafts.TYPED_MINUTES: ("ip_minutes", "total_minutes"),
}


class EvidenceForm(forms.Form):
    TYPED = ("way", "as_of", "voip", "switched", "ip_minutes", "total_minutes")
    FILE_KINDS = (*MEASURED_KINDS, Kind.DOCUMENT)
    PIU_KINDS = (Kind.CALL_DETAIL, Kind.DOCUMENT)

    way = forms.ChoiceField(
        label="What is the factor based on?",
        widget=forms.RadioSelect,
        choices=[
            (Kind.FORM_477, "The FCC Form 477 or BDC fixed voice subscription file"),
            (drafts.TYPED_COUNTS, "Form 477 or BDC counts, typed in"),
            (Kind.TRAFFIC_STUDY, "A traffic study, as a file"),
            (drafts.TYPED_MINUTES, "A traffic study's totals, typed in"),
            (Kind.CALL_DETAIL, "Call detail from your switch"),
            (Kind.DOCUMENT, "Other records, attached as documents"),
        ],
        error_messages={"required": "Choose what the factor is based on."},
    )
    as_of = DataDateField()
    voip = CountField(label="VoIP subscriptions", required=False)
    switched = CountField(label="Switched lines", required=False)
    ip_minutes = QuantityField(label="Minutes that are IP at your end", required=False)
    total_minutes = QuantityField(label="Total minutes", required=False)
    reuse = forms.TypedChoiceField(
        label="Or use a file that you gave before", coerce=int, required=False, empty_value=None
    )

    def __init__(self, occasion: Occasion, typed: dict[str, str], **options: Any) -> None:
        super().__init__(initial=dict(typed), **options)
        self.fields |= {kind.value: files_field(kind) for kind in self.FILE_KINDS}
        own = occasion.account.carrier.evidence
        # Evidence that is used again may be older than the usual dates.
        dates = {
            *data_dates(occasion.day),
            *own.dates("as_of", "day"),
        }
        taken = (*occasion.slot.kind.measured_by, Kind.DOCUMENT)
        self.kinds = kinds = tuple(kind for kind in self.FILE_KINDS if kind in taken)
        self.offered = {e.pk: e for e in own.reusable().filter(kind__in=kinds)[:FILES_OFFERED]}
        fields: Any = self.fields
        fields["as_of"].choices = {str(d): wording.day(d) for d in sorted(dates, reverse=True)}
        fields["reuse"].choices = {"": "Choose a file"} | {
            str(pk): item.full_name for pk, item in self.offered.items()
        }
        state = occasion.account.tariff.get_state_display()
        self.fields["voip"].label = f"VoIP subscriptions in {state}"
        self.fields["switched"].label = f"Switched lines in {state}"
        if not occasion.is_pvu:
            fields["way"].choices = [way for way in fields["way"].choices if way[0] in kinds]
            self.initial["way"] = typed.get("way") or Kind.DOCUMENT
        if not occasion.needs_evidence:
            kept = (drafts.ON_REQUEST, "Our own records, which we will give on request")
            fields["way"].choices = [kept, *fields["way"].choices]
            self.initial["way"] = typed.get("way") or drafts.ON_REQUEST

    def show_data_date(self, as_of: date | None) -> None:
        """Show this data date in place of the one sent, which the page would send again."""
        sent: Any = self.data
        self.data = sent = sent.copy()
        sent["as_of"], self.cleaned_data["as_of"] = str(as_of or ""), as_of

    def clean(self) -> None:
        for way, names in TYPED_FIGURES.items():
            for name in names:
                if way != self.cleaned_data.get("way"):
                    self.errors.pop(name, None)  # It is out of sight, and not used.
                elif name not in self.errors and self.cleaned_data[name] is None:
                    self.add_error(name, "Enter a figure, even if it is 0.")


class FactorForm(forms.Form):
    TYPED = ("percent",)

    percent = PercentField(error_messages={"required": "Enter a percentage from 0 to 100."})

    def __init__(self, occasion: Occasion, **options: Any) -> None:
        super().__init__(**options)
        self.occasion = occasion
        places = occasion.rules.decimal_places(occasion.slot.factor)
        field = self.fields["percent"]
        field.label = f"Your {occasion.slot.label}, in percent"
        field.help_text = "Up to two decimal places." if places else "A whole number."

    def clean_percent(self) -> Decimal:
        percent = self.cleaned_data["percent"]
        if fault := self.occasion.rules.fault_in(percent, self.occasion.slot.factor):
            raise forms.ValidationError(fault)
        return percent


class AlongsideForm(forms.Form):
    """The PIUs that the same calls give. One that is left empty is not filed."""

    def __init__(self, offers: Sequence[Offer], **options: Any) -> None:
        super().__init__(**options)
        self.offers = offers
        for offer in offers:
            slot, share = offer.occasion.slot, offer.finding.share
            assert share
            last = offer.occasion.previous_percent
            self.fields[offer.field] = PercentField(
                label=f"Your {slot.label}, in percent",
                required=False,
                initial=offer.suggestion if offer.is_wanted and self._is_both(offer) else None,
                help_text=f"The calls show {wording.percent(share.percent)}."
                + ("" if last is None else f" The last on file is {wording.percent(last)}."),
            )

    @staticmethod
    def _is_both(offer: Offer) -> bool:
        return offer.occasion.slot.direction == Direction.BOTH

    def both_ways(self) -> list[forms.BoundField]:
        return [self[offer.field] for offer in self.offers if self._is_both(offer)]

    def each_way(self) -> list[forms.BoundField]:
        return [self[offer.field] for offer in self.offers if not self._is_both(offer)]

    def is_by_direction(self) -> bool:
        return any(field.value() for field in self.each_way())

    def clean(self) -> None:
        for offer in self.offers:
            percent = self.cleaned_data.get(offer.field)
            if percent and (
                fault := offer.occasion.rules.fault_in(percent, offer.occasion.slot.factor)
            ):
                self.add_error(offer.field, fault)

    def chosen(self) -> list[Piu]:
        return alongside.chosen(self.offers, self.cleaned_data)


class CoverForm(forms.Form):
    direction = forms.ChoiceField(choices=Direction.choices())
    service = forms.ChoiceField(required=False)

    def __init__(self, occasion: Occasion, **options: Any) -> None:
        slot, services = occasion.slot, occasion.services
        super().__init__(initial={"direction": slot.direction, "service": slot.service}, **options)
        field: Any = self.fields["service"]
        field.choices = {"": "All services"} | {name: name for name in services}
        if not services:
            field.widget = forms.HiddenInput()


class CertifyForm(forms.Form):
    # The two boxes are left out on purpose: whoever certifies must tick them afresh.
    TYPED = ("explanation", "certifier_name", "certifier_title")

    explanation = Paragraphs(label="Your explanation", required=False)
    certifier_name = forms.CharField(
        label="Your full name",
        max_length=150,
        widget=forms.TextInput({"autocomplete": "name"}),
        error_messages={"required": "Enter your full name."},
    )
    certifier_title = forms.CharField(
        label="Your job title",
        max_length=150,
        widget=forms.TextInput({"autocomplete": "organization-title"}),
        error_messages={"required": "Enter your job title."},
    )
    piu_unchanged = forms.BooleanField(
        label="Our PIU was not changed to account for VoIP traffic.",
        error_messages={"required": "Confirm that the PIU was not changed to account for VoIP."},
    )
    certified = forms.BooleanField(
        label="I certify that this filing is true to the best of my knowledge.",
        error_messages={"required": "Tick the box to certify the filing."},
    )
    reviewed = forms.CharField(widget=forms.HiddenInput, required=False)


class DecisionForm(forms.Form):
    accept = forms.TypedChoiceField(
        label="Decision",
        choices=[("yes", "Accept it"), ("no", "Reject it")],
        coerce=lambda value: value == "yes",
        widget=forms.RadioSelect,
        error_messages={"required": "Choose to accept or reject it."},
    )
    displace_newer = forms.BooleanField(
        label="If accepted, bill by this filing instead of the newer figure", required=False
    )
    reason = Paragraphs(
        required=False, help_text="Needed for a rejection. The carrier reads it in the letter."
    )


class ReviewForm(forms.Form):
    note = Paragraphs(required=False, rows=2, help_text="Only staff see it.")
