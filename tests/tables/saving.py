"""The ways in which people save a table."""

import csv
import io
from dataclasses import dataclass
from datetime import date, datetime

from hypothesis import strategies as st
from openpyxl import Workbook


class Code(str):
    """Digits that are text."""


@dataclass
class Saving:
    encoding: str
    delimiter: str
    line_end: str
    heading_style: str
    has_title: bool
    has_gaps: bool
    has_totals: bool
    declares_delimiter: bool
    groups_thousands: bool
    us_dates: bool
    guards_codes: bool
    is_reversed: bool

    def cell(self, value):
        if isinstance(value, Code) and self.guards_codes:
            return f'="{value}"'
        if isinstance(value, int) and self.groups_thousands:
            return f"{value:,}"
        if isinstance(value, date) and self.us_dates:
            return (
                f"{value:%m/%d/%Y %I:%M:%S %p}"
                if isinstance(value, datetime)
                else f"{value:%m/%d/%Y}"
            )
        return value

    def save(self, headings, rows):
        spelled = {
            "plain": str,
            "upper": str.upper,
            "words": lambda h: f" {h.replace('_', ' ').title()} ",
        }
        lines = [[spelled[self.heading_style](heading) for heading in headings], *map(list, rows)]
        if self.has_totals:
            sums = (
                sum(c) if isinstance(c[0], int) else None for c in list(zip(*rows, strict=True))[1:]
            )
            lines.append(["Total", *sums])
        if self.is_reversed:
            lines = [line[::-1] for line in lines]
        if self.has_gaps:
            lines = [lines[0], [], *lines[1:], [None] * len(headings)]
        if self.has_title:
            lines = [["Cañada Telecom, made-up figures"], [], *lines]
        return self._workbook(lines) if self.encoding == "xlsx" else self._text(lines)

    def _text(self, lines):
        text = io.StringIO()
        if self.declares_delimiter:
            text.write(f"sep={self.delimiter}{self.line_end}")
        writer = csv.writer(text, delimiter=self.delimiter, lineterminator=self.line_end)
        writer.writerows(map(self.cell, line) for line in lines)
        return text.getvalue().encode(self.encoding)

    def _workbook(self, lines):
        workbook, output = Workbook(), io.BytesIO()
        for line in lines:
            workbook.active.append(
                [int(v) if isinstance(v, Code) and not self.guards_codes else v for v in line]
            )
        workbook.save(output)
        return output.getvalue()


savings = st.builds(
    Saving,
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252", "xlsx"]),
    delimiter=st.sampled_from(",;\t"),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    heading_style=st.sampled_from(["plain", "upper", "words"]),
)
