"""Glewlwyd, Debian's OpenID provider. Like Entra ID, it sends no `email_verified`."""

import sqlite3
from contextlib import closing

import pytest
import requests
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import rsa

from tests.live import LivePortal, free_port
from tests.services.programs import UNPACKED, running

SIGN_ON = "from portal.doctor.examination import check; print(*check('Single sign-on')[1:])"
CONFIGURATION = """
port={port}
bind_address="127.0.0.1"
external_url="http://127.0.0.1:{port}"
api_prefix="api"
login_url="login.html"
log_mode="console"
cookie_secure=0
admin_scope="g_admin"
profile_scope="g_profile"
user_module_path="{modules}/user"
user_middleware_module_path="{folder}"
client_module_path="{modules}/client"
user_auth_scheme_module_path="{modules}/scheme"
plugin_module_path="{modules}/plugin"
hash_algorithm="SHA512"
database={{ type="sqlite3"; path="{folder}/provider.db"; }};
"""
PERSON = {"username": "staff", "password": "made-up provider password"}


def browser():
    session = requests.Session()
    session.trust_env = False
    return session


def set_up(api, callback):
    key, pem = rsa.generate_private_key(65537, 2048), serialization.Encoding.PEM
    private = key.private_bytes(
        pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    public = key.public_key().public_bytes(pem, serialization.PublicFormat.SubjectPublicKeyInfo)
    parameters = {
        "iss": f"{api}/oidc",
        "jwt-type": "rsa",
        "jwt-key-size": "256",
        "key": private.decode(),
        "cert": public.decode(),
        "access-token-duration": 600,
        "refresh-token-duration": 600,
        "code-duration": 600,
        "auth-type-code-enabled": True,
        "auth-type-id-token-enabled": True,
        "pkce-allowed": True,
        "email-claim": "mandatory",
        "subject-type": "public",
        "allowed-scope": ["openid"],
    }
    client = {
        "client_id": "portal",
        "client_secret": "made-up secret",
        "confidential": True,
        "redirect_uri": [callback],
        "authorization_type": ["code"],
        "token_endpoint_auth_method": ["client_secret_post"],
        "scope": [],
    }
    with browser() as admin:
        for path, body in [
            ("auth", {"username": "admin", "password": "password"}),  # As its package sets it up.
            ("mod/plugin", {"module": "oidc", "name": "oidc", "parameters": parameters}),
            ("client", client),
            ("user", PERSON | {"email": "staff@telco.example", "scope": ["openid", "g_profile"]}),
        ]:
            answer = admin.post(f"{api}/{path}/", json=body)
            assert answer.ok, (path, answer.text)


@pytest.fixture(scope="module")
def served(tmp_path_factory, seeds):
    folder, port = tmp_path_factory.mktemp("provider"), free_port()
    schema = UNPACKED / "usr/share/dbconfig-common/data/glewlwyd/install/sqlite3"
    with closing(sqlite3.connect(folder / "provider.db")) as database:
        database.executescript(schema.read_text())
    modules, api = UNPACKED / "usr/lib/glewlwyd", f"http://127.0.0.1:{port}/api"
    (folder / "conf").write_text(CONFIGURATION.format(port=port, modules=modules, folder=folder))
    settings = {
        "PORTAL_OIDC_URL": f"{api}/oidc/",  # Typed with a final slash.
        "PORTAL_OIDC_CLIENT_ID": "portal",
        "PORTAL_OIDC_CLIENT_SECRET": "made-up secret",
        "PORTAL_OIDC_DOMAINS": "Telco.example",
    }
    with (
        running("glewlwyd", "-c", "conf", port=port, folder=folder),
        LivePortal(folder, **settings) as portal,
    ):
        set_up(api, f"{portal.url}/accounts/oidc/staff/login/callback/")
        portal.api = api
        yield seeds.plant("demo", portal).start("--demo")


def test_staff_at_a_trusted_domain_sign_in(served):
    with browser() as person:
        person.post(f"{served.api}/auth/", json=PERSON).raise_for_status()
        person.put(f"{served.api}/auth/grant/portal", json={"scope": "openid"}).raise_for_status()
        person.get(f"{served.url}/accounts/login/")
        sent = person.post(
            f"{served.url}/accounts/oidc/staff/login/",
            {"csrfmiddlewaretoken": person.cookies["csrftoken"]},
            allow_redirects=False,
        )
        assert person.get(f"{sent.headers['Location']}&g_continue").url == f"{served.url}/queue/"


@pytest.mark.parametrize(
    ("changes", "line"),
    [
        ({}, "ok http://127.0.0.1"),
        ({"PORTAL_OIDC_CLIENT_SECRET": "another"}, "wrong The provider refused"),
    ],
)
def test_the_doctor_tries_the_secret(served, monkeypatch, changes, line):
    monkeypatch.setattr(served, "environment", served.environment | changes)
    assert served.python(SIGN_ON).startswith(line)
