from datetime import datetime
from typing import Any

from django import forms

from factors.billing.forms import PastMomentField
from factors.tariffs.models import Tariff
from portal.roles.models import Carrier

Choice = tuple[Carrier, Tariff, datetime]


class AdjustmentsForm(forms.Form):
    since = PastMomentField(label="Issued or voided after (optional)", required=False)


class IssueForm(forms.Form):
    """Each value of `owing` is an `Owing`'s key."""

    owing = forms.Field(
        widget=forms.MultipleHiddenInput, error_messages={"required": "Choose a carrier first."}
    )

    def clean_owing(self) -> list[Choice]:
        try:
            return [_choice(*key.split()) for key in self.cleaned_data["owing"]]
        except (TypeError, ValueError, Carrier.DoesNotExist, Tariff.DoesNotExist):
            raise forms.ValidationError("Choose from the list.") from None


def _choice(carrier: Any, tariff: Any, seen_at: str) -> Choice:
    owners = Carrier.objects.get(pk=int(carrier)), Tariff.objects.get(pk=int(tariff))
    return *owners, datetime.fromisoformat(seen_at)
