"""One step of the month's checklist. Nobody ticks a step: each is worked out from the records."""

from dataclasses import dataclass
from datetime import date, datetime, time
from typing import NamedTuple

from django.db import models
from django.utils import timezone

from factors.rules.calendar import ONE_DAY, add_months
from portal import wording
from portal.roles.models import User


class State(models.TextChoices):
    TO_DO = "to-do", "To do"
    DONE = "done", "Done"
    NOTHING_TO_DO = "nothing", "Nothing to do"
    BY_A_PROGRAM = "program", "Left to a program"
    WAITING = "waiting", "Being worked out"


class Link(NamedTuple):
    label: str
    url: str


class Fact(NamedTuple):
    """A sentence, and perhaps a link to the page that shows more."""

    text: str
    link: Link | None = None


class Step(NamedTuple):
    title: str
    state: State
    facts: list[Fact]
    button: Link
    # For a step that is done: the day of this month on which it will have to be done again.
    opens_again_on: date | None = None


@dataclass(frozen=True)
class ThisMonth:
    """The calendar month of a day, in the site's time zone."""

    today: date

    @property
    def first_day(self) -> date:
        return self.today.replace(day=1)

    @property
    def last_day(self) -> date:
        return add_months(self.first_day, 1) - ONE_DAY

    @property
    def began_at(self) -> datetime:
        return timezone.make_aware(datetime.combine(self.first_day, time()))

    def before(self, months: int) -> "ThisMonth":
        return ThisMonth(add_months(self.today, -months))


def by_whom(person: User | None, at: datetime) -> str:
    """Such as "by a command on October 5, 2026"."""
    return f"by {person or 'a command'} on {wording.day(timezone.localdate(at))}"
