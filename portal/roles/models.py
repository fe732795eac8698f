"""`User`, `Carrier` and their roles. The tables and migrations belong to portal.users."""

from typing import ClassVar, NamedTuple

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.db import models
from django.db.models.functions import Lower
from django.urls import reverse

from portal import clock, wording


class Role(models.TextChoices):
    ADMIN = "admin"
    STAFF = "staff"
    AUDITOR = "auditor"
    MANAGER = "manager"
    FILER = "filer"
    VIEWER = "viewer"

    @property
    def is_company(self) -> bool:
        return self in ROLES_AT_COMPANY

    @property
    def only_reads(self) -> bool:
        return self in (Role.AUDITOR, Role.VIEWER)

    @property
    def can_file(self) -> bool:
        return self in FILING_ROLES


# Those who act for the Company. An auditor sees the Company's side too, but is not one of them.
COMPANY_ROLES = (Role.ADMIN, Role.STAFF)
ROLES_AT_COMPANY = (*COMPANY_ROLES, Role.AUDITOR)
FILING_ROLES = (Role.MANAGER, Role.FILER)
CARRIER_ROLES = (*FILING_ROLES, Role.VIEWER)


def _choices(roles: tuple[Role, ...]) -> list[tuple[str, str]]:
    return [(role.value, role.label) for role in roles]


class UserManager(BaseUserManager["User"]):
    def get_by_natural_key(self, username: str | None) -> "User":
        return self.get(email=(username or "").lower())

    def staff(self) -> models.QuerySet["User"]:
        """The active staff and admins, but no auditor."""
        return self.filter(is_active=True, company_role__in=COMPANY_ROLES)

    def unproved_at_several_carriers(self) -> models.QuerySet["User"]:
        """The unproved sign-ins that are at several carriers.

        Only version 1.0.0 could make these.
        """
        counted = self.filter(is_proved=False, is_active=True).alias(
            carriers=models.Count("memberships")
        )
        return counted.filter(models.Q(carriers__gt=1) | models.Q(has_spread=True)).order_by(
            "email"
        )


class User(AbstractBaseUser):
    email = models.EmailField(unique=True)
    name = models.CharField(max_length=150, blank=True)
    company_role = models.CharField(max_length=10, choices=_choices(ROLES_AT_COMPANY), blank=True)
    # An auditor's access ends with this day, in the site's time zone.
    last_day = models.DateField(null=True, blank=True)
    is_active = models.BooleanField(default=True)
    created_at = models.DateTimeField(default=clock.now)
    wants_reminders = models.BooleanField("mail me reminders of filing deadlines", default=True)
    # The secret part of the calendar feed's address. Empty while there is no feed.
    calendar_key = models.CharField(max_length=50, blank=True, db_index=True)
    # False if the sign-in came from a link that a manager could see. See users/proving.py.
    is_proved = models.BooleanField(default=True)
    # Under 1.0.0, while unproved, it got a role beyond the carrier at which it began.
    has_spread = models.BooleanField(default=False)

    objects: ClassVar[UserManager] = UserManager()

    USERNAME_FIELD = EMAIL_FIELD = "email"

    class Meta:
        app_label = "users"
        ordering = ["email"]
        constraints = [
            models.CheckConstraint(condition=models.Q(email=Lower("email")), name="email_is_lower"),
            models.CheckConstraint(
                condition=models.Q(last_day=None) | models.Q(company_role="auditor"),
                name="only_auditors_have_a_last_day",
            ),
        ]

    def __str__(self) -> str:
        return self.name or self.email

    @property
    def is_admin(self) -> bool:
        return self.company_role == Role.ADMIN

    @property
    def is_staff(self) -> bool:
        """Whether they act for the Company. `company_role` says only that they see its side."""
        return self.company_role in COMPANY_ROLES

    @property
    def is_auditor(self) -> bool:
        return self.company_role == Role.AUDITOR

    @property
    def is_past_last_day(self) -> bool:
        return self.last_day is not None and self.last_day < clock.today()

    @property
    def why_access_ended(self) -> str:
        """A sentence for an auditor whose last day has passed. Empty for anyone else."""
        if not (self.last_day and self.is_past_last_day):
            return ""
        day = wording.day(self.last_day)
        return f"Your last day as an auditor was {day}. The Company's admin can set a later one."

    def files_for_a_carrier(self) -> bool:
        return any(seat.role in FILING_ROLES for seat in self.seats())

    def seats(self) -> list["Seat"]:
        """The user's memberships in brief. Every page asks, and more than once."""
        own = Membership.objects.filter(user=self.pk)
        return list(
            map(Seat._make, own.values_list("carrier", "role", "carrier__needs_second_factor"))
        )

    def role_at(self, carrier: "Carrier | None") -> Role | None:
        """The role in which this person acts for the carrier, or for the Company."""
        if self.company_role:
            return Role(self.company_role)
        own = (seat for seat in self.seats() if carrier and seat.carrier_id == carrier.pk)
        return next((Role(seat.role) for seat in own), None)


class CarrierQuerySet(models.QuerySet["Carrier"]):
    def lock(self, carrier: "Carrier") -> None:
        """Wait for other changes to the carrier's requests and holds."""
        list(self.filter(pk=carrier.pk).select_for_update(no_key=True).values_list("pk"))

    def visible_to(self, user: User) -> "CarrierQuerySet":
        return self if user.company_role else self.filter(memberships__user=user)


class CarriersNotMerged(models.Manager["Carrier"]):
    def get_queryset(self) -> models.QuerySet["Carrier"]:
        return super().get_queryset().filter(merged_into=None)


CarrierManager = CarriersNotMerged.from_queryset(CarrierQuerySet)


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

    # It was entered twice. From then on only `ever` finds it, and its addresses lead to the other.
    merged_into = models.ForeignKey(
        "self", models.PROTECT, null=True, editable=False, related_name="+"
    )
    # Of those merged into this one. Their letters, statements and events are final, and keep them.
    merged_ids = models.JSONField(default=list, blank=True, editable=False)

    objects = CarrierManager()
    ever = CarrierQuerySet.as_manager()

    class Meta:
        app_label = "users"
        ordering = ["name_key"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("carrier_home", args=[self.slug])

    @property
    def present(self) -> "Carrier":
        return self.merged_into or self

    def as_it_is_now(self) -> "Carrier":
        """The carrier read again or, if it has been merged meanwhile, the one that was kept."""
        return Carrier.ever.get(pk=self.pk).present

    @property
    def ids(self) -> list[int]:
        return [self.pk, *self.merged_ids]

    def filers(self) -> models.QuerySet[User]:
        """The people who act for the carrier, and so get its mail."""
        return User.objects.filter(
            is_active=True, memberships__carrier=self.present, memberships__role__in=FILING_ROLES
        )


class Membership(models.Model):
    user = models.ForeignKey(User, models.CASCADE, related_name="memberships")
    carrier = models.ForeignKey(Carrier, models.PROTECT, related_name="memberships")
    role = models.CharField(max_length=10, choices=_choices(CARRIER_ROLES))

    class Meta:
        app_label = "users"
        constraints = [
            models.UniqueConstraint(fields=["user", "carrier"], name="one_role_at_a_carrier")
        ]

    def __str__(self) -> str:
        return f"{self.user}, {self.role} at {self.carrier}"


class Seat(NamedTuple):
    carrier_id: int
    role: str
    needs_second_factor: bool
