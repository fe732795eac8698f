"""Any page that records a change shows what it would backdate, and asks why."""

import hashlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

from django.forms import BaseForm

from factors.tariffs import backdating, changes
from factors.tariffs.backdating import Effect, Moved
from portal import wording
from portal.errors import OnlyTried, Refusal

LINES_SHOWN = 100
LONGEST_REASON = 1000
ASK = "This changes figures that may have been billed. Check them below, and say why."


@dataclass
class Question:
    moved: list[Moved]
    reason: str = ""

    @property
    def lines(self) -> list[str]:
        shown = list(islice(backdating.lines(self.moved), LINES_SHOWN))
        more = sum(len(one.stretches) for one in self.moved) - len(shown)
        return [*shown, f"And {more:,} more"] if more else shown

    @property
    def effect(self) -> Effect:
        return Effect.of(self.moved)

    @property
    def nobody_to_tell(self) -> list[str]:
        return backdating.nobody_to_tell(self.moved)

    @cached_property
    def fingerprint(self) -> str:
        """A hash of what was shown, since the answer holds only for that."""
        shown = [*backdating.lines(self.moved), *self.effect.dollars]
        return hashlib.sha256("\n".join(shown).encode()).hexdigest()

    def is_answered(self, seen: str | None) -> bool:
        return bool(self.reason) and seen == self.fingerprint


def reason_in(data: Mapping[str, Any], own: str = "") -> str:
    typed = wording.one_line(own or data.get("backdating_reason", "").replace("\0", ""))
    return typed[:LONGEST_REASON]


@contextmanager
def backdating_asked_on(form: BaseForm, reason: str = "") -> Iterator[None]:
    """Have the form ask for a reason if the block's change is backdated.

    Use it inside `errors_shown_on`. `reason` is one that the form has already asked for.
    """
    data: Any = form.data

    def review(moved: list[Moved]) -> str:
        question = Question(moved, reason_in(data, reason))
        if question.is_answered(data.get("backdating_seen")):
            return question.reason
        form.backdating, form.has_own_reason = question, bool(reason)  # type: ignore[attr-defined]
        raise Refusal(ASK.replace("say why", "send it again") if reason else ASK)

    with changes.reviewed_by(review), tried_if_asked(form):
        yield


@contextmanager
def tried_if_asked(form: BaseForm) -> Iterator[None]:
    """Only try the block's change if a button named `try` was pressed.

    The result is left on the form. Use it inside `errors_shown_on`.
    """
    if "try" not in form.data:
        yield
        return
    with changes.only_trying() as altered:
        try:
            yield
        except OnlyTried:
            show_trial(form, altered)
            raise


def show_trial(form: BaseForm, altered: list[Moved]) -> None:
    form.tried, form.altered = True, altered  # type: ignore[attr-defined]
