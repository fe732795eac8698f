import uuid
from collections.abc import Iterable

from django.db import models, transaction
from django.urls import reverse

from factors.evidence.models import Evidence
from factors.rules.calendar import Quarter
from factors.rules.slots import factor_label
from factors.rules.terms import Direction
from factors.tariffs.models import Account
from factors.tariffs.models.fields import OfAFactor, factor_field, term_field
from factors.tariffs.models.service import service_field
from portal import clock
from portal.roles.models import Carrier

# The first step sends these whether or not anything was given.
_PRESELECTED = ("way", "as_of")


class _DraftQuerySet(models.QuerySet["Draft"]):
    @transaction.atomic
    def delete(self) -> tuple[int, dict[str, int]]:
        # Django deletes the links to evidence first, but whoever edits a draft locks its row first.
        # On PostgreSQL the two would then wait for each other, and one of them would fail.
        list(self.select_for_update(of=["self"]).order_by("pk").values_list("pk"))
        return super().delete()

    def discard_old_copies(self) -> None:
        """Delete the drafts of amendments that nobody changed, once a later quarter is reported."""
        copies = self.exclude(copied={}).select_related("account__tariff")
        old = (
            one for one in copies if not one.is_for(Quarter.reported_on(one.account.tariff.today()))
        )
        if unchanged := [one.pk for one in old if one.is_unchanged_copy()]:
            self.filter(pk__in=unchanged).delete()


class Draft(OfAFactor, models.Model):
    """A filing in the making, shared by the carrier's people."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    account = models.ForeignKey(Account, models.CASCADE, related_name="drafts")
    factor = factor_field()
    direction = term_field(Direction)
    service = service_field()
    # The one that it was begun for.
    quarter = models.CharField(max_length=6, blank=True, default="")
    # Exactly what was typed, valid or not, by form field.
    typed = models.JSONField(default=dict)
    # For each figure that the filer did not choose: what the evidence suggested at that time.
    suggested = models.JSONField(default=dict)
    # Of an amendment: the `typed` and the `evidence` ids that it took from the filing.
    copied = models.JSONField(default=dict)
    evidence = models.ManyToManyField(Evidence, related_name="drafts")
    saved_at = models.DateTimeField(default=clock.now)

    objects = _DraftQuerySet.as_manager()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["account", "factor", "direction", "service"], name="one_draft_of_a_slot"
            )
        ]

    def __str__(self) -> str:
        return f"Draft for {self.account}"

    def get_absolute_url(self) -> str:
        return self.url("evidence")

    def is_for(self, quarter: Quarter) -> bool:
        """Whether the draft can serve for that quarter. An empty draft serves for any."""
        return self.quarter in ("", str(quarter)) or not (self.typed or self.evidence.exists())

    def holds_work(self, attached: Iterable[Evidence] | None = None) -> bool:
        """Whether anyone has entered anything.

        Pressing File or Amend is not enough. Pass `attached` if the evidence is loaded.
        """
        if self.copied:
            return not self.is_unchanged_copy(attached)
        typed = (value for name, value in self.typed.items() if name not in _PRESELECTED)
        return any(typed) or bool(self._evidence_ids(attached))

    def is_unchanged_copy(self, attached: Iterable[Evidence] | None = None) -> bool:
        return (
            bool(self.copied)
            and self.copied["typed"].items() <= self.typed.items()
            and set(self.copied["evidence"]) == self._evidence_ids(attached)
        )

    def _evidence_ids(self, attached: Iterable[Evidence] | None) -> set[int]:
        return {item.pk for item in (self.evidence.all() if attached is None else attached)}

    @property
    def period(self) -> Quarter:
        return Quarter.parse(self.quarter)

    @property
    def label(self) -> str:
        rules = self.account.tariff.revision_on(self.account.tariff.today()).rules
        return factor_label(rules.label(self.factor), self.direction, self.service)

    def url(self, step: str) -> str:
        return reverse(f"draft_{step}", args=[self.account.carrier.slug, self.pk])


class GridDraft(models.Model):
    """What was given in the grid for all of its rows. Each row has a `Draft` besides."""

    carrier = models.OneToOneField(Carrier, models.CASCADE, related_name="+")
    quarter = models.CharField(max_length=6, blank=True, default="")
    # Exactly what was typed, valid or not, by form field.
    typed = models.JSONField(default=dict)
    # Counts have been typed since the rows were last filled in from them.
    has_new_counts = models.BooleanField(default=False)
    # Files that will fill in the rows once they are read, and whether the late rows too.
    awaited = models.ManyToManyField(Evidence, related_name="grid_drafts")
    with_late = models.BooleanField(default=False)

    def __str__(self) -> str:
        return f"The grid of {self.carrier}"
