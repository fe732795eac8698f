from collections.abc import Collection
from typing import Any, NoReturn, Self

from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.urls import reverse

from portal.records.models.base import Job, RecordIsFinal
from portal.records.models.stored_file import StoredFile
from portal.records.models.void import Final, Voidable, VoidableQuerySet
from portal.records.references import new_check_code
from portal.roles.models import Carrier

# Each of these concerns several records, and has a `LetterPart` for each.
JOINT_KINDS = ("confirmations", "decisions")


class LetterQuerySet(VoidableQuerySet["Letter"]):
    """Finds letters by their `subjects`, which are references, as a list or a subquery."""

    def on(self, subjects: Any) -> Self:
        """These records' own letters, and the joint letters in which they have a part."""
        return self._with(Letter.objects.all(), LetterPart.objects.all(), subjects)

    def in_force_on(self, subjects: Any) -> Self:
        """As `on`, less those that are withdrawn, or whose part on them is."""
        return self._with(Letter.objects.not_void(), LetterPart.objects.not_void(), subjects)

    def concerning(self, subject: str) -> Self:
        """As `on`, for one record. Each says whether its part on that record is withdrawn."""
        own = LetterPart.objects.filter(letter=models.OuterRef("pk"), subject=subject)
        is_void = models.Exists(own.filter(voids__isnull=False))
        return self.on([subject]).with_voids().annotate(is_part_void=is_void)

    def _with(self, letters: Any, parts: Any, subjects: Any) -> Self:
        own = letters.filter(subject__in=subjects).order_by().values("pk")
        return self.filter(pk__in=own.union(parts.filter(subject__in=subjects).values("letter")))


class Letter(Job, Voidable):
    """A letter to a carrier. `content` holds a copy of every name and figure in it."""

    task_name = "portal.records.tasks.render_letter"
    sent_in_order_of = ("can_wait",)
    # The database refuses to change these, or to delete the row.
    final_columns = ("carrier_id", "subject", "kind", "edition", "title", "code", "content")

    carrier = models.ForeignKey("users.Carrier", models.PROTECT, related_name="letters")
    # The reference of the filing or request that it concerns. A joint letter has one of its own.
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

    objects = LetterQuerySet.as_manager()
    # Set by `concerning`.
    is_part_void = False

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
    def to(cls, carrier: Carrier) -> LetterQuerySet:
        return cls.objects.filter(carrier__in=carrier.present.ids)

    @classmethod
    def latest_by_subject(cls, subjects: Collection[str]) -> dict[str, int]:
        """The id of the last letter in force on each that has one."""
        own = cls.objects.not_void().filter(subject__in=subjects).order_by()
        parts = LetterPart.objects.not_void().filter(subject__in=subjects)
        pairs = own.values_list("subject", "pk").union(parts.values_list("subject", "letter"))
        return dict(sorted(pairs))

    @property
    def is_joint(self) -> bool:
        return self.kind in JOINT_KINDS

    @property
    def priority(self) -> int:
        return 9 if self.can_wait else 0

    @property
    def file_name(self) -> str:
        edition = f"-{self.edition}" if self.edition > 1 else ""
        return f"{self.subject}-{self.kind}{edition}.pdf"

    def delete(self, *args: Any, **options: Any) -> NoReturn:
        raise RecordIsFinal("Letter")


class LetterPart(Final):
    """What a joint letter says of one record. Its void withdraws that, and leaves the rest."""

    letter = models.ForeignKey(Letter, models.PROTECT, related_name="parts")
    subject = models.CharField(max_length=40, db_index=True)

    def __str__(self) -> str:
        return f"The part on {self.subject}"
