"""The columns of a carrier's sheet, and the headings by which each is known."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from factors.carrier_letters import _keys
from factors.rules.revision import Rules
from factors.rules.slots import factor_label
from factors.rules.terms import Direction, Factor
from factors.tariffs.columns import ANY_DIRECTION, PERCENT
from portal.tables import cells, header, units
from portal.tables.header import Column

COMPANY_FACTOR = "company_factor"
_CUSTOMER_LABELS = ("PVUC", "PVU-A", "customer PVU", "percent VoIP usage")
_COMPANY_LABELS = ("PVUT", "PVU-M", "PVU-B", "company PVU")
# Most letters carry a PLU, so it is known even where no profile asks for it.
_SPELLED_OUT = {Factor.PIU.value: ("percent interstate usage",), "plu": ("percent local usage",)}
_DIRECTION_WORDS = {
    Direction.BOTH: ("both", "orig/term", "originating and terminating", "orig and term"),
    Direction.ORIGINATING: ("originating", "orig", "o"),
    Direction.TERMINATING: ("terminating", "term", "t"),
}
_DIRECTIONS = {word: way for way, words in _DIRECTION_WORDS.items() for word in words}
# These add nothing to a heading, as in "PIU factor (%)".
_PADDING = re.compile(r"\b(factors?|percent(age)?|pct)\b", re.IGNORECASE)

# For a sheet with a row for each figure.
_BY_ROW = (
    Column(
        "factor",
        required=False,
        aliases=("factor type", "factor name"),
        about="Where each figure has a row: its factor, such as PIU",
    ),
    replace(
        ANY_DIRECTION,
        parse=cells.one_of(_DIRECTIONS | {"all": Direction.BOTH}, "originating, terminating, both"),
        aliases=("dir", "o/t", "orig/term", "traffic direction"),
    ),
    Column("service", required=False, about="For a PIU. Empty means all services"),
    replace(
        PERCENT,
        required=False,
        aliases=("percentage", "pct", "value", "factor value", "factor percent"),
        about="Where each figure has a row: the figure",
    ),
)


@dataclass(frozen=True)
class FigureColumn(Column):
    """A column of one factor's figures."""

    factor: str = ""
    direction: Direction = Direction.BOTH


def columns_for(rules: Iterable[Rules]) -> list[Column]:
    """The columns for a carrier whose accounts are under these revisions."""
    revisions = list(rules)
    customers = sorted({one.customer_label for one in revisions})
    companies = sorted({one.company_label for one in revisions})
    others = sorted({name.lower() for one in revisions for name in one.other_factors})
    columns = [*_keys.COLUMNS, *_figure_columns(Factor.PVU.value, [*_CUSTOMER_LABELS, *customers])]
    for factor in dict.fromkeys([*_SPELLED_OUT, *others]):
        columns += _figure_columns(factor, _SPELLED_OUT.get(factor, ()))
    # One tariff may give the carrier's factor the name that others give the Company's.
    usual = [name for name in _COMPANY_LABELS if header.key(name) not in map(header.key, customers)]
    company = Column(
        COMPANY_FACTOR,
        required=False,
        aliases=tuple(name for way in Direction for name in _headings([*usual, *companies], way)),
        about="The Company's own factor, such as PVUT. It is never taken",
    )
    return [*columns, *_BY_ROW, company]


def _figure_columns(factor: str, labels: Sequence[str]) -> list[FigureColumn]:
    return [
        FigureColumn(
            factor if direction == Direction.BOTH else f"{factor}_{direction}",
            cells.percent,
            required=False,
            aliases=_headings([factor, *labels], direction),
            about=f"The carrier's {factor_label(factor.upper(), direction)}",
            unit=units.PERCENT,
            factor=factor,
            direction=direction,
        )
        for direction in Direction
    ]


def _headings(labels: Sequence[str], direction: Direction) -> tuple[str, ...]:
    headings = [*labels] if direction == Direction.BOTH else []
    for label in labels:
        for word in _DIRECTION_WORDS[direction]:
            headings.append(f"{word} {label}")
            # A letter after "PVU" says whose factor it is, and not its direction.
            if len(word) > 1 or header.key(label) != Factor.PVU:
                headings.append(f"{label} {word}")
    return tuple(headings)


class Vocabulary:
    """Tells which column a heading names. A cell that names a factor is read the same way."""

    def __init__(self, columns: Sequence[Column]) -> None:
        company = [column for column in columns if column.name == COMPANY_FACTOR]
        # The later wins: a factor named TPIU over the terminating PIU, and the Company's over all.
        names = [(alias, column) for column in columns for alias in column.aliases]
        names += [(column.name, column) for column in columns]
        names += [(alias, column) for column in company for alias in column.aliases]
        self._known = {header.key(name): column for name, column in names if header.key(name)}

    def column_of(self, heading: str) -> Column | None:
        if heading == "%":
            return self._known[PERCENT.name]
        bare = _PADDING.sub("", heading)
        return self._known.get(header.key(heading)) or self._known.get(header.key(bare))

    def names_company_factor(self, heading: str) -> bool:
        """Whether a heading names the company factor, even among other words: "Current PVU-T"."""
        words = re.findall(r"[^\W_]+", heading[:200])
        named = map(self.column_of, [heading, *words, *map(" ".join, pairwise(words))])
        return any(column and column.name == COMPANY_FACTOR for column in named)
