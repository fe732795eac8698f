"""Opens a call-detail upload, however it was packed, saved or encoded."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any

from factors.evidence.calls.packing import SAMPLE_BYTES, Unpacker
from portal.additions import released
from portal.tables import clutter, text, workbook
from portal.tables.faults import BadTable, Fault
from portal.tables.matching import usual_width
from portal.tables.reader import LARGEST_TABLE
from portal.tables.text import Line

LARGEST_UPLOAD = 2 * 1024**3
LARGEST_EXPANSION = 8 * 1024**3
SAMPLE_ROWS = 500
TOO_LARGE = f"It expands to more than the limit of {LARGEST_EXPANSION // 1024**3} GB. Split it."
FIXED_WIDTH = (
    "holds fixed-width records, such as EMI, or fields with only spaces between. Have your switch "
    "or billing system export CSV, with each call's start, two numbers and duration. Or give the "
    "totals as a traffic study, and attach this file as a document."
)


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
    # Whole once its rows have been read.
    notes: list[str] = field(default_factory=list)
    # With NUL, which only Python's reading takes out.
    has_padding: bool = False

    def rows(self) -> Iterator[Line]:
        if not self.encoding:
            sheet = _only_sheet(self.path.read_bytes())
            yield from sheet.rows
            self.notes[:] = clutter.hidden_notes(sheet.hidden)
            return
        codec, errors = text.decoding_for(self.encoding)
        with self.path.open(encoding=codec, errors=errors, newline="") as file:
            try:
                yield from text.rows(text.lines_of(file), self.delimiter)
            except UnicodeError as error:
                raise BadTable(text.UNKNOWN_ENCODING) from error


@contextmanager
def unpacked(path: Path, *, sample_only: bool = False) -> Iterator[list[Source]]:
    """The file itself, or the tables in an archive. `sample_only` unpacks just the start."""
    with path.open("rb") as file, _unpacker(sample_only) as unpacker:
        parts = unpacker.unpack(file) or [("", path)]
        yield [_source(name, part) for name, part in parts]


@contextmanager
def sample_of(file: IO[bytes]) -> Iterator[Source]:
    """The start of the file's first table. Only a workbook has to be read to its end."""
    with _unpacker(sample_only=True) as unpacker:
        parts = unpacker.unpack(file)
        if not parts:
            file.seek(0)
            parts = [unpacker.copy("", file)]
        yield _source(*parts[0])


@contextmanager
def _unpacker(sample_only: bool) -> Iterator[Unpacker]:
    with TemporaryDirectory(prefix="pvu-calls-") as folder:
        yield Unpacker(Path(folder), LARGEST_EXPANSION, TOO_LARGE, sample_only=sample_only)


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
    decoder = codecs.getincrementaldecoder(text.decoding_for(encoding)[0])("replace")
    sample = text.without_padding(padded := decoder.decode(start))
    if "\0" in sample or sample.startswith("%PDF"):
        raise BadTable(f"{name or 'This'} is not a table of calls. Use CSV, gzip, zip or xlsx.")
    text.refuse_web_page(sample)
    if len(start) == SAMPLE_BYTES:
        sample = _whole_lines(sample)
    tops = {d: _top(text.rows(io.StringIO(sample, newline=""), d)) for d in text.DELIMITERS}
    delimiter = max(tops, key=lambda delimiter: usual_width(tops[delimiter]))
    if not sample.strip():
        raise BadTable(f"{name or 'The file'} is empty.")
    if usual_width(tops[delimiter]) < 4 and _is_fixed_width(sample):
        raise BadTable(f"{name or 'This file'} {FIXED_WIDTH}")
    if not tops[delimiter]:
        list(text.rows(io.StringIO(sample, newline=""), delimiter))  # For the fault that it has.
        raise BadTable(f"{name or 'The file'} is empty.")
    return Source(name, path, encoding, delimiter, tops[delimiter], has_padding="\0" in padded)


def _whole_lines(sample: str) -> str:
    *lines, last = re.split(r"\r\n|\r|\n", sample)
    if len(last) > min(csv.field_size_limit(), len(sample) / 2):
        raise BadTable(Fault(text.TOO_LONG, len(lines) + 1))
    if sum(bool(line.strip(f" {text.DELIMITERS}")) for line in lines) < 2:
        raise BadTable(f"The file begins with over {len(lines) - 2:,} blank lines. Remove them.")
    return sample[: len(sample) - len(last)]


def _is_fixed_width(sample: str) -> bool:
    """Whether most lines look like fixed-width records: long, full of digits, and lined up."""
    lines = [line for line in sample.splitlines()[:SAMPLE_ROWS] if line.strip()]
    records = [line for line in lines if len(line) >= 30 and sum(map(str.isdigit, line)) >= 20]
    is_aligned = len({*map(len, records)}) <= 3 or all("  " in line for line in records)
    return len(records) * 2 >= len(lines) and is_aligned


def _top(rows: Any) -> list[Line]:
    found: list[Line] = []
    with closing(rows), suppress(BadTable):  # The full reading reports a fault, with its row.
        found.extend(islice((line for line in rows if any(line[1])), SAMPLE_ROWS))
    return found


def _only_sheet(content: bytes) -> text.Sheet:
    filled = [s for s in workbook.sheets(content) if usual_width(_top(s.again())) >= 4]
    if len(filled) != 1:
        raise BadTable("A workbook of calls must have exactly one sheet with a table of them.")
    return filled[0]


__getattr__ = released.names_of(__name__)
