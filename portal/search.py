"""Searching a list by words. Each word must be in at least one of the fields."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from itertools import chain
from typing import Any, TypeVar

import django_filters
from django.db.models import CharField, Exists, Lookup, OuterRef, Q, QuerySet, TextField

from portal import wording

# Each word is a subquery, and SQLite takes only so many.
LONGEST_SEARCH = 200
Records = TypeVar("Records", bound=QuerySet[Any])
# Unicode does not count a stroke as an accent, but people who search do.
_STROKES = str.maketrans("øłđħ", "oldh")
_LATIN_LETTERS = (range(0xC0, 0x250), range(0x1E00, 0x1F00))
# A Mac writes an accent in a file's name as a mark of its own, after the letter.
_MARKS = "[\u0300-\u036f]"


@CharField.register_lookup
@TextField.register_lookup
class _NonAsciiRegex(Lookup):
    """Like `regex`, but it skips text that is all ASCII: SQLite calls Python for each row tried."""

    lookup_name = "non_ascii_regex"

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, list[Any]]:
        text, text_params = self.process_lhs(compiler, connection)
        pattern, pattern_params = self.process_rhs(compiler, connection)
        if connection.vendor == "sqlite":
            sql = f"length({text}) < length(CAST({text} AS BLOB)) AND {text} REGEXP {pattern}"
        else:
            sql = f"length({text}) < octet_length({text}) AND {text} ~ {pattern}"
        return f"({sql})", [*text_params * 3, *pattern_params]


def _bare(text: str) -> str:
    """The text in lower case, and without accents."""
    split = unicodedata.normalize("NFD", wording.folded(text))
    return unicodedata.normalize("NFC", re.sub(_MARKS, "", split)).translate(_STROKES)


@cache
def _accented_forms() -> dict[str, str]:
    """Each plain letter's forms, such as "ÑñŃń…" for "n"."""
    forms: defaultdict[str, str] = defaultdict(str)
    for letter in map(chr, chain(*_LATIN_LETTERS)):
        forms[_bare(letter)] += letter
    return dict(forms)


def _pattern_for(word: str) -> str:
    """Finds the word in either case and with any accents, with no database extension."""
    parts = []
    for typed in word:
        bare = _bare(typed)
        if typed.isalpha():
            forms = f"{typed}{bare}{bare.upper()}{typed.upper()}{_accented_forms().get(bare, '')}"
            parts.append(f"[{forms}]{_MARKS}*")
        else:
            parts.append(re.escape(typed))
    return "".join(parts)


def has_words(text: str, words: str) -> bool:
    """As `matching`, for a list that is made in Python."""
    bare = _bare(text)
    return all(word in bare for word in _bare(words).split())


def matching(records: Records, words: str, fields: Sequence[str]) -> Records:
    for word in unicodedata.normalize("NFC", words).split():
        # A name's key is folded, which spells ß as ss.
        spellings = {word, wording.folded(word), _bare(word)} - {""}
        tests = [(f"{field}__icontains", spelling) for field in fields for spelling in spellings]
        tests += [(f"{field}__non_ascii_regex", _pattern_for(word)) for field in fields]
        # A subquery, so that a record with several matching children is listed once.
        found = records.model._base_manager.filter(Q(*tests, _connector=Q.OR))
        records = records.filter(Exists(found.filter(pk=OuterRef("pk"))))
    return records


class Search(django_filters.CharFilter):
    def __init__(self, *fields: str, label: str = "Search") -> None:
        super().__init__(label=label, max_length=LONGEST_SEARCH)
        self.searched = fields

    def filter(self, records: Records, words: str) -> Records:
        return matching(records, words or "", self.searched)
