from datetime import timedelta
from typing import ClassVar

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.core import signing
from django.db import models
from django.db.models.functions import Lower
from django.urls import reverse
from django.utils.crypto import constant_time_compare

from portal import clock
from portal.links import link_to


class Role(models.TextChoices):
    ADMIN = "admin"
    STAFF = "staff"
    MANAGER = "manager"
    FILER = "filer"
    VIEWER = "viewer"

    @property
    def is_company(self) -> bool:
        return self in COMPANY_ROLES

    @property
    def can_file(self) -> bool:
        return self in FILING_ROLES


COMPANY_ROLES = (Role.ADMIN, Role.STAFF)
FILING_ROLES = (Role.MANAGER, Role.FILER)
CARRIER_ROLES = (*FILING_ROLES, Role.VIEWER)


def _choices(roles: tuple[Role, ...]) -> list[tuple[str, str]]:
    return [(role.value, role.label) for role in roles]


class UserManager(BaseUserManager["User"]):
    def get_by_natural_key(self, username: str | None) -> "User":
        return self.get(email=(username or "").lower())

    def unproved_at_several_carriers(self) -> models.QuerySet["User"]:
        """Only version 1.0.0 could make these."""
        counted = self.filter(is_proved=False).alias(carriers=models.Count("memberships"))
        return counted.filter(carriers__gt=1).order_by("email")


class User(AbstractBaseUser):
    email = models.EmailField(unique=True)
    name = models.CharField(max_length=150, blank=True)
    company_role = models.CharField(max_length=10, choices=_choices(COMPANY_ROLES), blank=True)
    is_active = models.BooleanField(default=True)
    created_at = models.DateTimeField(default=clock.now)
    wants_reminders = models.BooleanField("mail me reminders of filing deadlines", default=True)
    # The secret part of the calendar feed's address. Empty while there is no feed.
    calendar_key = models.CharField(max_length=50, blank=True, db_index=True)
    # False if the sign-in came from a link that a carrier's manager could see. See proving.py.
    is_proved = models.BooleanField(default=True)

    objects: ClassVar[UserManager] = UserManager()

    USERNAME_FIELD = EMAIL_FIELD = "email"

    class Meta:
        ordering = ["email"]
        constraints = [
            models.CheckConstraint(condition=models.Q(email=Lower("email")), name="email_is_lower")
        ]

    def __str__(self) -> str:
        return self.name or self.email

    @property
    def is_admin(self) -> bool:
        return self.company_role == Role.ADMIN

    def files_for_a_carrier(self) -> bool:
        return self.memberships.filter(role__in=FILING_ROLES).exists()

    def role_at(self, carrier: "Carrier | None") -> Role | None:
        """The role in which this person acts for the carrier, or for the Company."""
        if self.company_role:
            return Role(self.company_role)
        role = self.memberships.filter(carrier=carrier).values_list("role", flat=True).first()
        return Role(role) if role else None


class CarrierQuerySet(models.QuerySet["Carrier"]):
    def lock(self, carrier: "Carrier") -> None:
        """Wait for other changes to the carrier's requests and holds."""
        list(self.filter(pk=carrier.pk).select_for_update(no_key=True).values_list("pk"))

    def visible_to(self, user: User) -> "CarrierQuerySet":
        return self if user.company_role else self.filter(memberships__user=user)


class Carrier(models.Model):
    name = models.CharField(max_length=150)
    # SQLite folds only ASCII case, so Python works out the key that keeps names distinct.
    name_key = models.CharField(max_length=300, unique=True, editable=False)
    slug = models.SlugField(max_length=60, unique=True, editable=False)
    address = models.TextField(
        "mailing address", max_length=400, blank=True, help_text="Printed on its letters."
    )

    needs_second_factor = models.BooleanField(
        "its people must sign in with a second factor", default=False
    )

    objects = CarrierQuerySet.as_manager()

    class Meta:
        ordering = ["name_key"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("carrier_home", args=[self.slug])

    def filers(self) -> models.QuerySet[User]:
        """The people who act for the carrier, and so get its mail."""
        return User.objects.filter(
            is_active=True, memberships__carrier=self, memberships__role__in=FILING_ROLES
        )


class Membership(models.Model):
    user = models.ForeignKey(User, models.CASCADE, related_name="memberships")
    carrier = models.ForeignKey(Carrier, models.PROTECT, related_name="memberships")
    role = models.CharField(max_length=10, choices=_choices(CARRIER_ROLES))

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["user", "carrier"], name="one_role_at_a_carrier")
        ]

    def __str__(self) -> str:
        return f"{self.user}, {self.role} at {self.carrier}"


class InvitationQuerySet(models.QuerySet["Invitation"]):
    def open(self) -> "InvitationQuerySet":
        return self.filter(closed_at=None, expires_at__gt=clock.now())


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

    objects = InvitationQuerySet.as_manager()

    class Meta:
        ordering = ["email"]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(role__in=["admin", "staff"], carrier=None)
                | models.Q(role__in=["manager", "filer", "viewer"], carrier__isnull=False),
                name="invitation_role_fits_carrier",
            )
        ]

    def __str__(self) -> str:
        return f"{self.email} as {self.role}"

    @property
    def link(self) -> str:
        """Signed rather than stored, so the database alone does not give the link away."""
        token = signing.Signer(salt=self.SALT, sep=".").sign(str(self.pk))
        return link_to("invitation", token)

    @property
    def key(self) -> str:
        return signing.Signer(salt=f"{self.SALT} key").signature(str(self.pk))

    @property
    def proving_link(self) -> str:
        """For the mailbox and the Company's admins only."""
        return f"{self.link}?key={self.key}" if self.is_link_shared else self.link

    def is_proved_by(self, key: str) -> bool:
        return not self.is_link_shared or constant_time_compare(key, self.key)


class ApiToken(models.Model):
    """Only a hash is kept, so a token is seen once, when it is made."""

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
