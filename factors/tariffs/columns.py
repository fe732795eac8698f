"""Columns that several of the portal's files have."""

from factors.rules.kinds import kind_of
from factors.rules.terms import CALL_DIRECTIONS, Direction, Term
from factors.tariffs import sorters
from portal.tables import cells, units
from portal.tables.cells import Habits
from portal.tables.header import Column


def term_parser(*terms: Term) -> cells.Parser:
    return cells.one_of({term.value: term for term in terms})


def _factor(cell: str, habits: Habits) -> str:
    """A factor's name, unchecked.

    Which names are factors depends on the tariff of the row's account, so each file's reader
    checks.
    """
    return kind_of(cell).name


ACCOUNT = Column(
    "account",
    aliases=("account number", "billing account number", "ban"),
    about="The billing account number",
)
TARIFF = Column("tariff", aliases=("profile",), about="The tariff profile's short name")
ANY_DIRECTION = Column(
    "direction",
    term_parser(*Direction),
    required=False,
    about="originating, terminating or both. Empty means both",
    lookalike=sorters.DIRECTION,
)
_WAYS = {word: way for way in CALL_DIRECTIONS for word in (way.value, way[:4], way[0])}
CALL_DIRECTION = Column(
    "direction", cells.one_of(_WAYS, ", ".join(CALL_DIRECTIONS)), about="originating or terminating"
)
ELEMENT = Column("element", hints=("rate element",), about="The rate element")
PERCENT = Column("percent", cells.percent, about="Such as 40 or 40%", unit=units.PERCENT)
EFFECTIVE_ON = Column(
    "effective_on", cells.day, aliases=("effective date",), about="The first day it applies"
)
FACTOR = Column("factor", _factor, about="pvu or piu")
SERVICE = Column(
    "service", required=False, is_addition=True, about="For a PIU. Empty means all services"
)
