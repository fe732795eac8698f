from datetime import date
from decimal import Decimal
from typing import Any

from django import forms

from factors.filings import drafts
from factors.filings.occasion import Occasion
from portal import wording
from portal.forms import CountField, FilesField, Paragraphs, PercentField


def data_dates(today: date) -> list[date]:
    """Form 477's recent data dates, the latest first."""
    years = range(today.year, today.year - 4, -1)
    dates = [day for year in years for day in (date(year, 12, 31), date(year, 6, 30))]
    return [day for day in dates if day < today][:6]


class EvidenceForm(forms.Form):
    TYPED = ("way", "as_of", "voip", "switched")

    way = forms.ChoiceField(
        label="What is the factor based on?",
        widget=forms.RadioSelect,
        choices=[
            (drafts.FORM_477_FILE, "The FCC Form 477 fixed voice subscription file"),
            (drafts.TYPED_COUNTS, "Form 477 counts, typed in"),
            (drafts.DOCUMENTS, "Other records, attached as documents"),
        ],
        error_messages={"required": "Choose what the factor is based on."},
    )
    as_of = forms.TypedChoiceField(
        label="Data date of the Form 477", coerce=date.fromisoformat, required=False
    )
    form477 = forms.FileField(
        label="Fixed voice subscription file",
        required=False,
        help_text="CSV or xlsx, as you gave it to the FCC. A national file is fine.",
    )
    voip = CountField(label="VoIP subscriptions", required=False)
    switched = CountField(label="Switched lines", required=False)
    document = FilesField(
        label="Add documents",
        required=False,
        help_text="PDFs, images, office files or text, up to 50 MB each.",
    )

    def __init__(self, occasion: Occasion, typed: dict[str, str], **options: Any) -> None:
        dates = data_dates(occasion.day)
        initial = {"as_of": dates[0].isoformat()} | typed
        super().__init__(initial=initial, **options)
        choices = {day.isoformat(): wording.day(day) for day in dates}
        if occasion.earlier and typed.get("as_of") not in choices:
            # Evidence that is repeated may be older than the dates on offer.
            for day in occasion.earlier.evidence.values_list("as_of", flat=True):
                choices |= {day.isoformat(): wording.day(day)} if day else {}
        self.fields["as_of"].choices = choices  # type: ignore[attr-defined]
        state = occasion.account.tariff.get_state_display()
        self.fields["voip"].label = f"VoIP subscriptions in {state}"
        self.fields["switched"].label = f"Switched lines in {state}"
        if not occasion.is_pvu:
            self.fields["way"].widget = forms.HiddenInput()
            self.initial["way"] = drafts.DOCUMENTS

    def clean(self) -> None:
        way = self.cleaned_data.get("way")
        for name in ("voip", "switched"):
            if way != drafts.TYPED_COUNTS:
                self.errors.pop(name, None)  # They are out of sight, and not used.
            elif name not in self.errors and self.cleaned_data[name] is None:
                self.add_error(name, "Enter the count, even if it is 0.")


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
        label="If accepted, bill by this filing instead of the newer one", required=False
    )
    reason = Paragraphs(
        required=False, help_text="Needed for a rejection. The carrier reads it in the letter."
    )


class ReviewForm(forms.Form):
    note = Paragraphs(required=False, rows=2, help_text="Only staff see it.")
