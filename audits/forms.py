"""The forms of requests, the work queue, voids and retention.

The thread's forms and the decision's have modules of their own, and can be imported from here too.
"""

import secrets
from typing import Any

from django import forms

from audits import asking
from audits._decide_form import DecideForm as DecideForm
from audits._thread_forms import ATTACHED_KINDS as ATTACHED_KINDS
from audits._thread_forms import FILES_OFFERED as FILES_OFFERED
from audits._thread_forms import MessageForm as MessageForm
from audits._thread_forms import NoteForm as NoteForm
from audits._thread_forms import ReplyForm as ReplyForm
from audits.models import Hold, Side, Verdict
from audits.thread import Threaded
from audits.work_queue import Work
from factors.evidence.forms import WithEvidence
from factors.rules.terms import Factor
from factors.tariffs.models import Account, Tariff
from portal.fields import DateField, Paragraphs, PercentField, RecordsField
from portal.forms import EditForm, PortalModelForm
from portal.records.models import StoredFile
from portal.roles.models import Carrier, Membership, User
from portal.search import LONGEST_SEARCH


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
        if tariff.shown_as and Side.of(user) == Side.COMPANY:
            own = carrier.accounts.select_related("tariff").order_by("tariff__shown_as", "number")
            fields["accounts"].label_from_instance = lambda one: f"{one} ({one.tariff})"
            fields["accounts"].queryset = own
            fields["accounts"].help_text = "One request is sent under each profile that they have."
        accounts = list(fields["accounts"].queryset.all())
        audited = asking.audited_among(accounts)
        caps = {kind: asking.caps_on(kind, accounts) for kind in audited}
        self.caps = [cap for own in caps.values() for cap in own if Side.of(user) == cap.side]
        fields["factor"].choices = {
            Factor.PVU: f"The carrier's {rules.customer_label}, which uses one of the requests",
        } | {
            kind.name: f"Its {kind.label}, in an audit that has "
            + ("a limit of its own" if caps[kind] else "no limit")
            for kind in audited
        }
        if Side.of(user) == Side.CARRIER:
            fields["factor"].widget = forms.HiddenInput()


class AssignForm(EditForm, forms.Form):
    assignee = forms.ModelChoiceField(
        User.objects.staff(),
        label="Assign to",
        required=False,
        empty_label="Nobody",
    )

    def __init__(self, *args: Any, request: Threaded | None = None, **options: Any) -> None:
        if request:
            options["initial"] = {"assignee": request.assignee_id}
        super().__init__(*args, **options)
        self.request = request

    def stored(self) -> dict[str, Any]:
        assert self.request
        return {"assignee": type(self.request).objects.get(pk=self.request.pk).assignee_id}


class ExtendForm(forms.Form):
    due_on = DateField(label="New due date")


class CorrectForm(forms.Form):
    percent = PercentField(label="Corrected factor, in percent")
    effective_on = DateField(label="Effective date", help_text="The next bill date, or later.")
    whole_profile = forms.BooleanField(
        label="Correct it for every carrier under this profile", required=False
    )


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


class VoidForm(ReasonForm):
    remove = forms.TypedMultipleChoiceField(
        label="Also remove these people",
        coerce=int,
        widget=forms.CheckboxSelectMultiple,
        required=False,
    )

    def __init__(self, roles: list[Membership], **options: Any) -> None:
        super().__init__(**options)
        self._roles = {role.pk: role for role in roles}
        field: Any = self.fields["remove"]
        field.choices = {one.pk: f"{one.user.email}, {one.role} of {one.carrier}" for one in roles}
        if not roles:
            del self.fields["remove"]

    def roles_to_end(self) -> list[Membership]:
        return [self._roles[pk] for pk in self.cleaned_data.get("remove", [])]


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
