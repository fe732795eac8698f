"""Which of 1.0.0's sign-ins count as unproved. Each story is told as 1.0.0 logged it."""

from importlib import import_module

import pytest
from django.apps import apps

from portal import clock
from portal.records import events
from portal.roles.models import Role, User
from portal.users import people
from portal.users.models import Invitation
from tests import make

migration = import_module("portal.users.migrations.0002_proved_addresses")
ADDRESS = "person@x.example"


@pytest.mark.parametrize(
    ("story", "is_proved"),
    [
        ("manager invited", False),
        ("invited manager", True),
        ("manager command", True),
        ("manager command invited-elsewhere", True),
        ("manager invited command-elsewhere", False),
        ("manager command removed invited", False),
        ("manager invited removed command", True),
    ],
)
def test_only_one_that_began_with_a_link_that_a_manager_could_see(admin, story, is_proved):
    here, elsewhere = make.carrier(), make.carrier()
    make.person("manager", elsewhere)
    User.objects.create(email=ADDRESS)
    for step in story.split():
        carrier, by = (
            elsewhere if "elsewhere" in step else here,
            admin if "invited" in step else None,
        )
        if step == "manager":
            make.person("manager", here)
        elif step == "removed":
            events.record("role.removed", f"{ADDRESS} was removed", by=admin, carrier=carrier)
        else:
            events.record(
                "role.given", f"{ADDRESS} was given the role filer", by=by, carrier=carrier
            )
        if by:
            times = {"expires_at": clock.now(), "closed_at": clock.now()}
            Invitation.objects.create(email=ADDRESS, role="filer", carrier=carrier, **times)
    migration.mark_unproved(apps, None)
    assert User.objects.get(email=ADDRESS).is_proved == is_proved


def test_an_open_invitations_link_proves_nothing(admin):
    carrier = make.carrier()
    Invitation.objects.create(email=ADDRESS, role="filer", carrier=carrier, expires_at=clock.now())
    migration.mark_unproved(apps, None)
    assert not Invitation.objects.get().is_proved_by("")


def test_one_that_has_left_the_carrier_where_it_began_is_still_listed(admin):
    here, elsewhere = make.carrier(), make.carrier()
    make.person("manager", here)
    times = {"expires_at": clock.now(), "closed_at": clock.now()}
    Invitation.objects.create(email=ADDRESS, role="filer", carrier=here, **times)
    for carrier in (here, elsewhere):
        user = people.give_role(ADDRESS, Role.FILER, carrier, by=admin)
    people.remove(user, here, by=admin)
    migration.mark_unproved(apps, None)
    assert list(User.objects.unproved_at_several_carriers()) == [user]
