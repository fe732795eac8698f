"""Postfix's own test server, which can be told to stall or to refuse at any step."""

import tempfile
from contextlib import ExitStack
from pathlib import Path

import pytest

from portal.doctor.examination import check
from portal.records import jobs, mail
from portal.records.models import Mail
from tests.helpers import page_text, work
from tests.live import eventually, free_port
from tests.services.programs import IS_ROOT, running


@pytest.fixture
def postfix(settings):
    """Returns the file to which the server adds each message that it gets."""

    def start(*options):
        port, folder = free_port(), Path(started.enter_context(tempfile.TemporaryDirectory()))
        folder.chmod(0o777)
        options = [*["-u", "nobody"] * IS_ROOT, "-D", folder / "got", *options]
        started.enter_context(
            running("smtp-sink", *options, f"127.0.0.1:{port}", 10, port=port, folder=folder)
        )
        settings.HAS_MAIL_SERVER, settings.EMAIL_BACKEND = (
            True,
            "portal.records.smtp.PatientBackend",
        )
        settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", port
        return folder / "got"

    with ExitStack() as started:
        yield start


@pytest.mark.first
def test_a_server_that_takes_longer_than_a_jobs_lease_gets_the_message_once(
    postfix, portal, settings
):
    got = postfix("-W", f".:{Mail.lease.seconds + 20}")
    portal.environment["EMAIL_URL"] = f"smtp://127.0.0.1:{settings.EMAIL_PORT}"
    portal.start().python("from portal.records import mail; mail.queue('a@x.example', 'Hi', '')")
    eventually(lambda: not portal.count("records_mail WHERE done_at IS NULL"), seconds=200)
    assert got.read_text().count("Subject: Hi") == 1


REFUSALS = {"CONNECT": "connection", "MAIL": "sender", "RCPT": "address", "DATA": "message"}
REFUSALS["."] = "message"


@pytest.mark.parametrize("step", REFUSALS)
def test_a_permanent_refusal_is_shown_at_once(postfix, admin, as_user, step):
    postfix("-f", step)
    mail.queue("a@x.example", "Hello", "Text")
    work()
    assert f"refused the {REFUSALS[step]}: 500" in page_text(as_user(admin).get("/mail/"))


@pytest.mark.parametrize("step", REFUSALS)
def test_a_permanent_refusal_ends_after_three_days(
    postfix, in_window, travel, admin, as_user, step
):
    postfix("-f", step)
    mail.queue("a@x.example", "Hello", "Text")
    travel("2026-10-09")
    work()
    assert f"{REFUSALS[step].title()} refused 500" in page_text(as_user(admin).get("/mail/"))
    assert not jobs.unfinished(Mail).exists()


def test_a_passing_refusal_is_tried_again_even_after_three_days(postfix, db, in_window, travel):
    postfix("-r", ".")
    mail.queue("a@x.example", "Hello", "Text")
    travel("2026-10-09")
    work()
    assert jobs.unfinished(Mail).exists()


def test_a_hang_up_at_the_farewell_does_not_undo_the_delivery(postfix, db):
    postfix("-q", "QUIT")
    mail.queue("a@x.example", "Hello", "Text")
    work()
    assert Mail.objects.get().done_at


@pytest.mark.parametrize(
    ("options", "state", "words"),
    [([], "ok", "takes mail from"), (["-f", "MAIL"], "wrong", "Set PORTAL_FROM_EMAIL")],
)
def test_the_doctor_tries_the_sender(postfix, options, state, words):
    postfix(*options)
    result = check("Mail")
    assert (result.state, words in result.words) == (state, True), result
