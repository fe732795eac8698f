from datetime import date
from typing import Any

from django import forms

from audits.disputes import Claim
from audits.forms import DisputeForm
from audits.models import Dispute
from factors.evidence.forms import WithEvidence
from portal.fields import DateField, Paragraphs, QuantityField, plausible_date
from portal.forms import EditForm

_ORDER = ("claim_reference", "received_on", "amount", "first_month", "last_month")


class _DollarsField(forms.DecimalField):
    """An amount, typed with or without the dollar sign and thousands separators."""

    widget = forms.TextInput({"inputmode": "decimal", "autocomplete": "off"})
    default_error_messages = {"invalid": "Enter dollars and cents, such as 1,250.00."}

    def __init__(self, **options: Any) -> None:
        super().__init__(max_digits=14, decimal_places=2, **options)

    def to_python(self, value: Any) -> Any:
        typed = value.strip().removeprefix("$") if isinstance(value, str) else value
        return QuantityField(error_messages=self.error_messages).to_python(typed)


class _MonthField(forms.DateField):
    """A month, typed into a text box, since not every browser has a picker for months."""

    widget = forms.DateInput({"autocomplete": "off"}, format="%Y-%m")
    input_formats = ["%Y-%m", "%m/%Y", "%B %Y", "%b %Y"]
    default_validators = [plausible_date]
    default_error_messages = {"invalid": "Enter a month, such as 2026-08 or August 2026."}


class ClaimForm(WithEvidence, DisputeForm):
    field_order = _ORDER
    amount = _DollarsField(label="Amount in dispute, in dollars", required=False)
    first_month = _MonthField(
        label="First month in dispute", required=False, help_text="Such as 2026-08."
    )
    last_month = _MonthField(label="Last month in dispute", required=False)

    def claim(self) -> Claim:
        data = self.cleaned_data
        return Claim(data["claim_reference"], *(data[name] for name in Claim._fields[1:]))


class ReceivedClaimForm(ClaimForm):
    """For staff to record a carrier's claim that came another way.

    The carrier's own words are in the uploaded file. What staff type is kept as staff's message.
    """

    reason = None  # type: ignore[assignment]
    received_on = DateField(label="Day received")
    summary = Paragraphs(
        label="Your message about it",
        required=False,
        help_text="It stands under your name, and the carrier reads it.",
    )
    due_on = DateField(label="Due date", required=False)

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["uploads"].label = "The claim as it came, such as the email"


def initial_from(earlier: Dispute) -> dict[str, Any]:
    """The form's starting values for raising an earlier claim again."""
    same = ("claim_reference", "first_month", "last_month")
    return {name: getattr(earlier, name) for name in same} | {"amount": earlier.dollars}


class SettleForm(WithEvidence):
    terms = Paragraphs(
        label="Terms",
        rows=5,
        help_text="What was agreed. Both sides read this, and it cannot be changed.",
        error_messages={"required": "Give the terms of the settlement."},
    )


class WithdrawForm(forms.Form):
    reason = Paragraphs(required=False, help_text="The other side reads it.")


class DueDateForm(EditForm, forms.Form):
    due_on = DateField(label="Due date", required=False, help_text="Leave it empty for none.")

    def __init__(self, dispute: Dispute, **options: Any) -> None:
        super().__init__(initial={"due_on": dispute.due_on}, **options)
        self._dispute = dispute

    def stored(self) -> dict[str, date | None]:
        return {"due_on": Dispute.objects.get(pk=self._dispute.pk).due_on}
