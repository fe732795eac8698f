"""A zip that lists each of its files, with its hash, in a manifest."""

import hashlib
import zipfile
from collections.abc import Iterable

from portal.records import files
from portal.records.models import StoredFile
from portal.tables import writer

MANIFEST_COLUMNS = ("path", "sha256", "bytes", "note")


def why_missing(stored: StoredFile) -> str:
    return f"purged on {stored.purged_at:%Y-%m-%d}" if stored.purged_at else stored.held_because


class Archive:
    def __init__(self, target: zipfile.ZipFile) -> None:
        self._zip = target
        self._manifest: list[tuple[str, str, int, str]] = []

    def add(self, path: str, chunks: Iterable[bytes], recorded_hash: str = "") -> None:
        digest, size = hashlib.sha256(), 0
        with self._zip.open(path, "w", force_zip64=True) as member:
            for chunk in chunks:
                member.write(chunk)
                digest.update(chunk)
                size += len(chunk)
        found = digest.hexdigest()
        note = "" if recorded_hash in ("", found) else f"differs from the recorded {recorded_hash}"
        self._manifest.append((path, found, size, note))

    def add_stored(self, path: str, stored: StoredFile) -> None:
        if note := why_missing(stored):
            self.mention(path, note, stored)
            return
        with files.open_file(stored) as file:
            self.add(path, iter(lambda: file.read(2**20), b""), stored.sha256)

    def mention(self, path: str, note: str, stored: StoredFile | None = None) -> None:
        """A file that is in the manifest only."""
        sha256, size = (stored.sha256, stored.size) if stored else ("", 0)
        self._manifest.append((path, sha256, size, note))

    def add_manifest(self) -> None:
        self._zip.writestr("manifest.csv", writer.write("csv", MANIFEST_COLUMNS, self._manifest))
