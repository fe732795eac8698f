"""Takes the files out of a zip, a tar or a gzip."""

import gzip
import tarfile
import zipfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import IO, Any

from portal.records import archives
from portal.tables import workbook, xlsx
from portal.tables.faults import BadTable

MOST_MEMBERS = 1000
SAMPLE_BYTES = 256 * 1024
CHUNK = 4 * 1024 * 1024
GZIP, ZIP = b"\x1f\x8b", b"PK\x03\x04"
WRONG_COUNT = f"An archive must hold from 1 to {MOST_MEMBERS:,} files of calls."


class Unpacker:
    """Copies into the folder, until it holds `room` bytes. `sample_only` takes just the start."""

    def __init__(self, folder: Path, room: int, too_large: str, *, sample_only: bool) -> None:
        self.folder, self.room, self.too_large = folder, room, too_large
        self.sample_only = sample_only
        self.files: list[tuple[str, Path]] = []

    def unpack(self, file: IO[bytes]) -> list[tuple[str, Path]]:
        """Each file's name and copy. Empty if this is no archive."""
        try:
            for name, member in self._members(file):
                if len(self.files) == MOST_MEMBERS:
                    raise BadTable(WRONG_COUNT)
                self.copy(name, _gunzipped(member) if name.lower().endswith(".gz") else member)
                if self.sample_only:
                    break
        except (RuntimeError, NotImplementedError) as error:
            raise BadTable("The zip has a password or a rare format. Pack it plainly.") from error
        except Exception as error:
            if archives.is_damage(error) or isinstance(error, tarfile.TarError | ValueError):
                raise BadTable("The archive is damaged or cut short. Pack it again.") from error
            raise
        return self.files

    def copy(self, name: str, packed: Any) -> tuple[str, Path]:
        target = self.folder / str(len(self.files))
        with packed, target.open("wb") as output:
            while chunk := packed.read(SAMPLE_BYTES if self.sample_only else CHUNK):
                self.room -= output.write(chunk)
                if self.room < 0:
                    raise BadTable(self.too_large)
                is_start = output.tell() == len(chunk)
                if self.sample_only and is_start and not workbook.is_workbook(chunk):
                    break
        self.files.append((name, target))
        return name, target

    def _members(self, file: IO[bytes]) -> Iterator[tuple[str, Any]]:
        start = _start_of(file)
        if start.startswith(ZIP):
            yield from self._zipped(file)
            return
        inner: Any = _gunzipped(file) if start.startswith(GZIP) else file
        if _start_of(inner)[257:262] == b"ustar":
            yield from self._tarred(inner)
        elif inner is not file:
            yield "", inner

    def _zipped(self, file: IO[bytes]) -> Iterator[tuple[str, Any]]:
        with zipfile.ZipFile(file) as archive:
            if xlsx.is_package(archive):
                return
            members = [m for m in archive.infolist() if _is_content(m.filename, m.file_size)]
            if sum(member.file_size for member in members) > self.room:
                raise BadTable(self.too_large)
            if not 0 < len(members) <= MOST_MEMBERS:
                raise BadTable(WRONG_COUNT)
            for member in members:
                yield member.filename, archive.open(member)

    def _tarred(self, file: IO[bytes]) -> Iterator[tuple[str, Any]]:
        with tarfile.open(fileobj=file, mode="r:") as archive:
            for count, member in enumerate(archive):
                if count > MOST_MEMBERS * 10:
                    raise BadTable(WRONG_COUNT)
                if member.size > self.room:
                    raise BadTable(self.too_large)
                if member.isfile() and _is_content(member.name, member.size):
                    yield member.name, archive.extractfile(member)
                else:
                    self.room -= member.size  # It has to be unpacked to be passed over.
            # A damaged header ends a tar as quietly as its true end, which is a block of zeros.
            file.seek(archive.offset)
            if file.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
                raise EOFError
            file.read(CHUNK)  # At its end, gzip checks its sum.
        if not self.files:
            raise BadTable(WRONG_COUNT)


def _gunzipped(file: IO[bytes]) -> gzip.GzipFile:
    return gzip.GzipFile(fileobj=file, mode="rb")


def _start_of(file: IO[bytes]) -> bytes:
    start = file.read(tarfile.BLOCKSIZE)
    file.seek(0)
    return start


def _is_content(name: str, size: int) -> bool:
    clutter = (".", "__macosx", "thumbs.db", "readme")
    parts = PurePosixPath(name).parts
    return size > len("\r\n") and not any(part.lower().startswith(clutter) for part in parts)
