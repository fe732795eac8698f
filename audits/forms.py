import secrets
from typing import Any

from django import forms

from audits import outcomes
from audits.models import Hold, Side, Verdict, Verification
from audits.work_queue import Work
from factors.evidence.forms import WithEvidence
from factors.rules.terms import Factor
from factors.tariffs.models import Account, Tariff
from portal.fields import DateField, Paragraphs, PercentField, RecordsField
from portal.forms import PortalModelForm
from portal.records.models import StoredFile
from portal.roles.models import Carrier, User
from portal.search import LONGEST_SEARCH

FILES_OFFERED = 12


class AskForm(WithEvidence):
    factor = forms.ChoiceField(
        label="What is to be verified?", widget=forms.RadioSelect, initial=Factor.PVU
    )
    accounts = RecordsField(
        Account.objects.none(),
        widget=forms.CheckboxSelectMultiple,
        help_text="One request may cover several accounts.",
        error_messages={"required": "Choose at least one account."},
    )
    message = Paragraphs(rows=4, error_messages={"required": "Say what you would like to see."})
    key = forms.SlugField(widget=forms.HiddenInput, initial=secrets.token_hex, max_length=64)

    def __init__(self, carrier: Carrier, tariff: Tariff, *, user: User, **options: Any) -> None:
        super().__init__(carrier, user=user, **options)
        rules = tariff.revision_on(tariff.today()).rules
        fields: Any = self.fields
        fields["accounts"].queryset = carrier.accounts.filter(tariff=tariff)
        fields["factor"].choices = {
            Factor.PVU: f"The carrier's {rules.customer_label}, which uses one of the requests",
            Factor.PIU: "Its PIU, in an audit that has no limit",
        }
        if Side.of(user) == Side.CARRIER:
            fields["factor"].widget = forms.HiddenInput()


class ReplyForm(WithEvidence):
    text = Paragraphs(label="Message", rows=4, error_messages={"required": "Write a message."})
    auditor = forms.CharField(
        label="Independent auditor, if one answers for you",
        max_length=150,
        required=False,
        help_text="At your own cost.",
    )
    hands_over = forms.BooleanField(required=False)

    def __init__(self, request: Verification, *, user: User, **options: Any) -> None:
        side = Side.of(user)
        offered = []
        if side == Side.CARRIER:
            offered = list(
                request.carrier.evidence.reusable().values_list("pk", flat=True)[:FILES_OFFERED]
            )
        super().__init__(request.carrier, user=user, offered=offered, **options)
        if side != Side.CARRIER or request.factor != Factor.PIU:
            del self.fields["auditor"]
        hands_over = self.fields.pop("hands_over")
        if request.turn == side:
            answers = request.awaits_answer
            hands_over.initial = True
            hands_over.label = (
                "This is our answer. Stop the clock."
                if answers
                else "This is a follow-up question. It needs an answer."
            )
            self.fields["hands_over"] = hands_over


class NoteForm(forms.Form):
    note = Paragraphs(label="Staff note", rows=2, help_text="The carrier never sees it.")


class AssignForm(forms.Form):
    assignee = forms.ModelChoiceField(
        User.objects.exclude(company_role=""),
        label="Assign to",
        required=False,
        empty_label="Nobody",
    )


class ExtendForm(forms.Form):
    due_on = DateField(label="New due date")


class CorrectForm(forms.Form):
    percent = PercentField(label="Corrected factor, in percent")
    effective_on = DateField(label="Effective date", help_text="The next bill date, or later.")
    whole_profile = forms.BooleanField(
        label="Correct it for every carrier under this profile", required=False
    )


class DecideForm(forms.Form):
    reason = Paragraphs(
        required=False, help_text="Needed for a change. The carrier reads it in the letter."
    )

    def __init__(self, request: Verification, **options: Any) -> None:
        super().__init__(**options)
        default = "0%" if request.factor == Factor.PVU else "the starting PIU"
        self.groups, self.void_items = [], []
        for item in request.items.select_related("account", "filing", "entry"):
            if item.is_void:
                self.void_items.append(item)
                continue
            fields: dict[str, forms.Field] = {
                f"verdict_{item.pk}": forms.TypedChoiceField(
                    label="Finding",
                    coerce=Verdict,
                    widget=forms.RadioSelect,
                    choices={
                        Verdict.VERIFIED: "Verified: the records support it",
                        Verdict.ADJUSTED: "Adjusted: the records show another figure",
                        Verdict.UNSUPPORTED: f"Unsupported: it returns to {default}",
                    },
                    error_messages={"required": f"Choose the finding for {item}."},
                ),
                f"percent_{item.pk}": PercentField(
                    label=f"New {request.label}, if adjusted", required=False
                ),
            }
            if newer := outcomes.newer_filing(item):
                fields[f"displace_{item.pk}"] = forms.BooleanField(
                    label=f"Let a change displace the newer figure of {newer.reference}",
                    required=False,
                )
            self.fields |= fields
            self.groups.append((item, newer, [self[name] for name in fields]))

    def rulings(self) -> dict[int, outcomes.Ruling]:
        data = self.cleaned_data
        return {
            item.pk: outcomes.Ruling(
                data[f"verdict_{item.pk}"],
                data[f"percent_{item.pk}"],
                data.get(f"displace_{item.pk}", False),
            )
            for item, _, _ in self.groups
        }


class DisputeForm(forms.Form):
    claim_reference = forms.CharField(label="Billing claim's reference", max_length=80)
    reason = Paragraphs(required=False)


class ConcludeForm(DisputeForm):
    field_order = ["verdict"]
    verdict = forms.TypedChoiceField(
        label="How does it end?",
        coerce=Verdict,
        widget=forms.RadioSelect,
        choices={
            Verdict.SATISFIED: "Satisfied: the Company's answer settles it",
            Verdict.DISPUTED: "Disputed: we are raising a billing claim",
            Verdict.WITHDRAWN: "Withdrawn: we no longer need an answer",
        },
    )

    def __init__(self, side: Side, **options: Any) -> None:
        super().__init__(
            initial={"verdict": Verdict.WITHDRAWN} if side == Side.COMPANY else {}, **options
        )
        claim = self.fields["claim_reference"]
        claim.required, claim.help_text = False, "Needed if you dispute it."
        if side == Side.COMPANY:
            self.fields["verdict"].widget = forms.HiddenInput()
            del self.fields["claim_reference"]


class ReasonForm(forms.Form):
    reason = Paragraphs()


class QueueForm(forms.Form):
    q = forms.CharField(label="Search", required=False, max_length=LONGEST_SEARCH)
    kind = forms.ChoiceField(choices=[("", "All"), *Work.choices], required=False)
    tariff = forms.ModelChoiceField(
        Tariff.objects.all(), to_field_name="slug", required=False, empty_label="All"
    )
    mine = forms.ChoiceField(label="Assigned to", choices={"": "Anyone", "1": "Me"}, required=False)


class HoldForm(PortalModelForm):
    class Meta:
        model = Hold
        fields = ["subject", "reason"]


class PurgeForm(forms.Form):
    chosen = RecordsField(
        StoredFile.objects.all(), error_messages={"required": "Tick the files to purge."}
    )
    confirmed = forms.BooleanField(
        label="I understand that these files will be deleted for good.",
        error_messages={"required": "Confirm that the files will be deleted for good."},
    )
