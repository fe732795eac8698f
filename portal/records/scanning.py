"""Sends uploads to ClamAV's daemon, with its INSTREAM command."""

import socket
import struct
from typing import IO

from django.conf import settings
from django.db import transaction

from portal.records import events, files, jobs
from portal.records.models import Scan, StoredFile

TIMEOUT_SECONDS = 300


def run(scan: Scan) -> None:
    with files.open_file(scan.file) as content:
        reply = _ask_clamd(content).removeprefix("stream: ")
    if reply != "OK" and not reply.endswith(" FOUND"):
        raise OSError(f"clamd answered “{reply}”")
    finding = "" if reply == "OK" else reply.removesuffix(" FOUND")[:200]
    with transaction.atomic():
        jobs.finish(scan, finding=finding)
        held = f"the virus scan found {finding}" if finding else ""
        StoredFile.objects.filter(pk=scan.file_id).update(held_because=held)
        if finding:
            events.record("evidence.infected", f"{scan.file} is held: {held}", by=None)


def _ask_clamd(content: IO[bytes]) -> str:
    with _connect(settings.CLAMD_ADDRESS) as connection:
        connection.sendall(b"zINSTREAM\0")
        while chunk := content.read(2**16):
            connection.sendall(struct.pack("!I", len(chunk)) + chunk)
        connection.sendall(struct.pack("!I", 0))
        with connection.makefile("rb") as reply:
            return reply.read(1000).decode(errors="replace").strip("\0\n")


def _connect(address: str) -> socket.socket:
    if address.startswith("/"):
        connection = socket.socket(socket.AF_UNIX)
        connection.settimeout(TIMEOUT_SECONDS)
        connection.connect(address)
        return connection
    host, _, port = address.partition(":")
    return socket.create_connection((host, int(port or 3310)), TIMEOUT_SECONDS)
