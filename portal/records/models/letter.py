from typing import Any, NoReturn

from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.urls import reverse

from portal.records.models.base import Job, RecordIsFinal
from portal.records.models.stored_file import StoredFile
from portal.records.models.void import Voidable, VoidableQuerySet
from portal.records.references import new_check_code
from portal.roles.models import Carrier


class Letter(Job, Voidable):
    """A letter to a carrier. `content` holds a copy of every name and figure in it."""

    task_name = "portal.records.tasks.render_letter"
    sent_in_order_of = ("can_wait",)
    # The database refuses to change these, or to delete the row.
    final_columns = ("carrier_id", "subject", "kind", "edition", "title", "code", "content")

    carrier = models.ForeignKey("users.Carrier", models.PROTECT, related_name="letters")
    # The reference of the filing or request that it concerns.
    subject = models.CharField(max_length=40)
    # Names the template, in templates/letters/.
    kind = models.CharField(max_length=30)
    # Above 1 where an earlier letter of this kind was withdrawn, and the matter decided again.
    edition = models.PositiveSmallIntegerField(default=1)
    title = models.CharField(max_length=100)
    # Leads anyone who holds the letter to the public page that confirms it.
    code = models.CharField(max_length=24, unique=True, default=new_check_code)
    content = models.JSONField(encoder=DjangoJSONEncoder)
    # Letters of one batch are announced in one message.
    batch = models.CharField(max_length=32, blank=True, db_index=True)
    # It is far down a batch, and so lets other letters go first.
    can_wait = models.BooleanField(default=False)
    file = models.OneToOneField(StoredFile, models.PROTECT, null=True, related_name="letter")

    objects = VoidableQuerySet.as_manager()

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(
                fields=["subject", "kind", "edition"], name="one_letter_an_edition"
            )
        ]

    def __str__(self) -> str:
        return f"{self.title}, {self.subject}"

    def get_absolute_url(self) -> str:
        return reverse("letter", args=[self.carrier.slug, self.pk])

    @classmethod
    def to(cls, carrier: Carrier) -> VoidableQuerySet["Letter"]:
        return cls.objects.filter(carrier__in=carrier.present.ids)

    @property
    def priority(self) -> int:
        return 9 if self.can_wait else 0

    @property
    def file_name(self) -> str:
        edition = f"-{self.edition}" if self.edition > 1 else ""
        return f"{self.subject}-{self.kind}{edition}.pdf"

    def delete(self, *args: Any, **options: Any) -> NoReturn:
        raise RecordIsFinal("Letter")
