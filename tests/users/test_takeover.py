"""A manager of one carrier takes an address that is not theirs, with a link that they can see."""

import html
import re

import pytest
from allauth.mfa.models import Authenticator
from django.test import Client
from django.urls import reverse

from portal.errors import Refusal
from portal.records.models import Mail
from portal.roles.models import Role, User
from portal.users import invitations, people, tokens
from portal.users.models import Invitation
from tests import make
from tests.helpers import command, page_text
from tests.users import codes
from tests.users.test_second_factor import set_up
from tests.users.test_sign_in import NEW_PASSWORD, set_password, sign_in

ADDRESS = "owner@carrier-b.example"
OWNER = {"name": "Test Owner", "password": NEW_PASSWORD}
TAKER = {"name": "Test Taker", "password": make.PASSWORD}


def people_page(carrier):
    return reverse("people", args=[carrier.slug] if carrier else [])


def invite(client, carrier, role="filer", email=ADDRESS):
    """Returns the links that the People page then shows."""
    page = client.post(people_page(carrier), {"email": email, "role": role}, follow=True)
    return links_on(page)


def links_on(page):
    found = re.findall(r'value="(http\S+/invitations/\S+)"', page.content.decode())
    return [*map(html.unescape, found)]


def mailed_link():
    return re.search(r"http\S+", Mail.objects.filter(to=ADDRESS).first().body)[0]


def accounts_read_with(token):
    response = Client().get("/api/v1/accounts", headers={"Authorization": f"Bearer {token}"})
    return [item["account"] for item in response.json().get("items", [])]


@pytest.fixture
def own(account):
    """An account of the carrier whose manager takes the address."""
    return make.account(account.tariff)


@pytest.fixture
def manager(own, as_user):
    return as_user(make.person("manager", own.carrier))


@pytest.fixture
def other_manager(account, as_user):
    return as_user(make.person("manager", account.carrier))


@pytest.fixture
def taken(manager, own):
    client = Client()
    client.post(invite(manager, own.carrier)[0], TAKER)
    token = client.post("/settings/tokens/", {"name": "Kept"}).context["secret"]
    return client.cookies, token


@pytest.fixture
def taker(taken):
    """The manager's browser, signed in under the address, with a token made there."""
    client = Client()
    client.cookies, client.token = taken
    return client


@pytest.fixture(params=["invitation", "reset", "create_user", "code"])
def prove(request, account, other_manager, settings):
    """Each way in which the owner proves the address."""

    def by_invitation():
        invite(other_manager, account.carrier)
        Client().post(mailed_link(), OWNER)

    def by_reset():
        Client().post("/accounts/password/reset/", {"email": ADDRESS})
        set_password(Client(), mailed_link())

    def by_create_user():
        link = command("create_user", ADDRESS, "--role=filer", f"--carrier={account.carrier}")
        set_password(Client(), link.strip())

    def by_code():
        settings.HAS_MAIL_SERVER = True
        assert codes.is_signed_in(codes.sign_in_by_code(ADDRESS))

    return locals()[f"by_{request.param}"]


def test_the_takers_token_does_not_follow_the_address_to_another_carrier(taker, account, own):
    command("create_user", ADDRESS, "--role=filer", f"--carrier={account.carrier}")
    assert accounts_read_with(taker.token) == [own.number]


def test_the_taker_cannot_accept_a_second_carriers_invitation(taker, account, other_manager):
    invite(other_manager, account.carrier)
    taker.post(Invitation.objects.open().get().link, TAKER)
    assert taker.get(account.carrier.get_absolute_url()).status_code == 404


def test_a_made_up_key_proves_nothing(taker, account, other_manager):
    invite(other_manager, account.carrier)
    taker.post(f"{Invitation.objects.open().get().link}?key=made-up", TAKER)
    assert User.objects.get(email=ADDRESS).role_at(account.carrier) is None


def test_the_key_of_another_invitation_proves_nothing(taker, manager, own, account, other_manager):
    invite(manager, own.carrier, email="takers-own@carrier-a.example")
    key = re.search(r"\?key=\S+", Mail.objects.first().body)[0]
    invite(other_manager, account.carrier)
    taker.post(Invitation.objects.open().get(email=ADDRESS).link + key, TAKER)
    assert User.objects.get(email=ADDRESS).role_at(account.carrier) is None


def test_proof_ends_the_takers_token(taker, prove):
    prove()
    assert tokens.find(taker.token) is None


def test_proof_ends_the_takers_sign_in(taker, prove):
    prove()
    assert taker.get("/settings/").url.startswith("/accounts/login/")


def test_proof_ends_the_takers_password(taker, prove):
    prove()
    assert "do not match" in page_text(sign_in(Client(), ADDRESS, TAKER["password"]))


def test_proof_ends_the_takers_second_factors(taker, prove):
    set_up(taker)
    assert Authenticator.objects.count() == 2
    prove()
    assert not Authenticator.objects.exists()


def test_proof_ends_the_takers_calendar_feed(taker, prove):
    feed = taker.post("/deadlines/", follow=True).context["feed"]
    assert Client().get(feed).status_code == 200
    prove()
    assert Client().get(feed).status_code == 404


def test_proof_turns_reminders_back_on(taker, prove):
    taker.post("/settings/", {"name": "Test Taker"})
    assert not User.objects.get(email=ADDRESS).wants_reminders
    prove()
    assert User.objects.get(email=ADDRESS).wants_reminders


def test_proof_ends_the_invitations_that_the_taker_sent(taker, prove, own, admin):
    people.give_role(ADDRESS, Role.MANAGER, own.carrier, by=admin)
    [link] = invite(taker, own.carrier, "manager", "again@carrier-a.example")
    prove()
    assert Client().get(link).status_code == 404


def test_a_token_asked_for_just_before_the_proof_is_not_made_after_it(taker, monkeypatch):
    """The taker's request has read its sign-in, and the proof ends before the request goes on."""
    role_at = User.role_at

    def prove_meanwhile(user, carrier):
        monkeypatch.undo()
        set_password(Client(), people.set_password_link(user))
        return role_at(user, carrier)

    monkeypatch.setattr(User, "role_at", prove_meanwhile)
    taker.post("/settings/tokens/", {"name": "Raced"})
    assert not User.objects.get(email=ADDRESS).api_tokens.exists()


def test_the_taker_cannot_spoil_the_owners_link_by_signing_in(taker, travel):
    Client().post("/accounts/password/reset/", {"email": ADDRESS})
    travel("2026-10-05 10:00")
    sign_in(Client(), ADDRESS)
    set_password(Client(), mailed_link())
    assert User.objects.get(email=ADDRESS).check_password(NEW_PASSWORD)


def test_the_link_that_proves_works_once(taker):
    link = people.set_password_link(User.objects.get(email=ADDRESS))
    set_password(Client(), link)
    assert "no longer works" in page_text(Client().get(link, follow=True))


def test_the_role_that_waited_starts_with_the_proof(taker, account, client):
    link = command("create_user", ADDRESS, "--role=filer", f"--carrier={account.carrier}")
    set_password(client, link.strip())
    assert User.objects.get(email=ADDRESS).role_at(account.carrier) == "filer"


def test_a_waiting_role_that_was_withdrawn_does_not_start(taker, account, other_manager, client):
    link = command("create_user", ADDRESS, "--role=filer", f"--carrier={account.carrier}")
    waiting = Invitation.objects.open().get()
    other_manager.post(reverse("withdraw_invitation", args=[account.carrier.slug, waiting.pk]))
    set_password(client, link.strip())
    assert User.objects.get(email=ADDRESS).role_at(account.carrier) is None


def test_a_role_at_the_company_waits_too(taker):
    command("create_user", ADDRESS, "--role=staff")
    assert taker.get("/queue/").status_code == 403


def test_a_taken_address_does_not_keep_its_owner_from_joining_the_company(taker, admin, as_user):
    invite(as_user(admin), None, "staff")
    Client().post(mailed_link(), OWNER)
    owner = User.objects.get(email=ADDRESS)
    assert (owner.company_role, owner.memberships.count()) == ("staff", 0)


@pytest.mark.parametrize("role", ["filer", "staff"])
def test_a_manager_cannot_become_a_former_colleague(manager, own, admin, role):
    carrier = own.carrier if role == "filer" else None
    people.remove(make.person(role, carrier, ADDRESS), carrier, by=admin)
    assert invite(manager, own.carrier) == []
    Client().post(Invitation.objects.open().get().link, TAKER)
    assert not User.objects.get(email=ADDRESS).is_active


def test_a_former_colleague_comes_back_by_the_mailed_link(manager, own, admin):
    people.remove(make.person("filer", own.carrier, ADDRESS), own.carrier, by=admin)
    invite(manager, own.carrier)
    Client().post(mailed_link(), OWNER)
    assert sign_in(Client(), ADDRESS, NEW_PASSWORD).status_code == 302


def test_a_removed_manager_cannot_use_a_link_that_a_colleague_made(manager, own, admin):
    leaver = make.person("manager", own.carrier)
    [link] = invite(manager, own.carrier)
    people.remove(leaver, own.carrier, by=admin)
    assert Client().get(link).status_code == 404


def test_a_removed_admin_cannot_use_a_link_to_the_company(admin, as_user):
    leaver = make.person("admin")
    [link] = invite(as_user(admin), None, "admin")
    people.remove(leaver, None, by=admin)
    assert Client().get(link).status_code == 404


def test_nobody_can_change_their_address(taker):
    taker.post("/settings/", {"name": "Test Taker", "email": "other@carrier-b.example"})
    assert taker.get("/settings/").context["user"].email == ADDRESS
    assert taker.get("/accounts/email/").status_code == 404


def test_a_removed_admin_cannot_use_a_link_to_a_carrier(manager, own, admin, settings):
    settings.HAS_MAIL_SERVER, leaver = True, make.person("admin")
    invite(manager, own.carrier)
    copied = Invitation.objects.get().proving_link
    people.remove(leaver, None, by=admin)
    assert [Client().get(link).status_code for link in (copied, mailed_link())] == [404, 200]


def test_the_service_refuses_a_link_that_does_not_prove(taker, account, other_manager):
    invite(other_manager, account.carrier)
    with pytest.raises(Refusal, match="does not prove"):
        invitations.accept(Invitation.objects.open().get(), **TAKER)


def test_proof_ends_the_name_that_the_taker_chose(taker, prove):
    prove()
    assert User.objects.get(email=ADDRESS).name != TAKER["name"]


def test_a_role_waits_as_long_as_it_takes(taker, account, travel):
    command("create_user", ADDRESS, "--role=filer", f"--carrier={account.carrier}")
    travel("2027-06-01")
    Client().post("/accounts/password/reset/", {"email": ADDRESS})
    set_password(Client(), mailed_link())
    assert User.objects.get(email=ADDRESS).role_at(account.carrier) == "filer"


def test_the_taker_cannot_cancel_a_waiting_role_by_removing_the_sign_in(taker, account, own, admin):
    command("create_user", ADDRESS, "--role=filer", f"--carrier={account.carrier}")
    people.remove(User.objects.get(email=ADDRESS), own.carrier, by=admin)
    set_password(Client(), mailed_link())
    owner = User.objects.get(email=ADDRESS)
    assert (owner.role_at(account.carrier), owner.check_password(NEW_PASSWORD)) == ("filer", True)
    assert accounts_read_with(taker.token) == []


def test_asking_for_a_code_gives_the_taker_nothing(taker, with_mail):
    codes.ask(ADDRESS).post(codes.ENTER, {"code": "BCDF-GHJK"})
    assert not User.objects.get(email=ADDRESS).is_proved
    assert "ends its password" in codes.code_mails(ADDRESS).get().body


def test_the_taker_cannot_spoil_the_owners_code_by_a_new_password(taker, with_mail):
    owner = codes.ask(ADDRESS)
    new = {"oldpassword": make.PASSWORD, "password1": NEW_PASSWORD, "password2": NEW_PASSWORD}
    assert taker.post("/accounts/password/change/", new).status_code == 302
    codes.enter(owner, ADDRESS)
    assert (codes.is_signed_in(owner), codes.is_signed_in(taker)) == (True, False)


def test_the_taker_cannot_join_a_carrier_that_awaits_the_owner(taker, account, other_manager):
    invite(other_manager, account.carrier)
    taker.post("/join/", {"carrier": account.carrier.slug})
    user = User.objects.get(email=ADDRESS)
    assert (user.role_at(account.carrier), user.is_proved) == (None, False)


def test_a_code_starts_a_role_that_waited_at_a_carrier(taker, account, with_mail):
    command("create_user", ADDRESS, "--role=filer", f"--carrier={account.carrier}")
    assert codes.sign_in_by_code(ADDRESS).get(account.carrier.get_absolute_url()).status_code == 200


def test_a_code_does_not_start_a_role_at_the_company(taker, with_mail):
    owner = codes.ask(ADDRESS)
    command("create_user", ADDRESS, "--role=staff")
    codes.enter(owner, ADDRESS)
    assert (codes.is_signed_in(owner), User.objects.get(email=ADDRESS).company_role) == (False, "")
