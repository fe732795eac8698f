"""Searching a list by words. Each word must be in at least one of the fields."""

from collections.abc import Sequence
from typing import Any, TypeVar

import django_filters
from django.db.models import Exists, OuterRef, Q, QuerySet

from portal import wording

# Each word is a subquery, and SQLite takes only so many.
LONGEST_SEARCH = 200
Records = TypeVar("Records", bound=QuerySet[Any])


def matching(records: Records, words: str, fields: Sequence[str]) -> Records:
    for word in words.split():
        # SQLite ignores the case of ASCII letters only, so names are also searched by their key.
        spellings = {word, wording.folded(word)}
        tests = [(f"{field}__icontains", spelling) for field in fields for spelling in spellings]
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
