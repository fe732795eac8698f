"""Any page that records a change shows what it would backdate, and asks why."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from django.forms import BaseForm

from factors.tariffs import backdating, changes
from factors.tariffs.backdating import Moved
from portal import wording
from portal.errors import OnlyTried, Refusal

LINES_SHOWN = 100
LONGEST_REASON = 1000
ASK = "This changes the figures of days that may have been billed. Check them below, and say why."


@dataclass
class Question:
    moved: list[Moved]
    reason: str = ""

    @property
    def lines(self) -> list[str]:
        found = list(backdating.lines(self.moved))
        more = len(found[LINES_SHOWN:])
        return found[:LINES_SHOWN] + [f"And {more:,} more"] * bool(more)

    @property
    def nobody_to_tell(self) -> list[str]:
        return backdating.nobody_to_tell(self.moved)

    @property
    def fingerprint(self) -> str:
        """The answer holds only for what was shown."""
        return hashlib.sha256("\n".join(backdating.lines(self.moved)).encode()).hexdigest()


@contextmanager
def backdating_asked_on(form: BaseForm, reason: str = "") -> Iterator[None]:
    """Use it inside `errors_shown_on`. `reason` is one that the form has already asked for."""
    data: Any = form.data

    def review(moved: list[Moved]) -> str:
        typed = wording.one_line(reason or data.get("backdating_reason", "").replace("\0", ""))
        question = Question(moved, typed[:LONGEST_REASON])
        if question.reason and data.get("backdating_seen") == question.fingerprint:
            return question.reason
        form.backdating, form.has_own_reason = question, bool(reason)  # type: ignore[attr-defined]
        raise Refusal(ASK.replace("say why", "send it again") if reason else ASK)

    with changes.reviewed_by(review), tried_if_asked(form):
        yield


@contextmanager
def tried_if_asked(form: BaseForm) -> Iterator[None]:
    """Use it inside `errors_shown_on`. A button named `try` leaves the result on the form."""
    if "try" not in form.data:
        yield
        return
    with changes.only_trying() as altered:
        try:
            yield
        except OnlyTried:
            form.tried, form.altered = True, altered  # type: ignore[attr-defined]
            raise
