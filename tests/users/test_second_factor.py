import json
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs, urlsplit

import pytest
from allauth.mfa.models import Authenticator
from allauth.mfa.totp.internal.auth import format_hotp_value, hotp_value
from django.test import Client
from django.urls import reverse

from portal.users import people
from portal.users.models import Role
from tests import make
from tests.helpers import page_text
from tests.users.test_sign_in import sign_in

SET_UP = "/accounts/2fa/"


def code_for(secret):
    return format_hotp_value(hotp_value(secret, int(time.time()) // 30))


def set_up(client):
    client.post("/accounts/reauthenticate/", {"password": make.PASSWORD})
    secret = client.get(f"{SET_UP}totp/activate/").context["form"].secret
    client.post(f"{SET_UP}totp/activate/", {"code": code_for(secret)})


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
    assert client.get(home).url == SET_UP


class Provider(BaseHTTPRequestHandler):
    """Just enough of an OpenID Connect provider."""

    def do_GET(self):
        here = f"http://127.0.0.1:{self.server.server_port}"
        names = ("authorization", "token", "userinfo")
        answers = {
            "/.well-known/openid-configuration": {"issuer": here}
            | {f"{name}_endpoint": f"{here}/{name}" for name in names},
            "/token": {"access_token": "made-up", "token_type": "Bearer"},
            "/userinfo": self.server.person,
        }
        self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.send_response(200)
        self.send_header("Content-Type", "application/json")
        self.end_headers()
        self.wfile.write(json.dumps(answers[self.path]).encode())

    do_POST = do_GET


@pytest.fixture
def provider(settings):
    with HTTPServer(("127.0.0.1", 0), Provider) as server:
        server.person = {}
        where = {"server_url": f"http://127.0.0.1:{server.server_port}"}
        app = {
            "provider_id": "staff",
            "name": "Test",
            "client_id": "c",
            "secret": "s",
            "settings": where,
        }
        settings.SOCIALACCOUNT_PROVIDERS = {"openid_connect": {"APPS": [app]}}
        threading.Thread(target=server.serve_forever).start()
        yield server
        server.shutdown()


@pytest.mark.parametrize(
    ("role", "is_verified", "says"),
    [
        ("staff", True, "Work queue"),
        ("staff", False, "no staff role"),
        ("filer", True, "no staff role"),
    ],
)
def test_single_sign_on_admits_only_staff_with_a_verified_address(
    db, provider, client, role, is_verified, says
):
    user = make.person(role, make.carrier() if role == "filer" else None)
    provider.person = {"sub": "1", "email": user.email.upper(), "email_verified": is_verified}
    sent_to = urlsplit(client.post("/accounts/oidc/staff/login/").url)
    query = parse_qs(sent_to.query)
    assert sent_to.port == provider.server_port
    back = client.get(
        query["redirect_uri"][0], {"code": "c", "state": query["state"][0]}, follow=True
    )
    assert says in page_text(back)


def test_staff_who_only_use_single_sign_on_can_set_up_a_second_factor(db, as_user):
    without_password = people.give_role("sso@x.example", Role.STAFF, None, by=None)
    assert as_user(without_password).get(f"{SET_UP}totp/activate/").status_code == 200
