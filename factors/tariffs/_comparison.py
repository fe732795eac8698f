from collections.abc import Callable
from datetime import datetime

from factors.tariffs import recent
from factors.tariffs.proposals import Proposal, accounts_within, split
from portal import clock
from portal.models import Installation
from portal.records import knowledge


class Comparison:
    """What a proposal would alter, worked out with no lock."""

    def __init__(self, propose: Callable[[], Proposal]) -> None:
        self._known_until, self._began_at = knowledge.last_moment(), clock.now()
        self._propose, self._proposal = propose, propose()
        self.altered = self._proposal.altered()
        self.effect = self._proposal.effect(self.altered)

    def confirm(self) -> tuple[datetime, Proposal] | None:
        """Take the lock. Gives the change's moment and facts, unless it must be compared again."""
        if Installation.lock().known_until != self._known_until and self._has_past_moved():
            return None
        at, proposal = knowledge.next_moment(), self._proposal
        if any(
            one.tariff.day_at(at) != one.tariff.day_at(self._began_at) for one in proposal.reach
        ):
            return None  # It is past midnight, so one more day has come.
        if proposal.still_holds:
            return (at, proposal) if proposal.still_holds() else None
        again = self._propose()
        return (at, again) if set(again.reach) == set(proposal.reach) else None

    def _has_past_moved(self) -> bool:
        """Whether the proposal may now move other past figures than those that were compared."""
        past = [one for one in self._proposal.reach if one.first_day <= one.tariff.today()]
        if not past:
            return False
        last_day = max(one.tariff.today() for one in past)
        return recent.altered(accounts_within(*split(past)), self._known_until, last_day).exists()
