import socketserver
import struct
import threading

import pytest
from django.core.exceptions import ValidationError

from portal.records.models import Scan
from tests import make
from tests.helpers import page_text, work


class FakeClamd(socketserver.StreamRequestHandler):
    def handle(self):
        assert self.rfile.read(10) == b"zINSTREAM\0"
        content = b""
        while size := struct.unpack("!I", self.rfile.read(4))[0]:
            content += self.rfile.read(size)
        answers = {b"bad.txt": b"stream: Made-Up-Test FOUND\0", b"odd.txt": b"size limit. ERROR\0"}
        self.wfile.write(answers.get(content, b"stream: OK\0"))


@pytest.fixture(autouse=True)
def clamd(settings):
    with socketserver.TCPServer(("127.0.0.1", 0), FakeClamd) as server:
        settings.CLAMD_ADDRESS = f"127.0.0.1:{server.server_address[1]}"
        threading.Thread(target=server.serve_forever).start()
        yield
        server.shutdown()


def test_uploads_are_held_until_they_pass(account, staff, as_user):
    def statuses():
        return [as_user(staff).get(item.download_url).status_code for item in uploads]

    uploads = [make.document(account.carrier, name) for name in ("good.txt", "bad.txt", "odd.txt")]
    assert statuses() == [403, 403, 403]
    work()
    assert statuses() == [200, 403, 403]
    uploads[1].file.refresh_from_db()
    with pytest.raises(ValidationError, match="found Made-Up-Test"):
        make.filing(account, evidence=[uploads[1]])


def test_the_status_page_shows_what_is_stuck_and_retries_it(account, admin, as_user):
    make.document(account.carrier, "odd.txt")
    work()
    text = page_text(as_user(admin).get("/status/"))
    assert "Broker Embedded Not answering" in text
    assert "clamd answered “size limit. ERROR”" in text
    as_user(admin).post("/status/")
    work()
    assert Scan.objects.get().attempts == 2
