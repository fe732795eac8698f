from typing import Any

from django import forms

from factors.tariffs.forms.companies import offer_other_profiles
from factors.tariffs.models import Account, Agreement, CompanyFactor, Rate, Tariff
from portal.fields import DateField
from portal.forms import EditForm, ModelEditForm, PortalModelForm
from portal.held_files import HoldsUpload
from portal.roles.models import Carrier


class CarrierForm(ModelEditForm):
    class Meta:
        model = Carrier
        fields = ["name", "address"]


class AccountForm(ModelEditForm):
    class Meta:
        model = Account
        fields = [
            *("number", "billing_numbers", "tariff", "acna", "cic", "ocn", "bill_day"),
            *("service_start", "service_end", "piu", "lec", "reciprocal_from", "reciprocal_until"),
        ]
        labels = {"tariff": "Tariff profile"}

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        if self.instance.pk:
            self.fields["tariff"].disabled = True
            self.fields["tariff"].help_text = "To go on under another, move the account."
            self.fields["number"].disabled = self.instance.customer_factors.exists()
        if self.instance.is_moved:  # The account that took it over begins where it ends.
            self.fields["number"].disabled = self.fields["service_end"].disabled = True
            self.fields["service_end"].help_text = "To change it, change the day of the move."


class WithDocument(HoldsUpload, PortalModelForm):
    upload = forms.FileField(
        label="Document", required=False, help_text="A PDF, image or office file, up to 50 MB."
    )


class CompanyFactorForm(WithDocument):
    class Meta:
        model = CompanyFactor
        fields = ["percent", "effective_on", "account", "direction", "basis"]
        labels = {"percent": "Factor, in percent", "account": "Applies to"}
        help_texts = {"basis": "What it was worked out from, such as Form 477 counts."}

    def __init__(self, tariff: Tariff, **options: Any) -> None:
        super().__init__(instance=CompanyFactor(tariff=tariff), **options)
        account: Any = self.fields["account"]
        account.queryset, account.empty_label = tariff.accounts.all(), "The whole profile"
        offer_other_profiles(self, tariff, "Set it for these profiles too")


class AgreementForm(WithDocument):
    class Meta:
        model = Agreement
        fields = ["reference", "percent", "piu", "direction", "starts_on", "ends_on"]


class LastDayForm(EditForm, forms.Form):
    ends_on = DateField(
        label="Last day", required=False, help_text="Leave it empty if the agreement goes on."
    )

    def __init__(self, *args: Any, agreement: Agreement | None = None, **options: Any) -> None:
        if agreement:
            options["initial"] = {"ends_on": agreement.ends_on}
        super().__init__(*args, **options)
        self.agreement = agreement

    def stored(self) -> dict[str, Any]:
        assert self.agreement
        return {"ends_on": Agreement.objects.get(pk=self.agreement.pk).ends_on}


class ReturnForm(forms.Form):
    effective_on = DateField(label="From")


class RateForm(PortalModelForm):
    class Meta:
        model = Rate
        fields = [
            "element",
            "kind",
            "direction",
            "interstate_rate",
            "intrastate_rate",
            "effective_on",
        ]
