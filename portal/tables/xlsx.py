"""Reads the values of an xlsx workbook.

openpyxl is not used for this: it finds no sheets in a strict workbook, fails on styles that
Excel accepts, and when it streams it reports neither hidden rows nor merged cells.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from functools import partial
from xml.etree.ElementTree import Element, ParseError

from defusedxml.ElementTree import iterparse

from portal.tables.cells import Uncalculated
from portal.tables.faults import BadTable
from portal.tables.grids import LAST_ROW, WIDEST_ROW, Grid, day_or_moment, written
from portal.tables.text import NOT_A_TABLE, Rows, tidy

# Formats that a workbook names only by number. Any date or time stands for its kind.
BUILT_IN_FORMATS = {"1": "0", "2": "0.00", "9": "0%", "10": "0%", "11": "0E+0", "48": "0E+0"}
BUILT_IN_FORMATS |= {str(n): "ymd" for n in (*range(14, 18), *range(27, 32), *range(50, 59))}
BUILT_IN_FORMATS |= {str(n): "h:mm" for n in (*range(18, 22), 45, 47)} | {"46": "[h]:mm"}
BUILT_IN_FORMATS |= {"22": "ymd h:mm"}
OTHER_KINDS = {"content.xml": "an OpenDocument file", "xl/workbook.bin": "a binary .xlsb workbook"}
MERGED = re.compile(rb"mergeCell\s+ref=.([A-Z]{1,3})(\d+):([A-Z]{1,3})(\d+)\D")
TRUE = ("1", "true")


def is_package(archive: zipfile.ZipFile) -> bool:
    """Whether the zip is one workbook, readable or not, and no folder of files."""
    return bool({"xl/workbook.xml", "[content_types].xml", *OTHER_KINDS} & set(_parts(archive)))


def grids(content: bytes, largest: int) -> list[Grid]:
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(part.file_size for part in archive.infolist()) > largest:
        raise BadTable(f"This workbook expands to more than {largest // 2**20} MB. Save it as CSV.")
    return list(_Book(archive).grids())


def _parts(archive: zipfile.ZipFile) -> dict[str, zipfile.ZipInfo]:
    return {_part_name(part.filename): part for part in archive.infolist()}


def _part_name(name: str) -> str:
    return posixpath.normpath(name.replace("\\", "/")).lstrip("/").lower()


class _Book:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive, self.parts = archive, _parts(archive)
        self.main = self._linked("", "officeDocument", "xl/workbook.xml")
        if self.main not in self.parts or not re.fullmatch(r"(xl/)?workbook\d*\.xml", self.main):
            kinds = [kind for name, kind in OTHER_KINDS.items() if name in self.parts]
            raise BadTable(f"This is {kinds[0]}. Save it as xlsx or CSV." if kinds else NOT_A_TABLE)
        settings = self._elements(self.main, "workbookPr")
        self.is_1904 = any(setting.get("date1904") in TRUE for setting in settings)
        # Programs that cannot calculate ask for that, and store 0 as every formula's result.
        calculation = self._elements(self.main, "calcPr")
        self.is_uncalculated = any(one.get("fullCalcOnLoad") in TRUE for one in calculation)
        strings = self._linked(self.main, "sharedStrings", "xl/sharedstrings.xml")
        self.strings = [_string(item) for item in self._elements(strings, "si")]
        self.formats = self._formats(self._linked(self.main, "styles", "xl/styles.xml"))

    def grids(self) -> Iterator[Grid]:
        links = {link: (kind, part) for link, kind, part in self._links(self.main)}
        for sheet in self._elements(self.main, "sheet"):
            if sheet.get("state", "visible") != "visible":
                continue
            kind, part = links[next(v for name, v in sheet.items() if name.endswith("}id"))]
            if kind == "worksheet":
                hidden: set[int] = set()
                grid = Grid(sheet.get("name") or part, partial(self._rows, part, hidden), hidden)
                for left, first, right, last in self._merged(part):
                    grid.merge(int(first), int(last), _place(left.decode()), _place(right.decode()))
                yield grid

    def _elements(self, part: str, *tags: str) -> Iterator[Element]:
        """A part's elements with these tags, each cleared after use.

        Namespaces are ignored, since they differ in a strict workbook.
        """
        if part not in self.parts:
            return
        with self.archive.open(self.parts[part]) as file:
            for _, element in iterparse(file):
                element.tag = element.tag.rpartition("}")[2]
                if element.tag in tags:
                    yield element
                    element.clear()

    def _links(self, part: str) -> Iterator[tuple[str, str, str]]:
        folder, name = posixpath.split(part)
        for link in self._elements(posixpath.join(folder, f"_rels/{name}.rels"), "Relationship"):
            target = posixpath.join(folder, link.get("Target", "").replace("\\", "/"))
            yield link.get("Id", ""), posixpath.basename(link.get("Type", "")), _part_name(target)

    def _linked(self, part: str, kind: str, usual: str) -> str:
        return next((target for _, found, target in self._links(part) if found == kind), usual)

    def _formats(self, part: str) -> dict[str | None, str]:
        """Each style's number format. Nothing else in a style bears on a value."""
        codes, styles = dict(BUILT_IN_FORMATS), []
        for element in self._elements(part, "numFmts", "cellXfs"):
            if element.tag == "numFmts":
                codes |= {one.get("numFmtId", ""): one.get("formatCode", "") for one in element}
            else:
                styles = [style.get("numFmtId", "") for style in element]
        return {str(index): codes.get(style, "") for index, style in enumerate(styles)}

    def _merged(self, part: str) -> set[tuple[bytes, ...]]:
        """A sheet's merged ranges, found in a pass of their own, since they come after the rows."""
        found, tail = set(), b""
        with self.archive.open(self.parts[part]) as file:
            while block := file.read(1024 * 1024):
                found |= set(MERGED.findall(tail + block))
                tail = block[-100:]
        return found

    def _rows(self, part: str, hidden: set[int]) -> Rows:
        number = 0
        for element in self._elements(part, "row"):
            number = int(float(element.get("r") or number + 1))
            if number > LAST_ROW:
                raise ParseError
            if element.get("hidden") in TRUE or element.get("ht") == "0":
                hidden.add(number)
            row: list[str] = []
            for cell in element.iterfind("c"):
                place = _place(cell.get("r", "")) if cell.get("r") else len(row)
                if place < WIDEST_ROW:
                    row += [""] * (place + 1 - len(row))
                    row[place] = self._text(cell)
            yield number, row

    def _text(self, cell: Element) -> str:
        kind, value = cell.get("t") or "n", cell.findtext("v")
        if (inline := cell.find("is")) is not None:
            return _string(inline)
        if (formula := cell.findtext("f")) is not None and self._lacks_result(kind, value):
            return Uncalculated(tidy(f"={formula}"))
        if not value:
            return ""
        if kind == "s":
            return self.strings[int(value)]
        if kind == "b":
            return "yes" if value in TRUE else "no"
        with suppress(ValueError, ArithmeticError):  # Then it is text, for its column to judge.
            if kind == "d":
                return day_or_moment(datetime.fromisoformat(value))
            if kind == "n":
                shape = self.formats.get((cell.get("s") or "0").strip().removesuffix(".0"), "")
                return written(float(value), shape, self.is_1904)
        return tidy(_unescaped(value))

    def _lacks_result(self, kind: str, value: str | None) -> bool:
        """Whether a formula has no stored result.

        Only text can be calculated and still be empty.
        """
        return (
            value is None
            or (not value and kind != "str")
            or (self.is_uncalculated and value in ("", "0"))
        )


def _string(item: Element) -> str:
    text = "".join(part.text or "" for part in (*item.iterfind("t"), *item.iterfind("r/t")))
    return tidy(_unescaped(text))


def _unescaped(text: str) -> str:
    """The text with each _xHHHH_ decoded. Each is one unit of UTF-16, so an emoji takes two."""
    if "_x" not in text:
        return text
    units = re.sub("_x([0-9A-Fa-f]{4})_", lambda code: chr(int(code[1], 16)), text)
    return units.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _place(reference: str) -> int:
    """A cell's column, counted from 0: 0 for A1, and 26 for AA1."""
    number = 0
    for letter in reference.upper().rstrip("0123456789").strip("$"):
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1
