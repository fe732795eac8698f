import os
import runpy
import ssl
import traceback
from urllib.parse import quote

import boto3
import pytest
from kombu import Connection

from portal import settings as own
from portal.roles.models import Role
from portal.users import invitations
from tests.live import free_port

SIGN_ON = {"PORTAL_OIDC_CLIENT_ID": "c", "PORTAL_OIDC_DOMAINS": "Telco.example, @other.example"}


@pytest.fixture
def settings_with(monkeypatch):
    def load(**environment):
        for name, value in environment.items():
            monkeypatch.setenv(name, value)
        return runpy.run_path(own.__file__)

    return load


def test_an_empty_variable_means_the_default(settings_with):
    found = settings_with(PORTAL_TIME_ZONE="", PORTAL_API_CALLS_A_MINUTE="")
    assert (found["TIME_ZONE"], found["API_CALLS_A_MINUTE"]) == ("America/New_York", 6000)


def test_sentinel_is_refused_in_a_sentence(settings_with):
    with pytest.raises(SystemExit, match=r"^REDIS_URL cannot name a Sentinel"):
        settings_with(REDIS_URL="sentinel://127.0.0.1:26379/0")


def test_a_providers_url_may_end_in_a_slash(settings_with):
    found = settings_with(PORTAL_OIDC_URL="https://id.example/own/", **SIGN_ON)
    [app] = found["SOCIALACCOUNT_PROVIDERS"]["openid_connect"]["APPS"]
    assert app["settings"]["server_url"] == "https://id.example/own"


def test_trusted_domains_are_read_as_people_type_them(settings_with):
    assert settings_with(**SIGN_ON)["OIDC_DOMAINS"] == ["telco.example", "other.example"]


def test_no_domain_is_trusted_to_a_provider_of_every_tenant(settings_with):
    with pytest.raises(SystemExit, match="your own tenant"):
        settings_with(PORTAL_OIDC_URL="https://id.example/common/v2.0", **SIGN_ON)


@pytest.mark.parametrize("scheme", ["smtp", "smtp+tls", "smtp+ssl"])
def test_every_smtp_server_gets_the_long_waits(settings_with, scheme):
    found = settings_with(EMAIL_URL=f"{scheme}://mail.example")
    assert found["EMAIL_BACKEND"] == "portal.records.smtp.PatientBackend"


DOLLAR_KEY = "$k3y-made-up-for-a-test"


def test_a_value_that_begins_with_a_dollar_is_taken_as_it_is(settings_with, tmp_path):
    found = settings_with(
        PORTAL_DATA_DIR=str(tmp_path),
        PORTAL_SECRET_KEY=DOLLAR_KEY,
        PORTAL_OIDC_URL="https://id.example/own",
        PORTAL_OIDC_CLIENT_ID="$$c",
        PORTAL_OIDC_CLIENT_SECRET="$HOME",
    )
    [app] = found["SOCIALACCOUNT_PROVIDERS"]["openid_connect"]["APPS"]
    assert (found["SECRET_KEY"], app["client_id"], app["secret"]) == (DOLLAR_KEY, "$$c", "$HOME")
    assert not (tmp_path / "keys").exists()


@pytest.mark.parametrize("name", ["$SECRET_KEY", "${SECRET_KEY}"])
def test_a_variables_name_is_too_easy_to_guess_for_a_key(settings_with, name):
    with pytest.raises(SystemExit, match="the name of a variable"):
        settings_with(PORTAL_SECRET_KEY=name)


@pytest.mark.parametrize(("key", "still_work"), [(DOLLAR_KEY, True), ("another key", False)])
def test_sign_ins_and_links_outlast_the_upgrade_but_not_a_new_key(
    settings_with, settings, admin, as_user, key, still_work
):
    """Until now such a portal ran on the key in its data folder, as these tests do."""
    client = as_user(admin)
    link = invitations.invite("new@x.example", Role.STAFF, None, by=admin).link
    found = settings_with(PORTAL_SECRET_KEY=key)
    settings.SECRET_KEY = found["SECRET_KEY"]
    settings.SECRET_KEY_FALLBACKS = found["SECRET_KEY_FALLBACKS"]
    assert key == settings.SECRET_KEY
    assert [client.get(url).status_code == 200 for url in ("/mail/", link)] == [still_work] * 2


URLS = {
    "DATABASE_URL": "postgres://portal:{}@db.example:5432/portal",
    "REDIS_URL": "redis://:{}@redis.example:6379/0",
    "EMAIL_URL": "smtp+tls://me@telco.example:{}@mail.example:587",
}
UNREADABLE = [
    *((name, f"sesame{sign}barley") for name in URLS for sign in ("/", "?", "/a?b=", "#/")),
    # These parse, as a host and a port, so the rest would be sent to a stranger or be printed.
    *((name, f"{start}/barley") for name in URLS for start in ("", "123", "x@sesame")),
    *((name, f"sesame{sign}barley") for name in ("REDIS_URL", "EMAIL_URL") for sign in "#[℀"),
    ("REDIS_URL", "sesame;barley"),
]


def password_in(found, name):
    return {
        "DATABASE_URL": found["DATABASES"]["default"].get("PASSWORD"),
        "REDIS_URL": Connection(found["CELERY_BROKER_URL"]).password,
        "EMAIL_URL": found.get("EMAIL_HOST_PASSWORD"),
    }[name]


@pytest.mark.parametrize(("name", "password"), UNREADABLE)
def test_a_password_that_breaks_its_url_is_refused_unseen(settings_with, name, password):
    with pytest.raises(SystemExit, match=rf"^{name} .* / as %2F") as refusal:
        settings_with(**{name: URLS[name].format(password)})
    told = "".join(traceback.format_exception(refusal.value))
    assert ("sesame" in told, "barley" in told) == (False, False)


@pytest.mark.parametrize("name", URLS)
def test_any_password_works_once_it_is_encoded(settings_with, name):
    password = "$a/b#c?d@e:f%41;[g] +"
    found = settings_with(**{name: URLS[name].format(quote(password, safe=""))})
    assert password_in(found, name) == password


@pytest.mark.parametrize(
    ("name", "password"),
    [*((name, "$a@b:c") for name in URLS), ("DATABASE_URL", "a#b"), ("DATABASE_URL", "a[b")],
)
def test_a_password_that_has_always_worked_still_does(settings_with, name, password):
    assert password_in(settings_with(**{name: URLS[name].format(password)}), name) == password


@pytest.mark.parametrize(
    ("name", "url"),
    [
        ("DATABASE_URL", "postgres://db.example/portal?user=me@telco.example"),
        ("DATABASE_URL", "postgres://a:b@one.example:5432,two.example:5432/portal"),
        ("DATABASE_URL", "postgres:///portal?host=/run/postgresql"),
        ("DATABASE_URL", "sqlite:////home/me@telco/portal.sqlite3"),
        ("DATABASE_URL", "sqlite://:memory:"),
        ("REDIS_URL", "redis://[::1]:6379/0"),
        ("REDIS_URL", "redis+socket:///run/redis.sock"),
        ("REDIS_URL", "redis://:a@one.example/0;redis://:a@two.example/0"),
        ("EMAIL_URL", "consolemail://"),
    ],
)
def test_so_does_an_unusual_url(settings_with, name, url):
    settings_with(**{name: url})


@pytest.mark.parametrize("name", URLS)
@pytest.mark.parametrize("url", [":sesame@host.example", "$OTHER", "postgres://me:sesame/portal"])
def test_what_is_no_url_is_refused_unseen(settings_with, name, url, recwarn):
    with pytest.raises(SystemExit, match=rf"^{name} ") as refusal:
        settings_with(**{name: url})
    assert "sesame" not in f"{refusal.value}{[str(one.message) for one in recwarn]}"


def test_the_doctor_says_what_to_encode_in_one_line(blank):
    blank.environment["DATABASE_URL"] = f"postgres://portal:sesame/barley@127.0.0.1:{free_port()}/a"
    result = blank.run("doctor")
    [line] = (result.stdout + result.stderr).splitlines()
    assert (result.returncode, "%2F" in line, "sesame" in line) == (1, True, False)


def test_an_empty_variable_is_no_setting_for_boto3_and_openssl_either(settings_with, monkeypatch):
    for name in [name for name in os.environ if name.startswith(("AWS_", "SSL_CERT_"))]:
        monkeypatch.delenv(name)
    usual = ssl.create_default_context().cert_store_stats()
    empty = ["SSL_CERT_FILE", "AWS_CA_BUNDLE", "AWS_SESSION_TOKEN", "AWS_DEFAULT_REGION"]
    settings_with(AWS_ACCESS_KEY_ID="a", AWS_SECRET_ACCESS_KEY="b", **dict.fromkeys(empty, ""))
    assert ssl.create_default_context().cert_store_stats() == usual
    signed = boto3.Session().client("s3").generate_presigned_url("list_buckets")  # Sends nothing.
    assert "token" not in signed.lower()


@pytest.mark.parametrize("name", ["DATABASE_URL", "EMAIL_URL"])
def test_a_misspelt_scheme_is_refused_in_a_sentence(settings_with, name):
    with pytest.raises(SystemExit, match=rf"^{name} must start with"):
        settings_with(**{name: "misspelt://me:sesame@host.example/portal"})
