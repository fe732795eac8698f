"""Rows that stand among a table's own: totals, footnotes and hidden rows."""

import re
from collections.abc import Collection

from portal import wording
from portal.tables import units
from portal.tables.faults import in_runs

TOTAL = re.compile(
    r"([\w-]+ ){0,2}(sub-?)?totals?(( [\w-]+){0,2}| for( [\w/.,-]+){1,4}):?|sum:?", re.IGNORECASE
)
# No name is like these, so they mark a row of sums whatever else it says.
SUBTOTAL = re.compile(r"\W*(sub[- ]?|grand )totals?\W*", re.IGNORECASE)
FOOTNOTE = re.compile(
    r"[#*]|```|(notes?|source|generated|exported|printed|prepared|created|report|end of|page"
    r"|confidential)[ :]|[\d/.-]+ [\d:.]+ .*\b(closed|opened|end)\b"
    r"|\W*(end|eof)\W*$|(file|log).closed|run (on|at|by|date)\b|(record|row) count\b|\(\d+ row"
    r"|\(?\d+ (rows|records)\b|total:? [\d,]+ (accounts|carriers|rows|records)$",
    re.IGNORECASE,
)
UNIT = re.compile(r"[-=_]+|[(\[]\D*[)\]]|[%$#]|usd|count|units?|s|sec|seconds", re.IGNORECASE)


def is_totals(row: list[str]) -> bool:
    """Whether a row is a total: a label and sums, with no other words.

    A carrier may well be named Total.
    """
    words = [cell for cell in row if any(character.isalpha() for character in cell)]
    words = [word for word in words if word.lower() not in ("both", "all")]
    is_alone = len(words) == 1 and bool(TOTAL.fullmatch(words[0]))
    return is_alone or any(map(SUBTOTAL.fullmatch, words))


def mentions_totals(text: str) -> bool:
    return bool(re.search(r"\b(sub-?)?totals?\b", text, re.IGNORECASE))


def is_units(row: list[str]) -> bool:
    """Whether a row only gives the columns' units, or rules the header off."""
    return any(row) and all(UNIT.fullmatch(cell) or units.is_known(cell) for cell in row if cell)


def is_footnote(row: list[str]) -> bool:
    return not any(row[1:]) and bool(FOOTNOTE.match(row[0]))


def left_out_note(what: str, numbers: list[int]) -> str:
    rows = "rows" if len(numbers) > 1 else "row"
    return f"Left out as {what}: {rows} {wording.listed(numbers, limit=5)}."


def hidden_notes(numbers: Collection[int]) -> list[str]:
    if not numbers:
        return []
    rows = f"row{'s' if len(numbers) > 1 else ''} {in_runs(sorted(numbers), limit=10)}"
    return [f"Hidden in the workbook, but counted: {rows}. Delete any that should not count."]
