import pytest
from django.test import Client
from django.urls import reverse

from portal.errors import Refusal
from portal.records.models import Event, Mail
from portal.roles.models import Role, User
from portal.users import invitations, people
from portal.users.models import Invitation
from tests import make
from tests.helpers import page_text

pytestmark = pytest.mark.django_db
JOIN = {"name": "Test Newcomer", "password": "a long made-up password"}


@pytest.fixture
def carrier():
    return make.carrier("O'Neil & Sons")


@pytest.fixture
def manager(carrier):
    return make.person("manager", carrier)


def test_a_manager_invites_and_the_link_works_once(as_user, manager, carrier, client):
    url = reverse("people", args=[carrier.slug])
    page = as_user(manager).post(url, {"email": "New@x.example", "role": "filer"}, follow=True)
    link = Invitation.objects.get().link
    assert link in page.content.decode()
    assert link in Mail.objects.get().body
    assert "O'Neil & Sons" in Mail.objects.get().subject

    assert Client().get(link).status_code == 200  # A mail scanner.
    assert client.post(link, JOIN, follow=True).request["PATH_INFO"] == carrier.get_absolute_url()
    assert User.objects.get(email="new@x.example").role_at(carrier) == "filer"
    assert Client().post(link, JOIN).status_code == 404


def test_a_manager_cannot_invite_an_admin(as_user, manager, carrier):
    url = reverse("people", args=[carrier.slug])
    as_user(manager).post(url, {"email": "new@x.example", "role": "admin"})
    assert not Invitation.objects.exists()


def test_a_copied_link_cannot_take_over_an_existing_sign_in(as_user, manager, carrier, client):
    consultant = make.person("filer", make.carrier())
    link = invitations.invite(consultant.email, Role.VIEWER, carrier, by=manager).link
    client.post(link, JOIN)
    consultant.refresh_from_db()
    assert consultant.check_password(make.PASSWORD)
    assert consultant.role_at(carrier) is None

    own = as_user(consultant)
    own.post(link)
    assert consultant.role_at(carrier) == "viewer"
    assert "Choose a carrier" in page_text(own.get("/"))


def test_links_expire(manager, carrier, client, travel):
    travel("2026-10-01")
    link = invitations.invite("new@x.example", Role.FILER, carrier, by=manager).link
    travel("2026-10-16")
    assert client.get(link).status_code == 404


def test_removal_ends_sign_ins_and_the_links_that_the_person_made(as_user, manager, carrier, admin):
    link = invitations.invite("friend@x.example", Role.MANAGER, carrier, by=manager).link
    theirs = as_user(manager)
    url = reverse("person", args=[carrier.slug, manager.pk])
    as_user(admin).post(url, {"role": "manager", "remove": ""})
    assert theirs.get(carrier.get_absolute_url()).url.startswith("/accounts/login/")
    assert Client().get(link).status_code == 404
    assert Event.objects.filter(action="role.removed", actor=admin).exists()


def test_removal_from_one_carrier_leaves_the_other(manager, carrier, admin):
    other = make.carrier()
    people.give_role(manager.email, Role.FILER, other, by=admin)
    people.remove(manager, carrier, by=admin)
    assert (manager.is_active, manager.role_at(other)) == (True, "filer")


def test_the_last_admin_stays(admin):
    with pytest.raises(Refusal, match="only admin"):
        people.remove(admin, None, by=admin)
    with pytest.raises(Refusal, match="only admin"):
        people.give_role(admin.email, Role.STAFF, None, by=admin)


def test_nobody_is_on_both_sides(staff, manager, carrier):
    with pytest.raises(Refusal, match="works for the Company"):
        people.give_role(staff.email, Role.FILER, carrier, by=None)
    with pytest.raises(Refusal, match="acts for a carrier"):
        people.give_role(manager.email, Role.STAFF, None, by=None)


def test_the_first_admins_link_dies_once_there_is_an_admin(client):
    link = invitations.for_first_admin().link
    make.person("admin")
    assert client.post(link, JOIN | {"email": "late@x.example"}).status_code == 404
    assert invitations.for_first_admin() is None
