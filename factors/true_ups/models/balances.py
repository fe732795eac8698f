"""What is worked out from the lines, and kept so that no page has to. All amounts are cents."""

from collections.abc import Mapping, Sequence

from django.db import models
from django.db.models import Q

from factors.tariffs.models import Account, Tariff
from portal import wording
from portal.records.models import AppendOnly, Job


class Cause(AppendOnly):
    """A change that may have given the lines from a day on another amount."""

    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="+")
    # Empty if it concerns the whole profile: its rates or, where that says so, its factors.
    account = models.ForeignKey(Account, models.PROTECT, null=True, related_name="+")
    is_of_all_factors = models.BooleanField(default=False)
    first_day = models.DateField()
    what = models.TextField()
    recorded_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.what

    @property
    def is_of_rates(self) -> bool:
        return self.account_id is None and not self.is_of_all_factors


def by_size(causes: Mapping[str, int]) -> list[tuple[str, int]]:
    return sorted((one for one in causes.items() if one[1]), key=lambda one: (-abs(one[1]), one[0]))


class Open(models.Model):
    """True-ups that no statement or waiver has settled."""

    open_lines = models.PositiveIntegerField(default=0)
    # By the carrier, and to it. The second is zero or less.
    owed = models.BigIntegerField(default=0)
    credit = models.BigIntegerField(default=0)
    # Their sum for each cause, by its words.
    causes = models.JSONField(default=dict)
    # Lines that cannot be rated now, and so have no true-up. The first one's reason.
    unrated_lines = models.PositiveIntegerField(default=0)
    obstacle = models.TextField(blank=True)

    class Meta:
        abstract = True

    @property
    def net(self) -> int:
        return self.owed + self.credit

    @property
    def largest_causes(self) -> list[tuple[str, int]]:
        return by_size(self.causes)


class Month(Open):
    """One account's lines of one month, as rated now."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="months", db_index=False)
    month = models.DateField()
    # The moment of the last change that could alter it. It is stale until it is rated again.
    changed_at = models.DateTimeField()
    is_stale = models.BooleanField(default=True)

    lines = models.PositiveIntegerField(default=0)
    billed = models.BigIntegerField(default=0)
    # By statements and by waivers.
    adjusted = models.BigIntegerField(default=0)
    interstate = models.BigIntegerField(default=0)
    voip = models.BigIntegerField(default=0)
    intrastate = models.BigIntegerField(default=0)
    # Of usage elements, at each of those three rates.
    minutes = models.JSONField(default=list)
    # The same minutes as the file gave them. Each is a `jurisdictions.Row`.
    jurisdictions = models.JSONField(default=list)
    # In words, such as "PVU 46%, PIU 60%".
    factors = models.JSONField(default=list)
    has_new_factor = models.BooleanField(default=False)
    # For estimates. Each is a day of the month, a `Group` and its `Worth`.
    worth = models.JSONField(default=list)
    # The most that any PVU could move.
    spread = models.BigIntegerField(default=0)

    # Of a month that has just been rated, and is not yet saved.
    dates_to_save: Sequence["OpenDate"] = ()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["account", "month"], name="one_month")]
        indexes = [models.Index(fields=["account"], name="stale", condition=Q(is_stale=True))]

    def __str__(self) -> str:
        return f"{self.account}, {wording.month(self.month)}"

    @property
    def amount(self) -> int:
        return self.interstate + self.voip + self.intrastate


class OpenDate(Open):
    """One account's open true-ups for one date. The limits on true-ups judge them together."""

    # Whoever replaces a month replaces these with it.
    month = models.ForeignKey(Month, models.DO_NOTHING, related_name="open_dates")
    date = models.DateField(db_index=True)

    def __str__(self) -> str:
        return f"{self.month.account}, {wording.day(self.date)}"


class Balance(Open):
    """All of one account's months together."""

    account = models.OneToOneField(Account, models.PROTECT, related_name="balance")
    # The latest of its months'.
    changed_at = models.DateTimeField()
    # In the mean of its last twelve months.
    spread = models.BigIntegerField(default=0)
    # Of those months together.
    jurisdictions = models.JSONField(default=list)

    def __str__(self) -> str:
        return str(self.account)


class Rerating(Job):
    """The job that rates the stale months again."""

    task_name = "factors.true_ups.tasks.rerate"
    queue = "slow"

    def __str__(self) -> str:
        return "Rating billed usage again"
