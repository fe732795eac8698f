"""The past days from which an outcome may change a factor, where the tariff lets it reach back."""

from datetime import date
from typing import NamedTuple

from factors.rules.calendar import add_months
from factors.rules.in_force import History
from factors.rules.kinds import kind_of
from factors.rules.revision import nearest_rules
from portal import wording


class Limit(NamedTuple):
    day: date
    why: str


class PastDays(NamedTuple):
    earliest: Limit
    latest: Limit

    def __str__(self) -> str:
        return f"from {wording.day(self.earliest.day)} to {wording.day(self.latest.day)}"

    def fault_in(self, day: date) -> str | None:
        if self.earliest.day <= day <= self.latest.day:
            return None
        passed = self.earliest if day < self.earliest.day else self.latest
        return f"Choose a day {self}. {passed.why}"


def days_in_reach(history: History, factor: str, decided_on: date) -> PastDays | None:
    """The past days from which an outcome may apply, or None if there are none.

    The revision of the day decided sets the months.
    """
    months = nearest_rules(history.revisions, decided_on).reach_back_months
    if not months:
        return None
    allowed = f"The tariff lets an outcome reach back {wording.counted(months, 'month')}."
    starts = [
        Limit(add_months(decided_on, -months), allowed),
        Limit(history.service_start, "The account's service began then."),
    ]
    ends = [
        Limit(decided_on, "For the next bill date, leave this empty."),
        Limit(history.service_end or date.max, "The account's service ended then."),
    ]
    if kind_of(factor).is_pvu:
        starts.append(Limit(history.revisions[0].starts_on, "The VoIP rules began then."))
        ends.append(Limit(history.ends_on or date.max, "The VoIP rules ended then."))
    days = PastDays(max(starts), min(ends))
    return days if days.earliest.day <= days.latest.day else None
