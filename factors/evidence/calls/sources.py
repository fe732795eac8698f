"""Opens a call-detail upload, however it was packed, saved or encoded."""

import codecs
import gzip
import io
import zipfile
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import IO, Any

from portal.records import archives
from portal.tables import text, workbook
from portal.tables.faults import BadTable
from portal.tables.reader import LARGEST_TABLE, Line

LARGEST_UPLOAD = 2 * 1024**3
LARGEST_EXPANSION = 8 * 1024**3
MOST_MEMBERS = 1000
# Days with no calls leave files that hold only the header, and so are alike.
EMPTY_DAY_BYTES = 400
SAMPLE_BYTES = 256 * 1024
CHUNK = 4 * 1024 * 1024
TOO_LARGE = f"It expands to more than the limit of {LARGEST_EXPANSION // 1024**3} GB. Split it."


@dataclass(frozen=True)
class Source:
    """One table of calls, unpacked on disk."""

    name: str
    path: Path
    # Both are empty for a workbook.
    encoding: str
    delimiter: str
    # Its first rows that are not empty.
    top: list[Line]

    def rows(self) -> Iterator[Line]:
        if not self.encoding:
            yield from _only_sheet(self.path.read_bytes()).rows
            return
        codec, errors = text.decoding_for(self.encoding)
        with self.path.open(encoding=codec, errors=errors, newline="") as lines:
            try:
                yield from text.rows(lines, self.delimiter)
            except UnicodeDecodeError as error:
                raise BadTable(text.UNKNOWN_ENCODING) from error


@contextmanager
def unpacked(path: Path, *, sample_only: bool = False) -> Iterator[list[Source]]:
    """The file itself, or the tables in a gzip or zip. `sample_only` unpacks just the start."""
    with path.open("rb") as file, _folder() as folder:
        parts = _unpacked(file, folder, sample_only) or [("", path)]
        yield [_source(name, part) for name, part in parts]


@contextmanager
def sample_of(file: IO[bytes]) -> Iterator[Source]:
    """The start of the file's first table. Only a workbook has to be read to its end."""
    with _folder() as folder:
        parts = _unpacked(file, folder, sample_only=True)
        if not parts:
            file.seek(0)
            parts = [("", _copy(file, folder / "0", sample_only=True))]
        yield _source(*parts[0])


@contextmanager
def _folder() -> Iterator[Path]:
    with TemporaryDirectory(prefix="pvu-calls-") as folder:
        yield Path(folder)


def _unpacked(file: IO[bytes], folder: Path, sample_only: bool) -> list[tuple[str, Path]]:
    """Empty if the file is no archive."""
    try:
        return _unpack(file, folder, sample_only)
    except (RuntimeError, NotImplementedError) as error:
        raise BadTable("The zip has a password or a rare format. Pack it plainly.") from error
    except Exception as error:
        if archives.is_damage(error):
            raise BadTable("The archive is damaged or cut short. Pack it again.") from error
        raise


def _unpack(file: IO[bytes], folder: Path, sample_only: bool) -> list[tuple[str, Path]]:
    start = file.read(4)
    file.seek(0)
    if start.startswith(b"\x1f\x8b"):
        with gzip.open(file) as packed:
            return [("", _copy(packed, folder / "0", sample_only))]
    if start != b"PK\x03\x04":
        return []
    with zipfile.ZipFile(file) as archive:
        if "xl/workbook.xml" in archive.namelist():
            return []
        members = [member for member in archive.infolist() if _is_content(member)]
        if sum(member.file_size for member in members) > LARGEST_EXPANSION:
            raise BadTable(TOO_LARGE)
        if not 0 < len(members) <= MOST_MEMBERS:
            raise BadTable(f"A zip must hold from 1 to {MOST_MEMBERS:,} files of calls.")
        firsts: dict[tuple[int, int], zipfile.ZipInfo] = {}
        for member in members:
            twin = firsts.setdefault((member.CRC, member.file_size), member)
            if twin is not member and member.file_size > EMPTY_DAY_BYTES:
                raise BadTable(f"{member.filename} is the same as {twin.filename}. Remove one.")
        return [
            (member.filename, _copy(_opened(archive, member), folder / str(index), sample_only))
            for index, member in enumerate(members[:1] if sample_only else members)
        ]


def _opened(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Any:
    opened = archive.open(member)
    return gzip.open(opened) if member.filename.lower().endswith(".gz") else opened


def _is_content(member: zipfile.ZipInfo) -> bool:
    parts = PurePosixPath(member.filename).parts
    is_clutter = any(
        part.lower().startswith((".", "__macosx", "thumbs.db", "readme")) for part in parts
    )
    return member.file_size > len("\r\n") and not is_clutter


def _copy(packed: Any, target: Path, sample_only: bool) -> Path:
    room = LARGEST_EXPANSION - sum(other.stat().st_size for other in target.parent.iterdir())
    output: IO[bytes]
    with packed, target.open("wb") as output:
        while chunk := packed.read(SAMPLE_BYTES if sample_only else CHUNK):
            output.write(chunk)
            if output.tell() > room:
                raise BadTable(TOO_LARGE)
            if sample_only and not workbook.is_workbook(chunk) and output.tell() == len(chunk):
                break
    return target


def _source(name: str, path: Path) -> Source:
    with path.open("rb") as file:
        start = file.read(SAMPLE_BYTES)
    if workbook.is_workbook(start):
        if path.stat().st_size > LARGEST_TABLE:
            raise BadTable(
                f"A workbook may be at most {LARGEST_TABLE // 2**20} MB. Save it as CSV."
            )
        return Source(name, path, "", "", _top(_only_sheet(path.read_bytes()).rows))

    encoding = text.encoding_of(start)
    sample = codecs.getincrementaldecoder(text.decoding_for(encoding)[0])("replace").decode(start)
    if "\0" in sample or sample.startswith("%PDF"):
        raise BadTable(f"{name or 'This'} is not a table of calls. Use CSV, gzip, zip or xlsx.")
    if len(start) == SAMPLE_BYTES:
        sample = sample[: max(sample.rfind("\n"), sample.rfind("\r"))]
    tops = {d: _top(text.rows(io.StringIO(sample, newline=""), d)) for d in text.DELIMITERS}
    delimiter = max(tops, key=lambda delimiter: usual_width(tops[delimiter]))
    if not tops[delimiter]:
        raise BadTable(f"{name or 'The file'} is empty.")
    return Source(name, path, encoding, delimiter, tops[delimiter])


def usual_width(lines: list[Line]) -> int:
    widths = Counter(len(row) for _, row in lines if len(row) > 1)
    return widths.most_common(1)[0][0] if widths else 0


def _top(rows: Any) -> list[Line]:
    found: list[Line] = []
    with closing(rows), suppress(BadTable):  # The full reading reports a fault, with its row.
        found.extend(islice((line for line in rows if any(line[1])), 500))
    return found


def _only_sheet(content: bytes) -> text.Sheet:
    sheets = enumerate(workbook.sheets(content))
    filled = [index for index, sheet in sheets if usual_width(_top(sheet.rows)) >= 4]
    if len(filled) != 1:
        raise BadTable("A workbook of calls must have exactly one sheet with a table of them.")
    return workbook.sheets(content)[filled[0]]
