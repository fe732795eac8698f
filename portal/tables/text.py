"""Turns the bytes of a delimited file into rows of cells."""

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from portal.tables.faults import BadTable, Fault

DELIMITERS = ",;\t|"
MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
DELIMITER_LINE = re.compile(r'\A"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))
NOT_A_TABLE = "This is not a CSV file or an xlsx workbook. Save it as one of those."

UNKNOWN_ENCODING = "This text is in an encoding that cannot be told. Save the file as CSV UTF-8."

Rows = Iterator[tuple[int, list[str]]]


class Sheet(NamedTuple):
    """One way to see a file as rows: a workbook's sheet, or text split at one delimiter."""

    rows: Rows
    name: str = ""
    delimiter: str = ""


def encoding_of(start: bytes) -> str:
    """The encoding of a file that begins with these bytes."""
    for mark, encoding in MARKS:
        if start.startswith(mark):
            return encoding
    sample = start[:2000]
    if sample.count(0) > len(sample) / 4:
        return "utf-16-le" if sample[1::2].count(0) > sample[::2].count(0) else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def decoding_for(encoding: str) -> tuple[str, str]:
    """The codec and its error handler. Files pasted together may mix UTF-8 and Windows-1252."""
    if encoding in ("cp1252", "utf-8", "utf-8-sig"):
        return "utf-8-sig", "as_cp1252"
    return encoding, "strict"


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    try:
        return error.object[error.start : error.end].decode("cp1252"), error.end
    except UnicodeDecodeError:
        raise error from None


codecs.register_error("as_cp1252", _as_cp1252)


def decode(content: bytes, notes: list[str]) -> str:
    encoding = encoding_of(content + b"\n")
    try:
        text = content.decode(*decoding_for(encoding)).rstrip("\0")
    except UnicodeDecodeError as error:
        if b"\0" in content or content.startswith(b"%PDF"):
            raise BadTable(NOT_A_TABLE) from error
        line = content[: error.start].count(b"\n") + 1
        raise BadTable(Fault(UNKNOWN_ENCODING, line)) from error
    if "\0" in text or text.startswith("%PDF"):
        raise BadTable(NOT_A_TABLE)
    if encoding == "cp1252":
        example = re.findall(r"\w*[^\x00-\x7f]\w*", text)[0]
        if foreign := re.search(r"[\x80-\u2122]{4,}", text):
            raise BadTable(Fault(UNKNOWN_ENCODING, text.count("\n", 0, foreign.start()) + 1))
        notes.append(f"The file is not UTF-8, so it was read as Windows-1252, as in “{example}”.")
    return text


def sheets(text: str) -> list[Sheet]:
    """The text split at each likely delimiter. The reader keeps the one that finds its columns."""
    delimiters = DELIMITERS
    if declared := DELIMITER_LINE.match(text):
        delimiters, text = declared[1], text[declared.end() :]
    return [
        Sheet(rows(io.StringIO(text, newline=""), delimiter), delimiter=delimiter)
        for delimiter in delimiters
    ]


def tidy(cell: str) -> str:
    """A cell less its padding and the marks by which spreadsheets keep a code as text."""
    if not cell.isascii() or "\x1a" in cell:
        cell = unicodedata.normalize("NFC", cell).translate(INVISIBLE)
    cell = " ".join(cell.split())
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1].strip()
    if cell.startswith("'") and re.fullmatch(r"'(\d[\w .]*|[=+@-].*)", cell):
        return cell[1:]
    return cell


def rows(lines: Iterable[str], delimiter: str) -> Rows:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            # A quote left open would swallow the rows after it without a word.
            if reader.line_num > line and any(_holds_rows(cell, delimiter) for cell in cells):
                raise csv.Error
            yield line, [tidy(cell) for cell in cells]
            line = reader.line_num + 1
    except csv.Error as error:
        raise BadTable(Fault("A quotation mark here is never closed.", line)) from error


def _holds_rows(cell: str, delimiter: str) -> bool:
    return any(line.count(delimiter) >= 2 for line in cell.splitlines()[1:])
