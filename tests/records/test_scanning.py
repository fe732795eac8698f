import io
import socketserver
import struct
import threading

import pytest
from django.core.exceptions import ValidationError

from factors.evidence import library
from portal.records import scanning
from portal.records.clamd import NotScanned, finding_in
from portal.records.models import Event, Scan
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
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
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


@pytest.fixture
def unscanned(account):
    """This stand-in never says that it skipped a file, so its OK for a long one is not taken."""
    evidence = library.add_file(
        account.carrier, "document", make.upload("long.txt", b"Made up\n" * 999), by=None
    )
    work()
    evidence.file.refresh_from_db()
    return evidence


def release(client, evidence, reason):
    return client.post(f"/status/held/{evidence.file_id}/", {"reason": reason})


def test_the_overview_leads_to_why_a_file_is_held(unscanned, admin, as_user):
    assert "1 held by the virus scan" in page_text(as_user(admin).get("/", follow=True))
    assert "Set AlertExceedsMax yes" in page_text(as_user(admin).get("/status/held/"))


def test_a_file_that_could_not_be_scanned_delays_no_filing(unscanned, account):
    assert make.filing(account, evidence=[unscanned]).status == "accepted"


def test_a_release_needs_a_reason(unscanned, admin, as_user):
    release(as_user(admin), unscanned, " ")
    assert as_user(admin).get(unscanned.download_url).status_code == 403


def test_a_released_file_can_be_downloaded(unscanned, admin, as_user):
    release(as_user(admin), unscanned, "Checked by hand")
    assert as_user(admin).get(unscanned.download_url).status_code == 200


def test_a_release_is_logged_with_its_reason(unscanned, admin, as_user):
    release(as_user(admin), unscanned, "Checked by hand")
    assert Event.objects.get(action="evidence.released", actor=admin).summary.endswith("by hand")


def test_a_released_file_is_not_shown_as_scanned(unscanned, admin, as_user):
    release(as_user(admin), unscanned, "Checked by hand")
    assert "Virus scan Not passed" in page_text(as_user(admin).get(unscanned.get_absolute_url()))


def test_a_virus_found_just_after_a_release_holds_the_file_again(account, admin):
    stored = make.document(account.carrier, "bad.txt").file
    scan = Scan.objects.get()
    scanning.release(stored, "In a hurry", by=admin)
    scanning.run(scan)
    assert list(scanning.held()) == [stored]


def test_clamav_is_not_asked_about_what_it_cannot_scan():
    with pytest.raises(NotScanned, match="2 GB"):
        finding_in(io.BytesIO(b"Made up"), 2**31)


def test_a_second_scan_that_stops_short_does_not_clear_a_find(account, monkeypatch):
    def stop_short(*details):
        raise NotScanned("A limit.")

    make.document(account.carrier, "bad.txt")
    work()
    monkeypatch.setattr("portal.records.clamd.finding_in", stop_short)
    scanning.scan_again()
    work()
    assert scanning.held().get().held_because == "the virus scan found Made-Up-Test"
