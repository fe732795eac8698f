"""Asks ClamAV's daemon about a file, and tells a clean one from one that it did not read."""

import gzip
import io
import socket
import struct
import zipfile
from contextlib import suppress
from functools import reduce
from typing import IO, Any

from django.conf import settings

from portal.records import archives

# Longer than the MaxScanTime of deploy/clamd.conf.
TIMEOUT_SECONDS = 35 * 60
CONNECT_SECONDS = 10
LIMIT_ALERT = "Heuristics.Limits.Exceeded"
# ClamAV skips a larger file, whatever its settings, and does not always say so.
LARGEST_SCANNED = 2**31 - 3
SMALL_TEXT = 4096
DEEPEST_ARCHIVE = 4
QUIET = (
    "clamd answers OK for what it skips, so its OK proves nothing. "
    "Set AlertExceedsMax yes in clamd.conf, and restart it."
)
LOCKED = "It has a password, or is a damaged archive. Ask for another copy."


class NotScanned(Exception):
    """Asking again will not help until someone acts. The message says what to do."""


def finding_in(content: IO[bytes], size: int) -> str:
    """The name of what clamd found, or "" if it read all of the file and found nothing."""
    _check_size(size)
    is_within_any_limit = size <= SMALL_TEXT and _is_plain_text(content.read())
    content.seek(0)
    if finding := ask(content):
        return finding
    if not is_within_any_limit and not reports_limits():
        raise NotScanned(QUIET)
    try:
        return _finding_in_members(content, DEEPEST_ARCHIVE)
    except Exception as error:
        if isinstance(error, RuntimeError) or archives.is_damage(error):
            raise NotScanned(LOCKED) from error
        raise


def reports_limits(seconds: float = TIMEOUT_SECONDS) -> bool:
    """clamd shows nobody its settings, so this sends what is nested too deep for any of them."""
    nested = reduce(lambda inner, _: gzip.compress(inner, 0), range(120), b"PVU Portal's probe")
    return LIMIT_ALERT in _reply_to(io.BytesIO(nested), seconds)


def ask(content: IO[bytes], seconds: float = TIMEOUT_SECONDS) -> str:
    reply = _reply_to(content, seconds)
    if reply == "OK":
        return ""
    if reply.startswith("INSTREAM size limit exceeded"):
        raise NotScanned(_advice("StreamMaxLength"))
    if not reply.endswith(" FOUND"):
        raise OSError(f"clamd answered “{reply}”")
    finding = reply.removesuffix(" FOUND")[:200]
    if finding.startswith("Heuristics.Encrypted"):
        raise NotScanned(LOCKED)
    if finding.startswith(LIMIT_ALERT):
        raise NotScanned(_advice(finding.removeprefix(LIMIT_ALERT).strip(".") or "MaxScanSize"))
    return finding


def _check_size(size: int) -> None:
    if size > LARGEST_SCANNED:
        raise NotScanned("ClamAV cannot scan 2 GB in one piece, whatever its settings.")


def _advice(limit: str) -> str:
    return f"It is past clamd's {limit}. Raise that in clamd.conf, and restart clamd."


def _is_plain_text(content: bytes) -> bool:
    return b"\0" not in content and b"%PDF" not in content and content[:2] != b"\x1f\x8b"


def _finding_in_members(content: Any, depth: int) -> str:
    """clamd skips or cuts off some of a zip's members with no alert, so each goes by itself."""
    content.seek(0)
    start = content.read(4)
    is_gzip = start.startswith(b"\x1f\x8b")
    is_zip = start == b"PK\x03\x04" or (depth == DEEPEST_ARCHIVE and _ends_in_a_zip(content))
    content.seek(0)
    if not is_gzip and not is_zip:
        return ""
    if not depth:
        raise NotScanned("It holds archives within archives. Ask for it packed once.")
    if is_gzip:
        return _finding_in_members(gzip.open(content), depth - 1)
    with zipfile.ZipFile(content) as archive:
        for member in archive.infolist():
            _check_size(member.file_size)
            with archive.open(member) as opened:
                if finding := ask(opened) or _finding_in_members(opened, depth - 1):
                    return finding
    return ""


def _ends_in_a_zip(content: IO[bytes]) -> bool:
    """A zip is read from its end, so anything may stand before it."""
    with suppress(zipfile.BadZipFile, OSError), zipfile.ZipFile(content):
        return True
    return False


def _reply_to(content: IO[bytes], seconds: float) -> str:
    with _connect(settings.CLAMD_ADDRESS) as connection:
        connection.settimeout(seconds)
        # Past StreamMaxLength clamd answers at once, and hangs up on the rest.
        with suppress(BrokenPipeError, ConnectionResetError):
            connection.sendall(b"zINSTREAM\0")
            while chunk := content.read(2**16):
                connection.sendall(struct.pack("!I", len(chunk)) + chunk)
            connection.sendall(struct.pack("!I", 0))
        reply = b""
        while not reply.endswith(b"\0") and (more := connection.recv(1000)):
            reply += more
    return reply.decode(errors="replace").strip("\0\n").removeprefix("stream: ")


def _connect(address: str) -> socket.socket:
    if not address.startswith("/"):
        host, _, port = address.partition(":")
        return socket.create_connection((host, int(port or 3310)), CONNECT_SECONDS)
    connection = socket.socket(socket.AF_UNIX)
    try:
        connection.settimeout(CONNECT_SECONDS)
        connection.connect(address)
    except OSError:
        connection.close()
        raise
    return connection
