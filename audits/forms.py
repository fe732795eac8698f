import secrets
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.core.files import File

from audits import answers, asking, outcomes, reaching
from audits.models import Hold, Item, Side, Verdict, Verification
from audits.thread import Threaded
from audits.work_queue import Work
from factors.evidence import attachments, company, library
from factors.evidence.calls.sources import LARGEST_UPLOAD
from factors.evidence.forms import DataDateField, EvidenceField, WithEvidence, data_dates
from factors.evidence.models import MEASURED_KINDS, Evidence, Kind
from factors.filings.models import Filing
from factors.rules.in_force import History
from factors.rules.reach import PastDays
from factors.rules.revision import nearest_rules
from factors.rules.terms import Factor
from factors.tariffs.histories import histories_of
from factors.tariffs.models import Account, Tariff
from portal import clock, wording
from portal.fields import DateField, Paragraphs, PercentField, RecordsField
from portal.forms import EditForm, PortalModelForm
from portal.records.models import StoredFile
from portal.roles.models import Carrier, Membership, User
from portal.search import LONGEST_SEARCH

FILES_OFFERED = 12
ATTACHED_KINDS = (*MEASURED_KINDS, Kind.DOCUMENT)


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


class MessageForm(WithEvidence):
    text = Paragraphs(label="Message", rows=4, error_messages={"required": "Write a message."})


class ReplyForm(MessageForm):
    auditor = forms.CharField(
        label="Independent auditor, if one answers for you",
        max_length=150,
        required=False,
        help_text="At your own cost.",
    )
    kind = forms.ChoiceField(
        label="The attached files are",
        choices={"": "As their content shows"} | {kind: kind.label for kind in ATTACHED_KINDS},
        required=False,
        help_text="Form 477 or BDC files, traffic studies and call detail are read as figures.",
    )
    as_of = DataDateField()
    company_files = EvidenceField(
        Evidence.objects.none(),
        label="The Company's own evidence",
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text="The carrier gets the whole file, with every state and carrier that is in it.",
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
        if side != Side.CARRIER or request.factor_kind.is_verified:
            del self.fields["auditor"]
        self.request, self.is_answering = request, side != request.asked_by
        self._reads_files = self.is_answering and not request.factor_kind.takes_documents_only
        self._ask_about_files(side)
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

    def _ask_about_files(self, side: Side) -> None:
        own: Any = self.fields.pop("company_files")
        about = {name: self.fields.pop(name) for name in ("kind", "as_of")}
        if not self._reads_files:
            return
        uploads = self.fields["uploads"]
        if side == Side.CARRIER:
            uploads.help_text = "Up to 2 GB each for call detail, and 50 MB otherwise."
            uploads.widget.attrs["data-limit"] = LARGEST_UPLOAD
        else:
            uploads.help_text = (
                "Up to 50 MB each. The Company's call detail is read only as the evidence "
                "for one of its factors, and can then be ticked below."
            )
            del about["kind"]
        about["as_of"].label = "Data date, if a new Form 477 or BDC file is attached"
        about["as_of"].initial = self._usual_data_date()
        self.fields |= about
        if side == Side.COMPANY and (files := company.files_behind(self.request.tariff)):
            own.queryset = files
            self.fields["company_files"] = own

    def _usual_data_date(self) -> date:
        """The last Form 477 data date before the figure in question was filed."""
        filed = [item.filing.received_on for item in self.request.items.all() if item.filing]
        day = max(filed, default=self.request.sent_on)
        offered = data_dates(clock.today())
        return next((one for one in offered if one < day), offered[-1])

    def keep_upload(self, upload: File) -> Evidence:
        if not self._reads_files:
            return super().keep_upload(upload)
        asked = self.fields.keys() & {"kind", "as_of"}
        said = {name: self.fields[name].clean(self[name].data) for name in asked}
        said["as_of"] = said["as_of"] or self._usual_data_date()
        carrier, factor = self.request.carrier, self.request.factor
        return attachments.keep(carrier, upload, by=self._user, factor=factor, **said)

    def files_to_send(self) -> list[Evidence]:
        own = self.cleaned_data.get("company_files", [])
        copies = (library.copy_for(self.request.carrier, evidence) for evidence in own)
        return [*self.cleaned_data["evidence"], *copies]


class NoteForm(forms.Form):
    note = Paragraphs(label="Staff note", rows=2, help_text="The carrier never sees it.")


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
