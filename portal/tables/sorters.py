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

_DROPPED = (
    r"rejected|void(ed)?|withdrawn|superseded|cancell?ed|denied|declined|draft|pending|deleted"
    r"|reversed|duplicate|inactive|disconnected|ported out|do not use|not accepted"
)
_IN_ORDER = (
    r"|accepted|approved|active|in service|on time|late|filed|received|current|final|valid|ok"
    r"|billed|posted|issued|paid|unpaid|open|complete(d)?|confirmed|verified|live|working|assigned"
)
_LAST_RECORD = r"stop|end|final|normal|detail|cdr|call|2"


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

    def is_headed(self, heading: str) -> bool:
        return bool(re.search(self.heading, units.spaced(heading)))

    def knows(self, word: str) -> bool:
        return bool(self.words and re.fullmatch(self.words, word))

    def fits(self, heading: str, kinds: Kinds) -> bool:
        known = sum(map(self.knows, kinds))
        if len(kinds) > MOST_KINDS:
            return known >= self.fewest_words == 1
        is_mostly_known = self.fewest_words == 1 or known * 2 >= len(kinds.keys() - {""})
        return self.is_headed(heading) or (known >= self.fewest_words and is_mostly_known)

    def in_doubt(self, heading: str, kinds: Kinds) -> list[str]:
        """The words whose rows perhaps should not count."""
        return self.doubted(heading, kinds) if self.fits(heading, kinds) else []


def _doubted_statuses(heading: str, kinds: Kinds) -> list[str]:
    if re.search(rf"\b({_DROPPED})\b", units.spaced(heading)):
        return [word for word in kinds if not (word in cells.NO or cells.is_nothing(word))]
    if not STATUS.is_headed(heading) or len(kinds) > MOST_KINDS:
        return [*filter(STATUS.knows, kinds)]
    odd = [word for word in kinds if not (re.fullmatch(_IN_ORDER, word) or word in cells.YES)]
    if len(odd) < len(kinds):
        return odd
    return [*filter(STATUS.knows, kinds)] or all_but_commonest(heading, kinds)


def _doubted_types(heading: str, kinds: Kinds) -> list[str]:
    if sums := [*filter(RECORD_TYPE.knows, kinds)]:
        return sums if len(sums) < len(kinds) else []
    others = [word for word in kinds if not re.fullmatch(_LAST_RECORD, word)]
    return others if len(others) < len(kinds) else all_but_commonest(heading, kinds)


STATUS = Sorter(
    "a status",
    rf"(?<!acct.)\bstatus\b|^(is )?(decision|accepted|approved|active|{_DROPPED})\W*$",
    rf"({_DROPPED})\b.*",
    fewest_words=1,
    doubted=_doubted_statuses,
    advice=KEEP_SOME,
)
RECORD_TYPE = Sorter(
    "a type of record",
    r"\b(record|rec|row|cdr|event|acct.?status).?(type|kind)\b|^(record|event)$",
    r"(sub-?|grand )?totals?|summary",
    fewest_words=1,
    doubted=_doubted_types,
    advice=KEEP_SOME,
)
LEG = Sorter(
    "a call's leg",
    r"^(call )?leg( (type|no|number|index|name))?$",
    r"[ab].?leg|leg.?[ab12]",
    advice=KEEP_SOME,
)
# These matter in any table. A `Column` may name another, as its `lookalike`.
OF_ANY_TABLE = (STATUS, RECORD_TYPE, LEG)
