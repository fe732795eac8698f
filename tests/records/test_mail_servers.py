"""TLS, signing in and refusals, against a real SMTP server on loopback."""

import ssl
from contextlib import ExitStack

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from portal.doctor.examination import check
from portal.records import jobs, mail
from portal.records.models import Mail
from tests.helpers import page_text, work
from tests.live import Inbox, free_port
from tests.services.programs import certificate
from tests.test_settings import settings_with  # noqa: F401

pytestmark = [
    pytest.mark.django_db,
    pytest.mark.filterwarnings("ignore:Session.login_data is deprecated"),
]
PASSWORD, ENCODED = "$made/up#?", "%24made%2Fup%23%3F"
NO_PASSWORDS = "550 5.7.30 Basic authentication is not supported for Client Submission."
SECURE = ["smtp+tls", "smtp+ssl"]


class Server(Inbox):
    refusal, hangs_up = None, False

    def __init__(self):
        self.sign_ins = []

    def sign_in(self, server, session, envelope, mechanism, given):
        is_encrypted = server.transport.get_extra_info("ssl_object") is not None
        self.sign_ins.append((given.password.decode(), is_encrypted))
        if self.hangs_up:
            server.loop.call_soon(server.transport.close)
        is_right = given.password.decode() == PASSWORD and not self.refusal
        return AuthResult(success=is_right, handled=False, message=self.refusal)


@pytest.fixture
def serve(settings, settings_with, monkeypatch, tmp_path):  # noqa: F811
    """Starts a server of the scheme's kind, and points the portal at it through EMAIL_URL."""
    authority, key = certificate(tmp_path)
    tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    tls.load_cert_chain(authority, key)
    monkeypatch.setenv("SSL_CERT_FILE", str(authority))
    kinds = {"smtp+tls": {"tls_context": tls}, "smtp+ssl": {"ssl_context": tls}, "smtp": {}}

    def start(scheme, host="localhost", user=f"portal:{ENCODED}@", **options):
        server, port = Server(), free_port()
        options |= kinds[scheme] | {"authenticator": server.sign_in, "auth_require_tls": False}
        controller = Controller(server, hostname="127.0.0.1", port=port, **options)
        controller.start()
        started.callback(controller.stop)
        for name, value in settings_with(EMAIL_URL=f"{scheme}://{user}{host}:{port}").items():
            if name.startswith("EMAIL_") or name == "HAS_MAIL_SERVER":
                setattr(settings, name, value)
        return server

    with ExitStack() as started:
        yield start


def send():
    mail.queue("a@x.example", "Hello", "Text")
    work()
    return Mail.objects.get()


@pytest.mark.parametrize("scheme", SECURE)
def test_the_password_and_the_message_go_over_tls(serve, scheme):
    server = serve(scheme)
    send()
    assert (server.sign_ins, [one["Subject"] for one in server]) == ([(PASSWORD, True)], ["Hello"])
    assert check("Mail").state == "ok"


def test_a_relay_needs_no_password(serve):
    server = serve("smtp+tls", user="", require_starttls=True)
    send()
    assert (server.sign_ins, len(server), check("Mail").state) == ([], 1, "ok")


@pytest.mark.parametrize("scheme", SECURE)
@pytest.mark.parametrize("fault", ["unknown CA", "wrong name"])
def test_a_server_with_a_doubtful_certificate_gets_nothing(serve, monkeypatch, scheme, fault):
    server = serve(scheme, host="127.0.0.1" if fault == "wrong name" else "localhost")
    if fault == "unknown CA":
        monkeypatch.delenv("SSL_CERT_FILE")
    assert "CERTIFICATE_VERIFY_FAILED" in send().last_error
    assert "SSL_CERT_FILE" in check("Mail").words
    assert (server.sign_ins, len(server)) == ([], 0)


def test_a_server_that_offers_no_starttls_gets_nothing(serve, settings):
    server = serve("smtp")
    settings.EMAIL_USE_TLS = True
    assert "STARTTLS" in send().last_error
    assert (server.sign_ins, len(server)) == ([], 0)


@pytest.mark.parametrize("hangs_up", [False, True])
def test_microsofts_refusal_is_shown_in_its_own_words(serve, admin, as_user, hangs_up):
    server = serve("smtp+tls")
    server.refusal, server.hangs_up = NO_PASSWORDS, hangs_up
    words = check("Mail").words
    assert (NO_PASSWORDS in words, "connector" in words, "Check" in words) == (True, True, False)
    send()
    assert f"refused the sign-in: {NO_PASSWORDS}" in page_text(as_user(admin).get("/mail/"))


def test_so_is_that_of_a_wrong_password(serve):
    serve("smtp+tls", user="portal:sesame@")
    words = check("Mail").words
    assert "535 5.7.8 Authentication credentials invalid" in words
    assert ("password in EMAIL_URL" in words, "sesame" in words) == (True, False)


def test_a_server_that_wants_tls_first_is_not_blamed_on_the_sender(serve, settings):
    serve("smtp+tls", user="", require_starttls=True)
    settings.EMAIL_USE_TLS = False
    words = check("Mail").words
    assert ("530 Must issue a STARTTLS" in words, "PORTAL_FROM_EMAIL" in words) == (True, False)


def test_a_password_that_smtp_cannot_carry_is_not_quoted(serve):
    serve("smtp+tls", user="portal:s%C3%A9same@")
    for words in (check("Mail").words, send().last_error):
        assert ("outside ASCII" in words, "xe9" in words) == (True, False)


def test_the_doctor_objects_to_a_password_in_clear_and_does_not_send_it(serve):
    server = serve("smtp", host="0.0.0.0")  # No loopback address, yet it leads to this server.
    result = check("Mail")
    assert (result.state, "unencrypted" in result.words, server.sign_ins) == ("wrong", True, [])


@pytest.mark.parametrize(
    "where", [{"host": "localhost"}, {"host": "127.0.0.1"}, {"host": "0.0.0.0", "user": ""}]
)
def test_but_not_on_loopback_or_with_no_password(serve, where):
    serve("smtp", **where)
    assert check("Mail").state == "ok"


@pytest.mark.parametrize("scheme", SECURE)
def test_nor_over_tls(serve, scheme):
    serve(scheme, host="0.0.0.0")
    assert "CERTIFICATE_VERIFY_FAILED" in check("Mail").words  # It got as far as connecting.


def attempts_by(times, travel):
    counts = []
    for time in times:
        travel(f"2026-10-05 {time}")
        work()
        counts.append(Mail.objects.get().attempts)
    return counts


@pytest.mark.parametrize("step", ["AUTH", "MAIL", "RCPT", "DATA"])
@pytest.mark.parametrize(("code", "attempts"), [(550, [1, 1, 2, 2]), (451, [2, 3, 4, 5])])
def test_a_permanent_refusal_is_tried_hourly_and_a_passing_one_sooner(
    serve, in_window, travel, step, code, attempts
):
    async def refuse(*details):
        return f"{code} Not now"

    setattr(serve("smtp"), f"handle_{step}", refuse)
    send()
    assert attempts_by(["09:01", "09:59", "10:01", "11:00"], travel) == attempts


def test_an_admin_who_has_mended_it_need_not_wait_for_the_hour(serve):
    server = serve("smtp+tls")
    server.refusal = NO_PASSWORDS
    send()
    server.refusal = None
    jobs.retry_stuck()
    work()
    assert len(server) == 1
