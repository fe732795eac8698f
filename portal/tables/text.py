"""Turns the bytes of a delimited file into rows of cells."""

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import partial
from itertools import chain
from typing import IO, NamedTuple

from portal.tables.cells import POINT_NUMBER, Wrapped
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
TOO_LONG = "This row is too long to be read. Check that the file has a line for each row."

WEB_PAGE = re.compile(
    r"\s*(<(!|\?xml|(html|head|body|table|meta|style|div|h\d|p|br|span|font|center|title|link)\b)"
    r"|mime-version:)",
    re.IGNORECASE,
)
_PADDING = re.compile(r'(?<!\0)\0++(?=[,;\t|" \r\n]|\Z)|(?<=[\r\n])\0+')
LONGEST_ROW = 1024 * 1024
# Above all the rows of a spreadsheet, which some programs write out though they are empty.
MOST_BLANK_LINES = 1_100_000

Line = tuple[int, list[str]]
Rows = Iterator[Line]


class Span(NamedTuple):
    """A workbook's merged cell that covers several columns. Only the first has its value."""

    rows: range
    places: range


class Sheet(NamedTuple):
    """One way to see a file as rows: a workbook's sheet, or text split at one delimiter."""

    rows: Rows
    name: str = ""
    delimiter: str = ""
    # Gives the rows from the start once more, with the cells not yet tidied.
    again: Callable[[], Rows] = lambda: iter(())
    # The numbers of the rows that a spreadsheet does not show. Whole once the rows are read.
    hidden: Collection[int] = ()
    merged_across: Collection[Span] = ()


class _RowTooLong(Exception):
    pass


def encoding_of(start: bytes) -> str:
    """The encoding of a file that begins with these bytes."""
    for mark, encoding in MARKS:
        if start.startswith(mark):
            return encoding
    sample = start[:2000]
    unpadded = re.sub(rb"\0{2,}", b"", sample)
    if unpadded.count(0) > len(unpadded) / 4:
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
        text = without_padding(content.decode(*decoding_for(encoding)))
    except UnicodeDecodeError as error:
        if b"\0" in content or content.startswith(b"%PDF"):
            raise BadTable(NOT_A_TABLE) from error
        line = content[: error.start].count(b"\n") + 1
        raise BadTable(Fault(UNKNOWN_ENCODING, line)) from error
    if "\0" in text or text.startswith("%PDF"):
        raise BadTable(NOT_A_TABLE)
    refuse_web_page(text)
    if encoding == "cp1252":
        at = next(re.finditer(r"[^\x00-\x7f]", text)).start()
        example = re.findall(r"\w*[^\x00-\x7f]\w*", text[max(at - 40, 0) : at + 40])[0]
        if foreign := re.search(r"[\x80-\u2122]{4,}", text):
            raise BadTable(Fault(UNKNOWN_ENCODING, text.count("\n", 0, foreign.start()) + 1))
        notes.append(f"The file is not UTF-8, so it was read as Windows-1252, as in “{example}”.")
    return text


def without_padding(text: str) -> str:
    """The text without the NULs with which switches fill a field, a line or a last block.

    Any other NUL is left.
    """
    return _PADDING.sub("", text) if "\0" in text else text


def refuse_web_page(text: str) -> None:
    if WEB_PAGE.match(text[:1000]):
        raise BadTable(
            "This is a web page or XML, even if its name ends in .xls. "
            "Open it in a spreadsheet program, and save it as xlsx or CSV."
        )


def sheets(text: str) -> list[Sheet]:
    """The text split at each likely delimiter. The reader keeps the one that finds its columns."""
    delimiters, start = DELIMITERS, 0
    if declared := DELIMITER_LINE.match(text):
        delimiters, start = declared[1], declared.end()

    def split(delimiter: str) -> Rows:
        parts = (text[at : at + LONGEST_ROW] for at in range(start, len(text), LONGEST_ROW))
        return raw_rows(chain.from_iterable(_in_lines(parts)), delimiter)

    return [Sheet(tidied(split(d)), delimiter=d, again=partial(split, d)) for d in delimiters]


def lines_of(file: IO[str]) -> Iterator[str]:
    """A file's lines, read in parts, so that an endless line is never held in memory."""
    parts = (part.replace("\0", "") for part in iter(partial(file.read, LONGEST_ROW), ""))
    return chain.from_iterable(_in_lines(parts))


def _in_lines(parts: Iterable[str]) -> Iterator[Iterable[str]]:
    rest = ""
    for part in parts:
        if len(rest) > LONGEST_ROW:
            raise _RowTooLong
        part = rest + part
        # A carriage return at the very end may be the first half of a line's end.
        end = max(part.rfind("\n"), part.rfind("\r", 0, -1)) + 1
        rest = part[end:]
        yield io.StringIO(part[:end], newline="")
    yield io.StringIO(rest, newline="")


def tidy(cell: str) -> str:
    """A cell less its padding and the marks by which spreadsheets keep a code as text."""
    if type(cell) is not str:  # A workbook's, which says more than its text and is tidy already.
        return cell
    if not cell.isascii() or "\x1a" in cell:
        cell = unicodedata.normalize("NFC", cell).translate(INVISIBLE)
    written, cell = cell, " ".join(cell.split())
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1].strip()
    if cell.startswith("'") and re.fullmatch(r"'(\d[\w .]*|[=+@-].*)", cell):
        return cell[1:]
    if "\n" not in written or not cell:
        return cell
    wrapped = Wrapped(cell)
    wrapped.lines = [" ".join(words) for line in written.split("\n") if (words := line.split())]
    return wrapped


def tidied(raw: Iterable[Line]) -> Rows:
    return ((number, [*map(tidy, cells)]) for number, cells in raw)


def rows(lines: Iterable[str], delimiter: str) -> Rows:
    return tidied(raw_rows(lines, delimiter))


def raw_rows(lines: Iterable[str], delimiter: str) -> Rows:
    """The lines split into numbered rows. Rows with nothing in them are passed over."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line, blanks = 1, 0
    try:
        for cells in reader:
            if cells and (cells[0] > "!" or "".join(cells).strip()):
                # A quote left open would swallow the rows after it without a word.
                if reader.line_num > line and any(_holds_rows(cell, delimiter) for cell in cells):
                    raise csv.Error
                # A spreadsheet that saves such lines again may add empty cells.
                is_alone = len(cells) == 1 or not (cells[1] or any(cells[2:]))
                is_quoted = is_alone and delimiter in cells[0]
                yield line, _unquoted(cells, delimiter) if is_quoted else cells
            elif (blanks := blanks + 1) > MOST_BLANK_LINES and blanks > line * 0.8:
                raise BadTable(f"The file has over {MOST_BLANK_LINES:,} blank lines. Remove them.")
            line = reader.line_num + 1
    except (csv.Error, _RowTooLong) as error:
        if isinstance(error, csv.Error) and reader.line_num > line:
            raise BadTable(Fault("A quotation mark here is never closed.", line)) from error
        raise BadTable(Fault(TOO_LONG, line)) from error


def _unquoted(cells: list[str], delimiter: str) -> list[str]:
    """Split a row that came as one quoted cell, as some programs write it.

    Prose stays whole: it has a space after each comma.
    """
    cell = cells[0]
    if cell.count(delimiter) - cell.count(f"{delimiter} ") < 2 or POINT_NUMBER.fullmatch(cell):
        return cells
    return next(csv.reader([cell], delimiter=delimiter, skipinitialspace=True))


def _holds_rows(cell: str, delimiter: str) -> bool:
    return any(line.count(delimiter) >= 2 for line in cell.splitlines()[1:])
