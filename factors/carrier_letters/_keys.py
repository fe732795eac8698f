"""The columns by which a row of a carrier's sheet says which accounts it is for."""

import re
from collections.abc import Callable, Mapping

from factors.rules import identifiers
from factors.tariffs import sorters
from factors.tariffs.columns import ACCOUNT
from portal import wording
from portal.tables import cells
from portal.tables.header import Column
from portal.tables.sorters import Sorter

# By its column's name, the codes of each key that a row gives. An account needs one of each.
Keys = Mapping[str, tuple[str, ...]]

LABELS = {
    "account": "account",
    "state": "state",
    "company_ocn": "company OCN",
    "acna": "ACNA",
    "cic": "CIC",
    "carrier_ocn": "carrier OCN",
    "ocn": "OCN",
}
ANY = re.compile(r"\*|any|all( (states|accounts|bans|ocns|cics|acnas))?", re.IGNORECASE)
_DITTO = re.compile(r"""["“”″〃]+|''|ditto|do\.|same( as above)?""", re.IGNORECASE)
_BETWEEN_CODES = re.compile(r"[,;/&\n]| and ", re.IGNORECASE)
# A billing number may hold spaces and slashes.
_BETWEEN_NUMBERS = re.compile(r"[;\n]|, ")


def in_words(keys: Keys) -> str:
    """Such as "state KY, OCN 7Q77"."""
    said = (f"{LABELS[name]} {wording.listed(codes, 'or', 5)}" for name, codes in keys.items())
    return ", ".join(said) or "all accounts"


def _key_parser(codes_in: Callable[[str], list[str]]) -> cells.Parser:
    def parse(cell: str, habits: cells.Habits) -> tuple[str, ...]:
        if ANY.fullmatch(cell):
            return ()
        if isinstance(cell, cells.Scientific):
            raise ValueError(
                f"A spreadsheet made this code the number {cell}. "
                "Format the column as text and type the code again."
            )
        if _DITTO.fullmatch(cell):
            raise ValueError(f"“{cell}” seems to mean the same as above. Write it out in each row.")
        if not (codes := codes_in(cells.text_lines(cell, habits))):
            raise ValueError(f"“{cell}” names nothing. Write ALL, or leave the cell empty.")
        return tuple(sorted(set(codes)))

    return parse


def _pieces(cell: str, between: re.Pattern[str]) -> list[str]:
    return [piece.strip() for piece in between.split(cell) if piece.strip()]


def _numbers_in(cell: str) -> list[str]:
    return _pieces(cell.upper(), _BETWEEN_NUMBERS)


def _states_in(cell: str) -> list[str]:
    if code := _state_named(cell):  # "West Virginia" may be wrapped, and is then not Virginia.
        return [code]
    codes = []
    for piece in _pieces(cell, _BETWEEN_CODES):
        names = [piece] if _state_named(piece) else piece.split()
        codes += [_state_named(name) for name in names]
    # "OH or IN" does not name Oregon.
    if not all(codes) or " or " in cell:
        raise ValueError(f"“{cell}” is not a state. Write it like OH, or several like OH, IN.")
    return codes


def _state_named(name: str) -> str:
    return sorters.STATE_CODES.get(wording.folded(name).removesuffix("."), "")


def _codes_in(code_of: Callable[[str], str]) -> Callable[[str], list[str]]:
    def codes_in(cell: str) -> list[str]:
        if re.fullmatch(r"\d[, ]\d{3}", cell):
            raise ValueError(f"“{cell}” could be one code or two. Write each with four digits.")
        if re.search(r"\b(all|not|but|except)\b", cell, re.IGNORECASE):
            raise ValueError(f"“{cell}” is not a list of codes. Write ALL, or each code.")
        return [code_of(code) for code in _BETWEEN_CODES.sub(" ", cell).split()]

    return codes_in


def _column(
    name: str,
    codes_in: Callable[[str], list[str]],
    about: str,
    *headings: str,
    lookalike: Sorter | None = None,
) -> Column:
    endings = ("", "s", " code", " codes", " number", " no")
    aliases = tuple(heading + ending for heading in (name, *headings) for ending in endings)
    parse = _key_parser(codes_in)
    return Column(name, parse, required=False, aliases=aliases, about=about, lookalike=lookalike)


_ocns_in = _codes_in(identifiers.ocn)
COLUMNS = (
    _column("account", _numbers_in, ACCOUNT.about, "ban", "billing account", "billing", "acct"),
    _column("state", _states_in, "Such as OH or Ohio", "st", lookalike=sorters.STATE),
    _column("company_ocn", _ocns_in, "The operating company's OCN", "operating company ocn"),
    _column("acna", _codes_in(identifiers.acna), "The carrier's ACNA"),
    _column("cic", _codes_in(identifiers.cic), "The carrier's CIC", "carrier identification code"),
    _column("carrier_ocn", _ocns_in, "The carrier's own OCN"),
    _column("ocn", _ocns_in, "Either OCN: whichever its codes fit", "operating company number"),
)
