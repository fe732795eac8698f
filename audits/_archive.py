"""A zip that lists each of its files, with its hash, in a manifest."""

import hashlib
import json
import tempfile
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import IO

from django.utils import timezone

from portal import clock
from portal.records import files
from portal.records.models import Letter, StoredFile
from portal.tables import writer

MANIFEST_COLUMNS = ("path", "sha256", "bytes", "note")
NOT_MADE = "still being made"
LOST = "missing from the portal's storage"
CHANGED = "differs from the recorded"


def why_missing(stored: StoredFile) -> str:
    return f"purged on {stored.purged_at:%Y-%m-%d}" if stored.purged_at else stored.held_because


@contextmanager
def archive_in(output: IO[bytes]) -> Iterator["Archive"]:
    """A zip to fill, which gets its manifest when the block ends.

    The manifest's rows wait on disk, since they may be many.
    """
    with (
        zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as target,
        tempfile.TemporaryFile("w+") as rows,
    ):
        yield Archive(target, rows)
        rows.seek(0)
        with _new_member(target, "manifest.csv") as manifest:
            writer.write_to(manifest, "csv", MANIFEST_COLUMNS, map(json.loads, rows))


def _new_member(target: zipfile.ZipFile, path: str) -> IO[bytes]:
    """Open a new file in the zip, dated now. `zipfile` would date it 1980."""
    member = zipfile.ZipInfo(path, timezone.localtime(clock.now()).timetuple()[:6])
    member.compress_type = target.compression
    return target.open(member, "w", force_zip64=True)


class Archive:
    def __init__(self, target: zipfile.ZipFile, manifest_rows: IO[str]) -> None:
        self._zip, self._manifest_rows = target, manifest_rows
        # How many files are absent, or not as they were recorded, by the reason.
        self.flaws: Counter[str] = Counter()

    def add(self, path: str, chunks: Iterable[bytes], recorded_hash: str = "") -> None:
        digest, size = hashlib.sha256(), 0
        with _new_member(self._zip, path) as member:
            for chunk in chunks:
                member.write(chunk)
                digest.update(chunk)
                size += len(chunk)
        found, note = digest.hexdigest(), ""
        if recorded_hash not in ("", found):
            note = f"{CHANGED} {recorded_hash}"
            self.flaws[CHANGED] += 1
        self._list(path, found, size, note)

    def add_file(self, path: str, file: IO[bytes], recorded_hash: str = "") -> None:
        self.add(path, iter(lambda: file.read(2**20), b""), recorded_hash)

    def add_stored(self, path: str, stored: StoredFile) -> None:
        if note := why_missing(stored):
            self.mention(path, note, stored)
            return
        try:
            file = files.open_file(stored)
        except FileNotFoundError:
            self.mention(path, LOST, stored)
            return
        with file:
            self.add_file(path, file, stored.sha256)

    def add_letter(self, folder: str, letter: Letter) -> None:
        path = f"{folder}/{letter.file_name}"
        if letter.file:
            self.add_stored(path, letter.file)
        else:
            self.mention(path, NOT_MADE)

    def mention(self, path: str, note: str, stored: StoredFile | None = None) -> None:
        """A file that is in the manifest only."""
        sha256, size = (stored.sha256, stored.size) if stored else ("", 0)
        self.flaws[note] += 1
        self._list(path, sha256, size, note)

    def _list(self, path: str, sha256: str, size: int, note: str) -> None:
        self._manifest_rows.write(json.dumps([path, sha256, size, note]) + "\n")
