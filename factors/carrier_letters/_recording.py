"""Recording a letter's figures: each is a filing, and all are saved or none is."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from django.core.exceptions import ValidationError

from factors.carrier_letters._grid import Box, Grid
from factors.evidence.models import Evidence
from factors.filings.models import Channel, Filing
from factors.filings.submitting import Submission, submit_together
from portal.errors import Refusal
from portal.roles.models import Carrier, User

NO_FIGURE = "There is no figure to record."


def on_record(carrier: Carrier, digests: Sequence[str], received_on: date) -> list[Filing]:
    """What was recorded from any of these files, as received on that day, and is not void."""
    citing = Filing.evidence.through.objects.filter(evidence__file__sha256__in=digests)
    own = Filing.objects.not_void().filter(account__carrier=carrier, channel=Channel.STAFF)
    found = own.filter(pk__in=citing.values("filing")).with_related().defer("snapshot")
    return [filing for filing in found.order_by("pk") if filing.received_on == received_on]


@dataclass
class Recording:
    """A letter as it would be recorded now."""

    grid: Grid
    sources: Sequence[Evidence]
    signed_by: str = ""
    title: str = ""

    def __post_init__(self) -> None:
        carrier, digests = self.grid.carrier, [source.file.sha256 for source in self.sources]
        # In this order, a colleague who records it meanwhile is either found or has the same keys.
        self._last_filing = Filing.objects.filter(account__carrier=carrier).last_id()
        self.earlier = on_record(carrier, digests, self.grid.received_on)

    @cached_property
    def new(self) -> list[Box]:
        """Its figures, less those that are on record from this very letter."""
        latest = {
            (one.account_id, one.factor, one.direction, one.service): one.percent
            for one in self.earlier
        }
        return [
            box
            for box in self.grid.figures
            if latest.get((box.account.pk, box.slot.factor, box.slot.direction, box.slot.service))
            != box.percent
        ]

    @property
    def waiting(self) -> int:
        return sum(box.occasion.needs_decision for box in self.new)

    @property
    def flagged(self) -> int:
        return sum(bool(box.warnings) for box in self.new)

    @cached_property
    def fingerprint(self) -> str:
        """Names the batch. It changes with anything that the review shows."""
        facts: list[object] = [self._last_filing, self.grid.received_on, self.signed_by, self.title]
        facts += sorted(source.file.sha256 for source in self.sources)
        facts += [
            (box.field, box.percent, box.occasion.needs_decision, box.warnings) for box in self.new
        ]
        return hashlib.sha256(repr(facts).encode()).hexdigest()[:32]

    def check(self) -> None:
        faults = [
            f"{box.account}, {box.slot.label} of {box.typed}: {box.fault}"
            for box in self.grid.figures
            if box.fault
        ]
        if faults:
            raise ValidationError(faults)
        if not self.grid.figures:
            raise Refusal(NO_FIGURE)

    def save(self, *, by: User | None) -> list[Filing]:
        self.check()
        if not self.new:
            raise Refusal(NO_FIGURE)
        submissions = [self._submission(box, place) for place, box in enumerate(self.new)]
        return submit_together(submissions, by=by, named=lambda one: f"{one.account}: ")

    def _submission(self, box: Box, place: int) -> Submission:
        assert box.percent is not None
        return Submission(
            account=box.account,
            factor=box.slot.factor,
            direction=box.slot.direction,
            service=box.slot.service,
            percent=box.percent,
            evidence=self.sources,
            certifier_name=self.signed_by,
            certifier_title=self.title,
            piu_unchanged=False,
            channel=Channel.STAFF,
            received_at=box.occasion.received_at,
            key=f"letter:{self.fingerprint}:{place}",
            batch=self.fingerprint,
        )
