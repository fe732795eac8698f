from django.db import models
from django.urls import reverse

from portal import clock
from portal.records.models import AppendOnly

LETTERHEAD = ("address", "contact", "signatory_name", "signatory_title")


class Company(models.Model):
    """An operating company: one of the Company's legal entities, which issues the bills."""

    slug = models.SlugField("short name", unique=True, help_text="Names it in commands.")
    name = models.CharField(max_length=150, help_text="Its legal name, which heads its letters.")
    ocns = models.CharField(
        "OCNs", max_length=200, blank=True, help_text="Put spaces between several."
    )
    # Its profiles start with these, and follow them until they are given their own.
    address = models.TextField("letterhead address", max_length=400, blank=True)
    contact = models.CharField(
        max_length=200, blank=True, help_text="The phone number or email address for questions."
    )
    signatory_name = models.CharField(max_length=150, blank=True)
    signatory_title = models.CharField(max_length=150, blank=True)

    class Meta:
        ordering = ["name", "id"]
        verbose_name_plural = "companies"

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("company", args=[self.slug])

    @property
    def logo(self) -> str:
        return self.logos.values_list("picture", flat=True).last() or ""


class Logo(AppendOnly):
    """A company's logo from a moment on. A letter goes by the one of its own day."""

    company = models.ForeignKey(Company, models.PROTECT, related_name="logos")
    # A small PNG in base 64. Empty means the portal's own.
    picture = models.TextField(blank=True)
    recorded_at = models.DateTimeField(default=clock.now)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"The logo of {self.company}"
