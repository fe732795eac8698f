"""Recording a letter's figures: each is a filing, and all are saved or none is."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from factors.carrier_letters._grid import NO_FIGURE, Box, Grid
from factors.evidence.models import Evidence
from factors.filings.models import Channel, Filing, FilingQuerySet
from factors.filings.submitting import Submission, submit_together
from portal.errors import Refusal
from portal.roles.models import Carrier, User


def _citing_any(carrier: Carrier, digests: Sequence[str]) -> FilingQuerySet:
    citing = Filing.evidence.through.objects.filter(evidence__file__sha256__in=digests)
    own = Filing.objects.not_void().filter(account__carrier=carrier, channel=Channel.STAFF)
    return own.filter(pk__in=citing.values("filing")).defer("snapshot")


def on_record(carrier: Carrier, digests: Sequence[str], received_on: date) -> list[Filing]:
    """What was recorded from any of these files, as received on that day, and is not void."""
    found = _citing_any(carrier, digests).with_related().order_by("pk")
    return [filing for filing in found if filing.received_on == received_on]


def last_recorded_from(carrier: Carrier, sources: Sequence[Evidence]) -> Filing | None:
    """The last filing that was recorded from all of these files, on any day.

    One file is not enough, since two letters may well have an attachment in common.
    """
    found = Filing.objects.select_related("account__tariff").defer("snapshot")
    for digest in digests_of(sources):
        found = found.filter(pk__in=_citing_any(carrier, [digest]).values("pk"))
    return found.order_by("pk").last()


def digests_of(sources: Sequence[Evidence]) -> list[str]:
    return sorted(source.file.sha256 for source in sources)


def _as_reviewed(box: Box) -> tuple[object, ...]:
    occasion, pvus = box.occasion, [outcome.usage_pvu for outcome in box.outcomes]
    before = (occasion.previous_percent, occasion.amends)
    effect = (occasion.needs_decision, occasion.applies_from, pvus, box.warnings)
    return box.field, box.percent, before, effect


@dataclass
class Recording:
    """A letter as it would be recorded now."""

    grid: Grid
    sources: Sequence[Evidence]
    signed_by: str = ""
    title: str = ""

    def __post_init__(self) -> None:
        carrier, digests = self.grid.carrier, digests_of(self.sources)
        # In this order, a colleague who records it meanwhile is either found or has the same keys.
        self._reviewed = {box.field: _as_reviewed(box) for box in self.grid.figures}
        self._last_filing = Filing.objects.filter(account__carrier=carrier).last_id()
        self.earlier = on_record(carrier, digests, self.grid.received_on)

    @cached_property
    def new(self) -> list[Box]:
        """The letter's figures, less those that are already on record from this very letter."""
        latest = {box.field: one.percent for one in self.earlier if (box := self.grid.box_of(one))}
        return [box for box in self.grid.figures if latest.get(box.field) != box.percent]

    @cached_property
    def on_another_day(self) -> Filing | None:
        """A filing that was recorded from these very files, but as received on another day."""
        return None if self.earlier else last_recorded_from(self.grid.carrier, self.sources)

    @property
    def waiting(self) -> int:
        return sum(box.occasion.needs_decision for box in self.new)

    @property
    def flagged(self) -> int:
        return sum(bool(box.warnings) for box in self.new)

    @cached_property
    def fingerprint(self) -> str:
        """A hash of all that the review shows. It also names the batch."""
        facts: list[object] = [self._last_filing, self.grid.received_on, self.signed_by, self.title]
        facts += [*digests_of(self.sources), *(self._reviewed[box.field] for box in self.new)]
        return hashlib.sha256(repr(facts).encode()).hexdigest()[:32]

    def check(self) -> None:
        self.grid.check()
        self.grid.figures[0].occasion.examine(self.sources)  # It refuses a file with a virus.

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
