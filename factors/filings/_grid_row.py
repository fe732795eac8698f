"""One factor of one account in the grid: what is typed, what is wrong with it, and what it does."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

from factors.evidence.findings import ON_REQUEST, Finding
from factors.evidence.models import Evidence
from factors.filings import _suggestions, drafts
from factors.filings.forms import FactorForm
from factors.filings.models import Draft
from factors.filings.occasion import Occasion
from factors.filings.standing import Duty
from factors.rules.slots import Slot
from factors.rules.terms import Direction, overlap
from factors.tariffs.models import Account


def field_of(account: Account, slot: Slot) -> str:
    """The name of a figure's box."""
    return f"{'percent' if slot.kind.is_pvu else slot.factor}-{account.pk}-{slot.key}"


@dataclass
class Row:
    duty: Duty
    occasion: Occasion
    draft: Draft | None
    # The account's other rows for some of the same traffic: one way, and both ways.
    rivals: Sequence["Row"] = dataclasses.field(default=(), compare=False, repr=False)
    # All of its draft's evidence.
    attached: list[Evidence] = dataclasses.field(default_factory=list, compare=False, repr=False)

    @property
    def field(self) -> str:
        return field_of(self.duty.account, self.duty.slot)

    def is_rival_of(self, row: "Row") -> bool:
        """Whether both rows would be filed for some of the same traffic. A row is its own rival."""
        one, other = self.duty.slot, row.duty.slot
        is_alike = (one.factor, one.service) == (other.factor, other.service)
        is_same_account = self.duty.account == row.duty.account
        return is_same_account and is_alike and overlap(one.direction, other.direction)

    @property
    def is_wanted(self) -> bool:
        """Whether to fill this row in.

        A PIU that nobody asks for is wanted only once it has a figure.
        """
        is_left = self.duty.is_asked and not self.duty.filed and not self._has_typed_rival
        return bool(self.typed) or is_left

    @property
    def _has_typed_rival(self) -> bool:
        return any(rival.typed for rival in self.rivals)

    @property
    def is_late(self) -> bool:
        return self.occasion.day > self.duty.due_on and self.occasion.is_late

    @property
    def can_repeat(self) -> bool:
        """Whether the last figure can be repeated in this row.

        Where the last figures were given by direction, so are their repeats.
        """
        is_split = self.rivals and self.duty.slot.direction == Direction.BOTH
        is_free = not (self.duty.filed or is_split or self._has_typed_rival)
        return self.duty.has_accepted and is_free

    @property
    def typed(self) -> str:
        """The figure in the row's box. A row with none is not filed."""
        if self.draft is None or self.draft.is_unchanged_copy(self.attached):
            return ""
        suggestion = self.suggestion if self.draft.suggested else {}
        return _suggestions.following(self.draft, suggestion).get("percent", "").strip()

    @property
    def suggestion(self) -> dict[str, str]:
        """What the row's evidence suggests, by the draft's field. Empty while it lacks evidence."""
        finding = self.finding
        return {"percent": _suggestions.suggested_by(finding, self.occasion)} if finding else {}

    @property
    def has_own_figure(self) -> bool:
        """Whether the filer chose the figure, so that no evidence replaces it."""
        return bool(self.draft and self.typed and "percent" not in self.draft.suggested)

    @property
    def holds_work(self) -> bool:
        """Whether the row has work that must not be overwritten.

        Emptying its box gives the work up.
        """
        if self.draft is None or "percent" in self.draft.typed:
            return bool(self.typed)
        return self.draft.holds_work(self.attached)

    @property
    def evidence(self) -> list[Evidence]:
        return drafts.chosen_evidence(self.draft, self.attached) if self.draft else []

    @property
    def finding(self) -> Finding | None:
        if self.draft is None:
            return None if self.occasion.needs_evidence else ON_REQUEST
        return drafts.finding_of(self.draft, self.occasion, self.attached)

    @cached_property
    def _form(self) -> FactorForm:
        return FactorForm(self.occasion, data={"percent": self.typed})

    @property
    def fault(self) -> str | None:
        if not self.typed:
            return None
        if self._has_typed_rival:
            label = self.duty.slot.kind.label
            return f"Give one {label} for both directions, or one for each. Empty the others."
        if not self._form.is_valid():
            return str(self._form.errors["percent"][0])
        return (
            None
            if self.finding
            else "This account needs evidence. Add it above, under Fill in from."
        )

    @property
    def percent(self) -> Decimal | None:
        return self._form.cleaned_data["percent"] if self._form.is_valid() else None

    @property
    def outcomes(self) -> list[Any]:
        return [] if self.percent is None else self.occasion.outcomes(self.percent)

    @cached_property
    def warnings(self) -> list[str]:
        if self.percent is None or self.finding is None:
            return []
        return self.occasion.warnings_for(self.percent, self.finding)

    def opened(self) -> Draft:
        account, slot = self.duty.account, self.duty.slot
        self.draft = self.draft or drafts.open_draft(
            account, slot.factor, slot.direction, slot.service
        )
        if self.draft.is_for(self.duty.quarter):
            drafts.carry_over(self.draft, self.duty.quarter)
        return self.draft
