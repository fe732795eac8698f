"""Which links prove an address, and how honest people fare."""

import pytest
from django.test import Client
from django.urls import reverse

from portal.roles.models import Membership, User
from portal.users.models import Invitation
from tests import make
from tests.helpers import page_text
from tests.users.test_sign_in import NEW_PASSWORD, set_password
from tests.users.test_takeover import ADDRESS, OWNER, invite, links_on, mailed_link, people_page

pytestmark = pytest.mark.django_db


@pytest.fixture
def carrier():
    return make.carrier()


@pytest.fixture
def manager(carrier, as_user):
    return as_user(make.person("manager", carrier))


@pytest.fixture
def unproved(manager, carrier, client):
    """`client` is signed in as this person."""
    client.post(invite(manager, carrier)[0], OWNER)
    return User.objects.get(email=ADDRESS)


@pytest.fixture
def spanning(unproved):
    """As only 1.0.0 could make one."""
    Membership.objects.create(user=unproved, carrier=make.carrier("Other Voice"), role="filer")
    return unproved


def is_proved_by(link):
    Client().post(link, OWNER)
    return User.objects.get(email=ADDRESS).is_proved


def test_the_link_that_a_manager_sees_does_not_prove(manager, carrier):
    assert not is_proved_by(invite(manager, carrier)[0])


def test_the_link_in_the_mail_proves(manager, carrier):
    invite(manager, carrier)
    assert is_proved_by(mailed_link())


def test_the_link_that_an_admin_sees_proves(manager, carrier, admin, as_user):
    invite(manager, carrier)
    assert is_proved_by(links_on(as_user(admin).get(people_page(carrier)))[0])


def test_a_manager_does_not_see_the_link_of_an_admins_invitation(manager, carrier, admin, as_user):
    invite(as_user(admin), carrier)
    assert links_on(manager.get(people_page(carrier))) == []


def test_with_a_mail_server_a_manager_sees_no_link(manager, carrier, settings):
    invite(manager, carrier, email="earlier@x.example")
    settings.HAS_MAIL_SERVER = True
    assert invite(manager, carrier) == []
    assert Invitation.objects.open().count() == 2


@pytest.mark.parametrize("has_mail_server", [True, False])
def test_a_consultant_joins_three_carriers_with_one_form_each(
    as_user, client, settings, has_mail_server
):
    """With no mail server the first link is the manager's, and the others are the admin's."""
    settings.HAS_MAIL_SERVER = has_mail_server
    for number in range(3):
        carrier = make.carrier()
        shown = invite(as_user(make.person("manager", carrier)), carrier)
        link = shown[0] if shown and number == 0 else mailed_link()
        page = client.post(link, OWNER, follow=True)
        assert client.get(carrier.get_absolute_url()).status_code == 200
    assert len(page.context["memberships"]) == 3


def test_the_invitation_says_what_proving_ends(unproved, admin, as_user):
    invite(as_user(admin), make.carrier())
    assert "ends its password, API tokens" in page_text(Client().get(mailed_link()))


def test_the_reset_page_says_what_proving_ends(unproved, client):
    client.post("/accounts/password/reset/", {"email": ADDRESS})
    assert "ends its password, API tokens" in page_text(client.get(mailed_link(), follow=True))


def test_a_link_that_cannot_prove_says_whom_to_ask(unproved, as_user):
    other = make.carrier()
    invite(as_user(make.person("manager", other)), other)
    page = Client().get(Invitation.objects.open().get().link)
    assert "Ask the Company's admin" in page_text(page)


def test_a_reset_leaves_a_proved_persons_tokens(client):
    staff = make.person("staff", email=ADDRESS)
    staff.api_tokens.create(name="Billing", digest="d")
    client.post("/accounts/password/reset/", {"email": staff.email})
    set_password(client, mailed_link())
    assert User.objects.get().check_password(NEW_PASSWORD)
    assert staff.api_tokens.exists()


def test_a_manager_can_change_an_unproved_persons_role(unproved, manager, carrier):
    manager.post(reverse("person", args=[carrier.slug, unproved.pk]), {"role": "viewer"})
    assert unproved.role_at(carrier) == "viewer"


def test_an_unproved_sign_in_at_one_carrier_is_not_listed(unproved, admin, as_user):
    assert ADDRESS not in page_text(as_user(admin).get("/people/"))


def test_admins_are_led_to_those_at_several_carriers(spanning, admin, as_user):
    assert "Check 1 unproved sign-in" in page_text(as_user(admin).get("/", follow=True))
    assert f"{ADDRESS} Carrier" in page_text(as_user(admin).get("/people/"))


@pytest.mark.parametrize(("button", "status"), [({}, 200), ({"shut_out": ""}, 302)])
def test_an_admin_asks_for_proof_with_or_without_shutting_it(
    spanning, carrier, admin, as_user, client, button, status
):
    as_user(admin).post(reverse("person_prove", args=[carrier.slug, spanning.pk]), button)
    assert client.get("/settings/").status_code == status
    set_password(Client(), mailed_link())
    spanning.refresh_from_db()
    assert (spanning.is_proved, spanning.memberships.count()) == (True, 2)


def test_the_admin_is_told_when_only_their_link_will_do(unproved, admin, as_user):
    other = make.carrier()
    invite(as_user(make.person("manager", other)), other)
    assert f"{ADDRESS} can join {other} only by" in page_text(as_user(admin).get("/overview/"))


def test_a_link_still_proves_its_address_under_a_new_secret_key(settings):
    invitation = Invitation(pk=7, is_link_shared=True)
    key, settings.SECRET_KEY_FALLBACKS = invitation.key, [settings.SECRET_KEY]
    settings.SECRET_KEY = "$another made-up key"
    assert (invitation.is_proved_by(key), invitation.is_proved_by("wrong")) == (True, False)
