import time

from allauth.mfa.models import Authenticator
from allauth.mfa.totp.internal.auth import format_hotp_value, hotp_value
from django.test import Client
from django.urls import reverse

from portal.roles.models import Role
from portal.users import invitations, people
from tests import make
from tests.users.test_sign_in import sign_in

SET_UP = "/accounts/2fa/"


def code_for(secret):
    return format_hotp_value(hotp_value(secret, int(time.time()) // 30))


def set_up(client):
    client.post("/accounts/reauthenticate/", {"password": make.PASSWORD})
    secret = client.get(f"{SET_UP}totp/activate/").context["form"].secret
    client.post(f"{SET_UP}totp/activate/", {"code": code_for(secret)})


def test_the_first_admin_is_not_asked_for_the_password_just_chosen(db, client):
    given = {"email": "first@x.example", "name": "First", "password": make.PASSWORD}
    client.post(invitations.for_first_admin().link, given)
    assert client.get(f"{SET_UP}totp/activate/").status_code == 200


def test_staff_get_nowhere_without_one_and_a_recovery_code_works_once(staff, client, settings):
    settings.STAFF_NEED_SECOND_FACTOR = True
    sign_in(client, staff.email)
    assert [client.get(url).url for url in ("/queue/", "/settings/tokens/")] == [SET_UP] * 2
    set_up(client)
    assert client.get("/queue/").status_code == 200

    code = Authenticator.objects.get(type="recovery_codes").wrap().get_unused_codes()[0]
    for status in (200, 302):
        other = Client()
        asked_at = sign_in(other, staff.email).url
        assert other.get("/queue/").status_code == 302
        other.post(asked_at, {"code": code})
        assert other.get("/queue/").status_code == status


def test_an_admin_requires_it_of_a_carrier_and_resets_a_lost_one(
    account, filer, admin, client, as_user
):
    home, slug = account.carrier.get_absolute_url(), account.carrier.slug
    sign_in(client, filer.email)
    as_user(admin).post(reverse("require_2fa", args=[slug]), {"require": ""})
    assert client.get(home).url == SET_UP
    set_up(client)
    assert client.get(home).status_code == 200
    as_user(admin).post(reverse("person_reset", args=[slug, filer.pk]))
    assert as_user(filer).get(home).url == SET_UP


def test_staff_who_only_use_single_sign_on_can_set_up_a_second_factor(db, as_user):
    without_password = people.give_role("sso@x.example", Role.STAFF, None, by=None)
    assert as_user(without_password).get(f"{SET_UP}totp/activate/").status_code == 200
