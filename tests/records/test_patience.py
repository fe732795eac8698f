"""A slow server gets its message once, and holds up no other work."""

import asyncio
import threading
from datetime import timedelta

import pytest

from portal.records import mail
from portal.records.models import Mail
from portal.records.turns import Turns
from tests.helpers import at_once, work
from tests.live import eventually


@pytest.fixture
def slow_server(mail_server, settings):
    """It takes ten times as long to accept a message as the portal allows for connecting."""
    inbox, accept = mail_server.handler, mail_server.handler.handle_DATA

    async def dawdle(*details):
        answer = await accept(*details)
        await asyncio.sleep(2)
        return answer

    settings.EMAIL_TIMEOUT, inbox.handle_DATA = 0.2, dawdle
    mail_server.start()
    return inbox


def test_the_portal_waits_for_the_server_to_accept(db, slow_server):
    mail.queue("a@x.example", "Hello", "Text")
    work()
    assert Mail.objects.get().done_at


def test_no_other_worker_takes_over_meanwhile(transactional_db, slow_server, monkeypatch):
    monkeypatch.setattr(Mail, "lease", timedelta(seconds=0.9))
    mail.queue("a@x.example", "Hello", "Text")
    first = threading.Thread(target=at_once, args=[work])
    first.start()
    eventually(lambda: slow_server, pause=0.01)
    eventually(lambda: work() or not first.is_alive(), pause=0.05)
    assert len(slow_server) == 1


def test_a_thread_gets_no_turn_while_the_others_have_them_all():
    turns = Turns(1, patience=0.01)
    with turns.taken() as first, turns.taken() as second:
        assert (first, second) == (True, False)
    with turns.taken() as third:
        assert third
