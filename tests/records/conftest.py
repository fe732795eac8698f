import pytest
from aiosmtpd.controller import Controller

from tests.live import Inbox, free_port


@pytest.fixture
def mail_server(settings):
    settings.HAS_MAIL_SERVER = True
    settings.EMAIL_BACKEND = "portal.records.smtp.PatientBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", free_port()
    server = Controller(Inbox(), hostname="127.0.0.1", port=settings.EMAIL_PORT)
    yield server
    server.stop(no_assert=True)
