import runpy

import pytest

from portal import settings as own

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
