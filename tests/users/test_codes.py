"""Signing in by a mailed code: who may, and what still stands in the way."""

import pytest
from allauth.mfa.totp.internal.auth import TOTP, generate_totp_secret
from django.contrib.sessions.models import Session
from django.test import Client
from django.urls import reverse

from portal.records.models import Mail
from portal.roles.models import Membership, Role, User
from portal.users import invitations, people, second_factor
from tests import make
from tests.helpers import page_text, work
from tests.users.codes import (
    ASK,
    ENTER,
    ask,
    code_mails,
    enter,
    gets_a_code,
    is_signed_in,
    links_mailed_to,
    newest_code,
    sign_in_by_code,
)
from tests.users.test_second_factor import SET_UP, code_for
from tests.users.test_sign_in import NEW_PASSWORD, set_password, sign_in

pytestmark = pytest.mark.usefixtures("with_mail")
ADDRESS = "pat@carrier.example"
CONFIRM = "/accounts/reauthenticate/code/"


@pytest.fixture
def pat(account):
    """A filer with no password."""
    return people.give_role(ADDRESS, Role.FILER, account.carrier, by=None)


def test_a_code_signs_in_however_it_is_typed_and_leaves_a_password_alone(filer):
    client = ask(filer.email.upper())
    client.post(ENTER, {"code": newest_code(filer.email).lower().replace("-", " ")})
    assert is_signed_in(client)
    assert sign_in(Client(), filer.email).status_code == 302


def test_a_code_works_once_and_only_in_the_browser_that_asked(pat):
    other, own = ask("stranger@x.example"), ask(ADDRESS)
    enter(other, ADDRESS)
    enter(own, ADDRESS)
    assert (is_signed_in(other), is_signed_in(own)) == (False, True)
    own.post("/accounts/logout/")
    assert "has run out" in page_text(enter(own, ADDRESS))


@pytest.mark.parametrize(("at", "works"), [("09:14", True), ("09:16", False)])
def test_a_code_lasts_15_minutes(pat, travel, at, works):
    client = ask(ADDRESS)
    travel(f"2026-10-05 {at}")
    enter(client, ADDRESS)
    assert is_signed_in(client) == works


def test_the_third_wrong_try_ends_the_code_and_keeps_the_way_on(pat):
    client = ask(ADDRESS)
    for _ in range(3):
        page = client.post(ENTER, {"code": "WRONG", "next": "/deadlines/"}, follow=True)
    assert "third wrong code" in page_text(page)
    assert page.context["redirect_field_value"] == "/deadlines/"
    enter(client, ADDRESS)
    assert not is_signed_in(client)


def test_tries_sent_at_one_moment_are_counted_too(pat):
    client = ask(ADDRESS)
    as_read = Session.objects.get()
    for _ in range(15):
        client.post(ENTER, {"code": "WRONG"})
        as_read.save()  # Each has read the session before any other wrote to it.
    assert "too many tries" in page_text(enter(client, ADDRESS))


@pytest.mark.parametrize("email", [ADDRESS, "stranger@x.example"])
def test_an_address_gets_five_codes_in_15_minutes_and_20_a_day(pat, email, travel):
    def granted():
        return [Client().post(ASK, {"email": email}).status_code for _ in range(6)].count(302)

    found = []
    for hour in range(10, 15):
        travel(f"2026-10-05 {hour}:00")
        found.append(granted())
    assert found == [5, 5, 5, 5, 0]


def test_the_pages_do_not_tell_who_is_known(pat, staff):
    def seen(email):
        client = Client()
        pages = [client.post(ASK, {"email": email}, follow=True)]
        pages += [client.post(ENTER, {"code": "WRONG"}, follow=True) for _ in range(3)]
        return tuple(page_text(page).replace(email, "") for page in pages)

    assert len({seen(email) for email in (ADDRESS, staff.email, "stranger@x.example")}) == 1
    assert [mail.to for mail in Mail.objects.all()] == [ADDRESS]


def test_no_admin_can_read_a_code_and_it_is_dropped_once_sent(pat, admin, as_user, mailoutbox):
    ask(ADDRESS)
    code, mail, client = newest_code(ADDRESS), code_mails(ADDRESS).get(), as_user(admin)
    assert code not in client.get(reverse("mail_list")).text
    assert client.get(reverse("kept_mail", args=[mail.pk])).status_code == 404
    work()
    assert (code in mailoutbox[0].body, code_mails(ADDRESS).get().body) == (True, "")


@pytest.mark.parametrize("role", ["admin", "staff", "auditor"])
def test_the_companys_people_get_none_even_with_a_role_at_a_carrier(account, role):
    person = make.person(role)
    assert not gets_a_code(person.email)
    Membership.objects.create(user=person, carrier=account.carrier, role="filer")
    assert not gets_a_code(person.email)


def test_joining_the_company_ends_a_sign_in_by_code_and_a_code_on_its_way(pat, account, admin):
    inside, waiting = sign_in_by_code(ADDRESS), ask(ADDRESS)
    people.remove(pat, account.carrier, by=admin)  # Nobody can have both roles.
    people.give_role(ADDRESS, Role.STAFF, None, by=admin)
    assert "can no longer sign in with a code" in page_text(enter(waiting, ADDRESS))
    assert (is_signed_in(inside), is_signed_in(waiting)) == (False, False)


def test_someone_who_was_removed_gets_none(pat, account, admin):
    people.remove(pat, account.carrier, by=admin)
    assert not gets_a_code(ADDRESS)


def test_with_no_mail_server_nothing_is_offered_and_the_routes_refuse(pat, settings, as_user):
    waiting = ask(ADDRESS)
    assert ASK in Client().get("/accounts/login/").text
    settings.HAS_MAIL_SERVER = False
    assert ASK not in Client().get("/accounts/login/").text
    assert enter(waiting, ADDRESS).status_code == 404
    for url in (ASK, ENTER, CONFIRM, f"{CONFIRM}confirm/"):
        given = {"email": ADDRESS, "recipient": ADDRESS}
        assert as_user(pat).post(url, given).status_code == 404
    assert Mail.objects.count() == 1


def test_a_second_factor_is_still_asked_for(pat):
    TOTP.activate(pat, secret := generate_totp_secret())
    client = ask(ADDRESS)
    asked_at = client.post(ENTER, {"code": newest_code(ADDRESS), "next": "/deadlines/"}).url
    assert not is_signed_in(client)
    assert client.post(asked_at, {"code": code_for(secret)}).url == "/deadlines/"
    assert is_signed_in(client)


def test_a_required_second_factor_is_set_up_with_no_further_code(pat, account, admin):
    second_factor.require(account.carrier, True, by=admin)
    client = sign_in_by_code(ADDRESS)
    assert client.get(account.carrier.get_absolute_url()).url == SET_UP
    secret = client.get(f"{SET_UP}totp/activate/").context["form"].secret
    client.post(f"{SET_UP}totp/activate/", {"code": code_for(secret)})
    assert client.get(account.carrier.get_absolute_url()).status_code == 200


@pytest.mark.parametrize("page", [f"{SET_UP}totp/activate/", "/accounts/password/set/"])
def test_later_a_new_code_confirms_who_changes_the_sign_in(pat, travel, page):
    client = sign_in_by_code(ADDRESS)
    travel("2026-10-05 10:00")
    assert client.get(page).url.startswith(CONFIRM)
    asked_at = client.post(CONFIRM, {"recipient": ADDRESS, "next": page}).url
    assert client.post(asked_at, {"code": newest_code(ADDRESS)}).url == page
    assert client.get(page).status_code == 200


def test_with_no_password_one_can_make_a_token_and_choose_a_password(pat):
    client = sign_in_by_code(ADDRESS)
    assert client.post("/settings/tokens/", {"name": "Billing"}).context["secret"]
    client.post("/accounts/password/set/", {"password1": NEW_PASSWORD, "password2": NEW_PASSWORD})
    assert sign_in(Client(), ADDRESS, NEW_PASSWORD).status_code == 302


def test_once_the_mail_server_is_gone_no_code_is_offered_to_confirm(filer, settings):
    client = sign_in_by_code(filer.email)
    assert CONFIRM in client.get("/accounts/reauthenticate/").text
    settings.HAS_MAIL_SERVER = False
    assert CONFIRM not in client.get("/accounts/reauthenticate/").text


def test_a_second_tab_waits_for_the_same_code_and_then_goes_on(pat):
    client, query = ask(ADDRESS), {"email": ADDRESS, "next": "/deadlines/"}
    second_tab = client.get(ASK, query).url
    assert second_tab.startswith(ENTER)
    enter(client, ADDRESS)
    assert [client.get(second_tab).url, client.get(ASK, query).url] == ["/deadlines/"] * 2


def test_asking_for_a_code_does_not_bar_the_password(staff):
    client = ask(staff.email)
    assert client.get("/accounts/login/").status_code == 200
    sign_in(client, staff.email)
    assert is_signed_in(client)


def test_a_code_leads_to_no_other_site(pat):
    given = {"next": "https://elsewhere.example/"}
    client = ask(ADDRESS)
    assert client.post(ENTER, given | {"code": newest_code(ADDRESS)}).url == "/"
    assert client.get("/join/", given).url == "/"


def test_an_invitation_to_a_carrier_needs_no_password(account, admin, client, travel):
    invitation = invitations.invite(ADDRESS, Role.FILER, account.carrier, by=admin)
    assert "You need no password" in Mail.objects.get().body
    client.post(invitation.link, {"name": "Pat"})
    assert not User.objects.get(email=ADDRESS).has_usable_password()
    assert client.get(f"{SET_UP}totp/activate/").status_code == 200
    assert is_signed_in(sign_in_by_code(ADDRESS))


@pytest.mark.parametrize("case", ["to the Company", "no mail server", "a manager's link"])
def test_other_invitations_need_one(account, admin, client, settings, case):
    settings.HAS_MAIL_SERVER = case == "to the Company"
    place = (Role.STAFF, None) if case == "to the Company" else (Role.FILER, account.carrier)
    by = make.person("manager", account.carrier) if case == "a manager's link" else admin
    link = invitations.invite(ADDRESS, *place, by=by).link
    settings.HAS_MAIL_SERVER = case != "no mail server"
    assert list(client.post(link, {"name": "Pat"}).context["form"].errors) == ["password"]


def test_a_reset_signs_out_whoever_came_by_a_code(pat, client):
    inside = sign_in_by_code(ADDRESS)
    client.post("/accounts/password/reset/", {"email": ADDRESS})
    set_password(client, links_mailed_to(ADDRESS)[0])
    assert not is_signed_in(inside)
