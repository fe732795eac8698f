import json
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs, urlsplit

import jwt
import pytest
from django.test import Client

from portal.doctor.examination import check
from tests import make
from tests.helpers import page_text
from tests.live import free_port

pytestmark = pytest.mark.django_db
ADDRESS = "staff@telco.example"


class Provider(BaseHTTPRequestHandler):
    """Answers as Entra ID's documentation says that it does. tests/services has a real provider."""

    def do_GET(self):
        here, names = self.server.url, ("authorization", "token", "userinfo")
        claims = {"iss": here, "aud": "c", "sub": "1", "exp": time.time() + 60} | self.server.token
        about = {"issuer": here, "jwks_uri": here, "claims_supported": ["sub", "email"]}
        answers = {
            "/.well-known/openid-configuration": about
            | {f"{name}_endpoint": f"{here}/{name}" for name in names},
            "/token": {"access_token": "made-up", "id_token": jwt.encode(claims, "k" * 32)},
            "/userinfo": {"sub": "1"} | self.server.person,
        }
        self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.send_response(200)
        self.end_headers()
        self.wfile.write(self.server.garbage or json.dumps(answers[self.path]).encode())

    do_POST = do_GET

    def send_response(self, code):
        super().send_response(code)
        self.send_header("Content-Type", "application/json")


def point_at(settings, url):
    app = {"provider_id": "staff", "name": "Test", "client_id": "c", "secret": "s"}
    settings.OIDC_URL = url
    settings.SOCIALACCOUNT_PROVIDERS = {
        "openid_connect": {"APPS": [app | {"settings": {"server_url": url}}]}
    }


@pytest.fixture
def provider(settings):
    with HTTPServer(("127.0.0.1", 0), Provider) as server:
        server.url = f"http://127.0.0.1:{server.server_port}"
        server.person, server.token, server.garbage = {}, {}, None
        point_at(settings, server.url)
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


def sign_on(provider, token=None, meanwhile=lambda: None, **person):
    client = Client()
    query = parse_qs(urlsplit(client.post("/accounts/oidc/staff/login/").url).query)
    provider.person, provider.token = person, {"nonce": query["nonce"][0]} | (token or {})
    meanwhile()
    answer = {"code": "c", "state": query["state"][0]}
    return client.get(query["redirect_uri"][0], answer, follow=True)


@pytest.mark.parametrize(
    ("role", "is_verified", "says"),
    [
        ("staff", True, "Work queue"),
        ("staff", False, "no staff role"),
        ("filer", True, "no staff role"),
        ("auditor", True, "no staff role"),
    ],
)
def test_it_admits_only_staff_with_a_verified_address(provider, role, is_verified, says):
    user = make.person(role, make.carrier() if role == "filer" else None)
    assert says in page_text(
        sign_on(provider, email=user.email.upper(), email_verified=is_verified)
    )


@pytest.mark.parametrize(
    ("domains", "token", "person", "is_admitted"),
    [
        (["telco.example"], {}, {"email": ADDRESS}, True),
        (["telco.example"], {"email": ADDRESS}, {}, True),
        ([], {}, {"email": ADDRESS}, False),
        (["example"], {}, {"email": ADDRESS}, False),
        (["telco.example"], {}, {"email": ADDRESS, "email_verified": False}, False),
        (["telco.example"], {"idp": "https://other.example/"}, {"email": ADDRESS}, False),
        (["telco.example"], {"xms_edov": False}, {"email": ADDRESS}, False),
    ],
)
def test_with_no_email_verified_it_goes_by_the_trusted_domains(
    provider, settings, domains, token, person, is_admitted
):
    make.person("staff", email=ADDRESS)
    settings.OIDC_DOMAINS = domains
    assert sign_on(provider, token, **person).context["user"].is_authenticated == is_admitted


def test_an_account_that_once_had_the_address_does_not_keep_its_role(provider, admin):
    assert sign_on(provider, email=admin.email, email_verified=True).context["user"] == admin
    assert "no staff role" in page_text(sign_on(provider, email="a@x.example", email_verified=True))


def test_an_account_follows_its_present_address(provider, admin, staff):
    sign_on(provider, email=admin.email, email_verified=True)
    assert sign_on(provider, email=staff.email, email_verified=True).context["user"] == staff


def test_an_answer_meant_for_another_browser_is_refused(provider, staff):
    page = sign_on(provider, {"nonce": "another"}, email=staff.email, email_verified=True)
    assert "You are not signed in" in page_text(page)


def says_so_and_offers_a_password(page):
    return "Single sign-on is not working" in page_text(page) and b'"password"' in page.content


def test_a_provider_that_is_down_gets_a_plain_message(settings, client):
    point_at(settings, f"http://127.0.0.1:{free_port()}")
    assert says_so_and_offers_a_password(client.post("/accounts/oidc/staff/login/", follow=True))


@pytest.mark.parametrize("garbage", [b"<html>", b"{}", b"[]"])
def test_so_does_one_that_talks_nonsense(provider, client, garbage):
    provider.garbage = garbage
    assert says_so_and_offers_a_password(client.post("/accounts/oidc/staff/login/", follow=True))


def test_so_does_one_that_goes_down_halfway(provider, settings):
    page = sign_on(
        provider, meanwhile=lambda: point_at(settings, f"http://127.0.0.1:{free_port()}")
    )
    assert says_so_and_offers_a_password(page)


@pytest.mark.parametrize(("domains", "state"), [([], "wrong"), (["telco.example"], "ok")])
def test_the_doctor_asks_for_domains_where_nobody_could_sign_in(provider, settings, domains, state):
    settings.OIDC_DOMAINS = domains
    assert check("Single sign-on").state == state
