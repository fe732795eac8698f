import gzip
import io
import zipfile
from contextlib import ExitStack

import pytest
from pypdf import PdfWriter

from factors.evidence import library
from portal.doctor.examination import check
from portal.records import clamd as client
from portal.records import jobs, scanning
from portal.records.models import Scan
from tests import make
from tests.helpers import page_text, work
from tests.live import free_port
from tests.services.programs import adapted, running

VIRUS = b"a made-up signature, for this test alone"
MB = 2**20
SMALL = {
    "StreamMaxLength 2048M": "StreamMaxLength 4M",
    "\nMaxFileSize 2147483645": "\nMaxFileSize 1M",
    "MaxScanSize 12000M": "MaxScanSize 2M",
}
QUIET = {"AlertExceedsMax yes": ""}


def text(size, end=b""):
    return (b"some,text,here\n" * (size // 15 + 1))[:size] + end


def zipped(*members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", method) as archive:
        for number, member in enumerate(members):
            archive.writestr(f"{number}.csv", member)
    return packed.getvalue()


# Each has the virus where clamd, with small limits, does not get to it.
PAST_A_LIMIT = {
    "file": ("MaxFileSize", lambda: text(2 * MB, VIRUS)),
    "stream": ("StreamMaxLength", lambda: text(9 * MB, VIRUS)),
    "gzip": ("MaxFileSize", lambda: gzip.compress(text(2 * MB, VIRUS))),
    "members": ("MaxScanSize", lambda: zipped(text(900_000), text(900_001), text(900_002, VIRUS))),
    "member": ("MaxFileSize", lambda: zipped(text(MB + 500_000, VIRUS))),
    "prefixed": ("MaxFileSize", lambda: b"x" + zipped(text(MB + 500_000, VIRUS))),
    "inner member": ("MaxFileSize", lambda: zipped(text(9000), zipped(text(MB + 9000, VIRUS)))),
}


@pytest.fixture
def clamd(tmp_path, settings):
    """Starts clamd with deploy/clamd.conf and the given changes to it."""
    (tmp_path / "test.ndb").write_text(f"Made-Up-Test:0:*:{VIRUS.hex()}\n")

    def start(changes=None):
        port = free_port()
        here = {
            "LocalSocket /run/clamav/clamd.ctl": f"TCPAddr 127.0.0.1\nTCPSocket {port}",
            "/var/lib/clamav": tmp_path,
            "User clamav": "Foreground true",
        }
        (tmp_path / "clamd.conf").write_text(adapted("clamd.conf", here | (changes or {})))
        started.enter_context(running("clamd", "-c", "clamd.conf", port=port, folder=tmp_path))
        settings.CLAMD_ADDRESS = f"127.0.0.1:{port}"

    with ExitStack() as started:
        yield start


def scanned(account, content):
    evidence = library.add_file(account.carrier, "call-detail", make.upload("a", content), by=None)
    work()
    evidence.file.refresh_from_db()
    return evidence.file


@pytest.mark.parametrize("kind", PAST_A_LIMIT)
def test_what_is_past_a_limit_is_held_and_the_admin_sees_which(
    clamd, account, admin, as_user, kind
):
    limit, content = PAST_A_LIMIT[kind]
    clamd(SMALL)
    assert "could not check" in scanned(account, content()).held_because
    assert f"clamd's {limit}. Raise" in page_text(as_user(admin).get("/status/held/"))
    assert not jobs.unfinished(Scan).exists()


@pytest.mark.parametrize("kind", PAST_A_LIMIT)
def test_it_is_held_too_where_clamd_answers_ok_for_what_it_skips(clamd, account, kind):
    clamd(SMALL | QUIET)
    assert "could not check" in scanned(account, PAST_A_LIMIT[kind][1]()).held_because


@pytest.mark.parametrize("kind", PAST_A_LIMIT)
def test_with_our_settings_the_virus_is_found(clamd, account, kind):
    clamd()
    assert "found Made-Up-Test" in scanned(account, PAST_A_LIMIT[kind][1]()).held_because


@pytest.mark.parametrize("pack", [bytes, gzip.compress, zipped])
def test_with_our_settings_a_clean_file_past_debians_limits_passes(clamd, account, pack):
    clamd()
    assert scanned(account, pack(text(101 * MB))).held_because == ""


def test_a_zip_with_a_password_is_not_taken_as_scanned(clamd, account):
    content = bytearray(zipped(text(9000)))
    content[6] |= 1  # The flag that says so, in the member's header and in the directory.
    content[content.rindex(b"PK\x01\x02") + 8] |= 1
    clamd()
    assert "has a password" in scanned(account, bytes(content)).scan.obstacle


def test_a_member_that_clamd_cannot_unpack_is_scanned_all_the_same(clamd, account):
    clamd()
    content = zipped(text(90_000), text(900, VIRUS), method=zipfile.ZIP_LZMA)
    assert "found Made-Up-Test" in scanned(account, content).held_because


def test_a_pdf_with_a_password_is_not_taken_as_scanned(clamd, account):
    writer = PdfWriter()
    writer.add_blank_page(612, 792)
    writer.encrypt("made-up", algorithm="AES-256")
    writer.write(locked := io.BytesIO())
    clamd()
    assert "has a password" in scanned(account, locked.getvalue()).scan.obstacle


def test_a_held_file_passes_once_clamd_is_mended(clamd, account):
    clamd(SMALL)
    stored = scanned(account, text(2 * MB))
    clamd()
    assert scanning.scan_again() == 1
    work()
    stored.refresh_from_db()
    assert stored.held_because == ""


def test_our_settings_reach_the_end_of_the_largest_file_that_clamav_can_scan(clamd, tmp_path):
    clamd()
    with (tmp_path / "large").open("w+b") as file:
        file.seek(client.LARGEST_SCANNED - len(VIRUS))
        file.write(VIRUS)
        file.seek(0)
        assert client.finding_in(file, client.LARGEST_SCANNED).startswith("Made-Up-Test")


@pytest.mark.parametrize(
    ("changes", "state", "words"),
    [({}, "ok", "50 MB"), (QUIET, "wrong", "AlertExceedsMax"), (SMALL, "wrong", "StreamMaxLength")],
)
def test_the_doctor_says_what_to_set(clamd, changes, state, words):
    clamd(changes)
    result = check("Virus scanner")
    assert (result.state, words in result.words) == (state, True), result
