"""The demo's made-up carriers and sign-ins."""

from datetime import timedelta
from typing import NamedTuple

from portal import clock
from portal.roles.models import Carrier, Role, User
from portal.users import carriers, people

CARRIER_A = "Alder Long Distance"
CARRIER_B = "Birch Hollow Voice"
CARRIER_C = "Cañada Telecom"
CARRIER_D = "Dogwood Telephone"


class SignIn(NamedTuple):
    email: str
    name: str
    role: Role
    carrier: str = ""


SIGN_INS = [
    SignIn("filer@carrier-a.example", "Demo Filer A", Role.FILER, CARRIER_A),
    SignIn("manager@carrier-a.example", "Demo Manager A", Role.MANAGER, CARRIER_A),
    SignIn("filer@carrier-b.example", "Demo Filer B", Role.FILER, CARRIER_B),
    SignIn("staff@telco.example", "Demo Staff", Role.STAFF),
    SignIn("admin@telco.example", "Demo Admin", Role.ADMIN),
]
OTHER_PEOPLE = [
    SignIn("consultant@advisers.example", "Demo Consultant", Role.FILER, carrier)
    for carrier in (CARRIER_C, CARRIER_D)
]


def populate() -> None:
    with clock.set_to(clock.now() - timedelta(days=3 * 365)):  # Before their first filings.
        _carriers_and_people()


def _carriers_and_people() -> None:
    made = {
        name: carriers.save_carrier(
            Carrier(name=name, address=f"{number}00 Sample Street\nAnytown, OH 43000"), by=None
        )
        for number, name in enumerate([CARRIER_A, CARRIER_B, CARRIER_C, CARRIER_D], start=1)
    }
    for person in SIGN_INS + OTHER_PEOPLE:
        user = people.give_role(person.email, person.role, made.get(person.carrier), by=None)
        user.name = person.name
        user.save()


def set_passwords(password: str) -> None:
    users = User.objects.filter(email__in=[person.email for person in SIGN_INS], is_active=True)
    first = users.first()
    # Hashing is slow on purpose, and a new hash would end the sign-ins of the last run.
    if first and not first.check_password(password):
        first.set_password(password)
        users.update(password=first.password)
