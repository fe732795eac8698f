"""Copies the lines that the checks look at: all of a small upload, and stretches of a large one.

The rows of one call stand near each other, so stretches show what single rows would not.
"""

import codecs
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

from factors.evidence.calls.sql import Reading

SAMPLE_BYTES = 2 * 1024 * 1024
STRETCHES = 16
_BLOCK = 1024 * 1024


class Sample(NamedTuple):
    reading: Reading
    is_whole: bool


def sample_of(reading: Reading, to: Path) -> Sample:
    paths = (reading.path, *reading.more_paths)
    size = sum(path.stat().st_size for path in paths)
    is_whole = size <= SAMPLE_BYTES
    # In bytes, counted through all the files as if they were one.
    length = size if is_whole else SAMPLE_BYTES // STRETCHES
    starts = [0] if is_whole else [(size - length) * n // (STRETCHES - 1) for n in range(STRETCHES)]
    with to.open("wb") as output:
        offset, delimiter = 0, reading.delimiter.encode()
        for part, path in enumerate(paths):
            own = [(start - offset, start - offset + length) for start in starts]
            offset += path.stat().st_size
            with path.open("rb") as file:
                output.writelines(
                    b"%d%b%d%b%b\n" % (number, delimiter, part, delimiter, line)
                    for number, line in _lines(file, own, path.stat().st_size)
                    if number > reading.skip and line
                )
    numbered = reading._replace(path=to, more_paths=(), skip=0, is_numbered=True)
    return Sample(numbered, is_whole)


def _lines(
    file: BinaryIO, stretches: list[tuple[int, int]], size: int
) -> Iterator[tuple[int, bytes]]:
    """The whole lines within those stretches of bytes, each with its number in the file."""
    first = file.read(_BLOCK)
    line_end, ended = b"\n" if b"\n" in first else b"\r", 0
    file.seek(0)
    for start, end in stretches:
        if end <= 0 or start >= size:
            continue
        while (gap := start - file.tell()) > 0:
            ended += file.read(min(gap, _BLOCK)).count(line_end)
        is_at_top = file.tell() == 0
        lines = file.read(end - file.tell()).removeprefix(codecs.BOM_UTF8).split(line_end)
        numbered = [*enumerate((line.rstrip(b"\r") for line in lines), start=ended + 1)]
        ended += len(lines) - 1
        yield from numbered[0 if is_at_top else 1 : None if end >= size else -1]
