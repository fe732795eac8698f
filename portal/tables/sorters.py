"""Columns that sort a table's rows into a few kinds, of which perhaps only some should count."""

import re
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from portal.tables import cells, units

MOST_KINDS = 60
# How many rows have each word, in lower case.
Kinds = Counter[str]
KEEP_SOME = "Keep only the rows that count, where the columns are matched."

_REFUSED = (
    r"rejected|void(ed)?|withdrawn|superseded|cancell?ed|denied|declined|refused|disapproved"
    r"|deleted|reversed|ported out|do not use|not (accepted|approved)"
)
_DROPPED = rf"{_REFUSED}|draft|pending|duplicate|inactive|disconnected|invalid"
# A word gives a verdict if it ends its clause, unlike the one in "Duplicate calls removed".
CLAUSE_END = r"( ?[-–:;,.!(].*| (by|on|of|as|for|in|at|per|since|\d)\b.*)?"
IN_ORDER = (
    r"(accepted|approved|applied|active|in (service|effect)|effective|on time|late|filed|received"
    r"|current|final|actual|valid|ok|(un)?billed|rated|invoiced|processed|posted|issued|(un)?paid"
    r"|open|complete(d)?|confirmed|verified|live|working|assigned)( (late|on time))?"
)
_COUNTED_RECORD = r"stop|end|final|normal|detail|cdr|call|2|voice|fax|inbound|outbound"
_FLAG = r"^(is )?({})( (call|flag|ind|indicator|date|on|by|reason))?\W*(y(es)?\W*no?\W*)?$"
_FOR = _FLAG.format("accepted|approved|active|valid|included?|billable|chargeable")
_AGAINST = _FLAG.format(f"{_DROPPED}|dup|excluded?|test")
# "Total" and "Draft House" may be somebody's name.
_OF_NAMES = r"\b(name|cnam)\b|^(customer|carrier)$"


def all_but_commonest(heading: str, kinds: Kinds) -> list[str]:
    return [word for word, _ in kinds.most_common() if word][1:]


class Sorter(NamedTuple):
    what: str
    # It is known by a pattern in its heading, or by one for its words.
    heading: str
    words: str = ""
    # How many different words must fit that pattern, for it to be known by them alone.
    fewest_words: int = 2
    doubted: Callable[[str, Kinds], list[str]] = all_but_commonest
    advice: str = "Match that column, or remove the rows that should not count."
    # Under such a heading, its words mean something else.
    unless: str = "(?!)"

    def is_headed(self, heading: str) -> bool:
        return bool(re.search(self.heading, units.spaced(heading)))

    def knows(self, word: str) -> bool:
        return bool(self.words and re.fullmatch(self.words, word))

    def fits(self, heading: str, kinds: Kinds) -> bool:
        if re.search(self.unless, units.spaced(heading)):
            return False
        known = sum(map(self.knows, kinds))
        if len(kinds) > MOST_KINDS:
            return known >= self.fewest_words == 1
        is_mostly_known = self.fewest_words == 1 or known * 2 >= len(kinds.keys() - {""})
        return self.is_headed(heading) or (known >= self.fewest_words and is_mostly_known)

    def in_doubt(self, heading: str, kinds: Kinds) -> list[str]:
        """The words whose rows perhaps should not count."""
        return self.doubted(heading, kinds) if self.fits(heading, kinds) else []


def _doubted_flags(heading: str, kinds: Kinds) -> list[str]:
    unset = [word for word in kinds if word in cells.NO or cells.is_nothing(word)]
    if re.search(_AGAINST, units.spaced(heading)):
        return [word for word in kinds if word not in unset]
    # A column that nobody filled in says nothing.
    return unset if any(not cells.is_nothing(word) for word in kinds) else []


def _doubted_statuses(heading: str, kinds: Kinds) -> list[str]:
    if not STATUS.is_headed(heading) or len(kinds) > MOST_KINDS:
        return [*filter(STATUS.knows, kinds)]
    odd = [word for word in kinds if not (re.fullmatch(f"|{IN_ORDER}", word) or word in cells.YES)]
    if len(odd) < len(kinds):
        return odd
    return [*filter(STATUS.knows, kinds)] or all_but_commonest(heading, kinds)


def _doubted_types(heading: str, kinds: Kinds) -> list[str]:
    if sums := [*filter(RECORD_TYPE.knows, kinds)]:
        return sums if len(sums) < len(kinds) else []
    is_a_count = all(word.isdecimal() and count == 1 for word, count in kinds.items())
    if is_a_count and heading.lower() in ("record", "event"):
        return []
    others = [word for word in kinds if not re.fullmatch(_COUNTED_RECORD, word)]
    return others if len(others) < len(kinds) else all_but_commonest(heading, kinds)


def _doubted_legs(heading: str, kinds: Kinds) -> list[str]:
    """All but the commonest of a column's legs, unless it holds ids.

    A leg's id may be its place in the call, or a long one of its own.
    """
    is_an_id = "id" in units.spaced(heading) and any(len(word) > 3 for word in kinds)
    return [] if is_an_id else all_but_commonest(heading, kinds)


FLAG = Sorter("a status", f"{_FOR}|{_AGAINST}", doubted=_doubted_flags, advice=KEEP_SOME)
STATUS = Sorter(
    "a status",
    r"(?<!acct.)\bstatus\b|^(decision|approval|outcome|disposition|result)\W*$",
    rf"({_REFUSED})\b.*|(.* )?({_DROPPED}){CLAUSE_END}",
    fewest_words=1,
    doubted=_doubted_statuses,
    advice=KEEP_SOME,
    unless=rf"{_OF_NAMES}|\bpayment\b",
)
RECORD_TYPE = Sorter(
    "a type of record",
    r"\b(record|rec|row|cdr|event|acct.?status).?(type|kind)\b|^(record|event)$",
    r"(sub-?|grand )?totals?|summary",
    fewest_words=1,
    doubted=_doubted_types,
    advice=KEEP_SOME,
    unless=_OF_NAMES,
)
LEG = Sorter(
    "a call's leg",
    r"^(call )?leg( (type|no|number|index|name|id))?$",
    r"[ab].?leg|leg.?[ab12]",
    doubted=_doubted_legs,
    advice=KEEP_SOME,
)
# These matter in any table. A `Column` may name another, as its `lookalike`.
OF_ANY_TABLE = (FLAG, STATUS, RECORD_TYPE, LEG)
