from collections.abc import Iterable, Sequence
from datetime import date, datetime
from functools import cached_property
from typing import Any
from zoneinfo import ZoneInfo

from django.db import models
from django.urls import reverse
from django.utils.text import slugify

from factors.rules.revision import DECLARED, Rules, nearest_rules
from factors.rules.states import STATES
from factors.tariffs.models._settings import StoredSettings
from factors.tariffs.models.fields import in_range
from portal import clock
from portal.additions import released

SETTINGS = list(DECLARED)


class Tariff(models.Model):
    """A tariff profile: one tariff in one state."""

    slug = models.SlugField(
        "short name", unique=True, help_text="Names the profile in files and exports, such as ohio."
    )
    state = models.CharField(max_length=2, choices=[(s.code, s.name) for s in STATES.values()])
    time_zone = models.CharField(max_length=60, help_text="Deadlines end at midnight in this zone.")
    citation = models.CharField(
        max_length=200, help_text="How letters cite the tariff, with its section."
    )
    issuer = models.CharField(
        max_length=150, help_text="The Company's legal name, which heads each letter."
    )
    address = models.TextField("letterhead address", max_length=400, blank=True)
    contact = models.CharField(
        max_length=200, blank=True, help_text="The phone number or email address for questions."
    )
    signatory_name = models.CharField(max_length=150, blank=True)
    signatory_title = models.CharField(max_length=150, blank=True)
    ends_on = models.DateField(
        "last day in force", null=True, blank=True, help_text="Leave empty while it has no end."
    )
    company = models.ForeignKey(
        "Company", models.PROTECT, null=True, blank=True, related_name="tariffs"
    )
    # companies.py keeps these two, and `issuer`. So a list needs no join, and an export as known
    # earlier has those of its day. `shown_as` is empty while all profiles are one company's.
    issuer_ocns = models.CharField(max_length=200, blank=True, editable=False)
    shown_as = models.CharField(max_length=260, blank=True, editable=False)

    class Meta:
        ordering = ["slug"]

    def __str__(self) -> str:
        if self.shown_as:
            return self.shown_as
        state = self.get_state_display()
        words = set(slugify(self.slug.replace("_", "-")).split("-"))
        says_no_more = words <= {*slugify(state).split("-"), self.state.lower()}
        return state if says_no_more else f"{state} ({self.slug})"

    def get_absolute_url(self) -> str:
        return reverse("tariff", args=[self.slug])

    def get_state_display(self) -> str:  # type: ignore[no-redef]
        """The state's name. Django's own method builds a table at each call, which slows lists."""
        return STATES[self.state].name

    @property
    def place(self) -> str:
        """The profile as carriers know it: by its state and, if there are several, its company."""
        return self.shown_as or self.get_state_display()

    @property
    def company_key(self) -> str:
        """The company's id as text, for a `Scope`, which goes into JSON."""
        return str(self.company_id or "")

    @property
    def short_place(self) -> str:
        return self.shown_as or self.state

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)

    def today(self) -> date:
        return clock.today(self.zone)

    def day_at(self, moment: datetime) -> date:
        return moment.astimezone(self.zone).date()

    # Set by whoever has already read them, oldest first.
    loaded_revisions: Sequence["Revision"] = ()
    may_have_services = True

    def _revisions(self) -> Iterable["Revision"]:
        return self.loaded_revisions or self.revisions.all()

    def refresh_from_db(self, *args: Any, **options: Any) -> None:
        self.loaded_revisions = ()
        super().refresh_from_db(*args, **options)

    def all_rules(self) -> list[Rules]:
        return [revision.rules for revision in self._revisions()]

    def revision_on(self, day: date) -> "Revision":
        """The revision in force or, outside the tariff's life, the first or the last."""
        revisions = list(self._revisions())
        rules = nearest_rules([revision.rules for revision in revisions], day)
        return next(revision for revision in revisions if revision.rules is rules)


class Revision(StoredSettings):
    """The stored form of `Rules`. Each lasts until the next starts, so none can overlap."""

    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="revisions")
    note = models.TextField(
        max_length=1000, blank=True, help_text="What changed, or the tariff sheets behind it."
    )
    # The settings on which the tariff is silent, so that we had to choose.
    assumed = models.JSONField(default=list, blank=True)
    # Set by the first filing, export or rating that relies on it. From then on it is frozen.
    first_used_at = models.DateTimeField(null=True, editable=False)
    recorded_at = models.DateTimeField(default=clock.now, editable=False)

    class Meta:
        ordering = ["starts_on"]
        constraints = [
            models.UniqueConstraint(fields=["tariff", "starts_on"], name="one_revision_a_date"),
            models.CheckConstraint(condition=in_range("default_piu"), name="default_piu_in_range"),
        ]

    def __str__(self) -> str:
        return f"{self.tariff} from {self.starts_on}"

    def get_absolute_url(self) -> str:
        return reverse("revision", args=[self.tariff.slug, self.pk])

    @cached_property
    def rules(self) -> Rules:
        return Rules(**{name: getattr(self, name) for name in SETTINGS})


__getattr__ = released.names_of(__name__)
