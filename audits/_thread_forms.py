"""The forms that add a message or a note to the thread of a request or a dispute."""

from datetime import date
from typing import Any

from django import forms
from django.core.files import File

from audits.models import Side, Verification
from factors.evidence import attachments, company, library
from factors.evidence.calls.sources import LARGEST_UPLOAD
from factors.evidence.forms import DataDateField, EvidenceField, WithEvidence, data_dates
from factors.evidence.models import MEASURED_KINDS, Evidence, Kind
from portal import clock
from portal.fields import Paragraphs
from portal.roles.models import User

FILES_OFFERED = 12
ATTACHED_KINDS = (*MEASURED_KINDS, Kind.DOCUMENT)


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
