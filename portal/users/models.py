from datetime import timedelta

from django.core import signing
from django.db import models

from portal import clock
from portal.additions import released
from portal.links import link_to
from portal.roles.models import (
    Carrier,
    Role,
    User,
)


class InvitationQuerySet(models.QuerySet["Invitation"]):
    def open(self) -> "InvitationQuerySet":
        return self.filter(closed_at=None, expires_at__gt=clock.now())

    def expired(self) -> "InvitationQuerySet":
        """The invitations that ran out before they were used, withdrawn or sent again."""
        return self.filter(closed_at=None, expires_at__lte=clock.now())


class Invitation(models.Model):
    SALT = "invitation"
    LIFETIME = timedelta(days=14)

    # Blank only for the first admin, who has nobody to invite them.
    email = models.EmailField(blank=True)
    role = models.CharField(max_length=10, choices=Role.choices)
    carrier = models.ForeignKey(Carrier, models.PROTECT, null=True, related_name="invitations")
    invited_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    expires_at = models.DateTimeField()
    closed_at = models.DateTimeField(null=True)
    # The carrier's managers can see `link`, so only `proving_link` proves the address.
    is_link_shared = models.BooleanField(default=False)
    # The role is already given. It starts, with no accepting, once the address is proved.
    starts_on_proof = models.BooleanField(default=False)
    # The last day of an auditor's access, once this is accepted.
    last_day = models.DateField(null=True, blank=True)

    objects = InvitationQuerySet.as_manager()

    class Meta:
        ordering = ["email"]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(role__in=["admin", "staff", "auditor"], carrier=None)
                | models.Q(role__in=["manager", "filer", "viewer"], carrier__isnull=False),
                name="invitation_role_fits_carrier",
            )
        ]

    def __str__(self) -> str:
        return f"{self.email} as {self.role}"

    @property
    def has_expired(self) -> bool:
        return self.expires_at <= clock.now()

    @property
    def link(self) -> str:
        """The invitation's link.

        It is signed and not stored, so the database alone cannot give it.
        """
        token = signing.Signer(salt=self.SALT, sep=".").sign(str(self.pk))
        return link_to("invitation", token)

    @property
    def key(self) -> str:
        return self._key_signer.signature(str(self.pk))

    @property
    def proving_link(self) -> str:
        """The link that also proves the address.

        It is for the mailbox and the Company's admins only.
        """
        return f"{self.link}?key={self.key}" if self.is_link_shared else self.link

    def is_proved_by(self, key: str) -> bool:
        if not self.is_link_shared:
            return True
        try:  # By the signer, which knows earlier secret keys too.
            return self._key_signer.unsign(f"{self.pk}:{key}") == str(self.pk)
        except signing.BadSignature:
            return False

    @property
    def _key_signer(self) -> signing.Signer:
        return signing.Signer(salt=f"{self.SALT} key")


class RemindedAddress(models.Model):
    """The last reminder to an address that has no role at a carrier. See offers.py."""

    email = models.EmailField()
    # After a merge it stays with the duplicate, which leads to the one kept.
    carrier = models.ForeignKey(Carrier, models.CASCADE, related_name="+")
    at = models.DateTimeField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["email", "carrier"], name="one_last_reminder")
        ]

    def __str__(self) -> str:
        return f"{self.email} at {self.carrier}"


class ApiToken(models.Model):
    """A person's token for the API. Only a hash is kept, so it is seen once, when it is made."""

    user = models.ForeignKey(User, models.CASCADE, related_name="api_tokens")
    name = models.CharField(
        max_length=80, help_text="What will use it, such as the billing system."
    )
    is_read_only = models.BooleanField("it may only read", default=False)
    digest = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(default=clock.now)
    # The rate limit counts calls within one minute of the clock.
    last_used_minute = models.DateTimeField(null=True)
    calls_that_minute = models.PositiveIntegerField(default=0)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.name

    @property
    def only_reads(self) -> bool:
        """Whether the token may only read.

        An auditor's never writes, even if made as staff.
        """
        return self.is_read_only or self.user.is_auditor


class IdempotentCall(models.Model):
    """What a person first sent under an Idempotency-Key, and the record that it made."""

    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    key_digest = models.CharField(max_length=64)
    body_digest = models.CharField(max_length=64)
    reference = models.CharField(max_length=40)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["user", "key_digest"], name="one_call_a_key")
        ]

    def __str__(self) -> str:
        return self.reference


__getattr__ = released.names_of(__name__)
