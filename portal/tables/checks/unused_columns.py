"""Doubts rows that an unused column suggests should not count."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from portal import wording
from portal.tables import sorters, text
from portal.tables.checks import Batch, Matching
from portal.tables.doubts import Doubt
from portal.tables.sorters import MOST_KINDS, Kinds, Sorter


class UnusedColumns:
    def __init__(self, matching: Matching, sought: Sequence[Sorter] = ()) -> None:
        """Watch the unused columns. Pass `sought` to look for other sorters than the usual ones."""
        self._about = {one.lookalike: one.name for one in matching.absent if one.lookalike}
        sought = sought or [*self._about, *sorters.OF_ANY_TABLE]
        self._columns = [_Unused(at, heading, sought) for at, heading in matching.unused.items()]

    def see(self, batch: Batch) -> None:
        for column in self._columns:
            column.see(batch)

    def doubts(self) -> Iterator[Doubt]:
        for column in self._columns:
            for sorter in column.sought:
                if words := sorter.in_doubt(column.heading, column.kinds):
                    rows = [row for word in words for row in column.rows[word]]
                    seen = in_words(column.place, column.heading, sorter, words)
                    yield Doubt(seen, rows, sorter.advice, about=self._about.get(sorter, ""))
                    break


def named(place: int, heading: str) -> str:
    return f"Column {place + 1}" + (f", “{heading[:40]}”," if heading else "")


def in_words(place: int, heading: str, sorter: Sorter, words: Sequence[str]) -> str:
    said = wording.listed((f"“{word[:30]}”" if word else "nothing" for word in words), "or", 4)
    unused = f"{named(place, heading)} seems to give {sorter.what}, but was not used."
    return f"{unused} So rows with {said} in it were counted."


class _Unused:
    def __init__(self, place: int, heading: str, sought: Sequence[Sorter]) -> None:
        self.place, self.heading, self.sought = place, heading, sought
        self.kinds: Kinds = Counter()
        self.rows: dict[str, list[int]] = defaultdict(list)
        self._is_watched = any(sorter.is_headed(heading) for sorter in sought)
        self._telling = re.compile(
            "|".join(rf"^ *({s.words}) *$" for s in sought if s.fewest_words == 1) or "(?!)",
            re.MULTILINE,
        )

    def see(self, batch: Batch) -> None:
        written = batch.cells_in(self.place)
        counts = Counter(written)
        # Of a column of free text, only the telling words are kept.
        is_free_text = len(self.kinds) > MOST_KINDS
        if is_free_text and not self._telling.search("\n".join(counts).lower()):
            return
        words = {cell: text.tidy(cell).lower() for cell in counts}
        if is_free_text:
            words = {cell: word for cell, word in words.items() if self._telling.match(word)}
        for cell, word in words.items():
            self.kinds[word] += counts[cell]
        self._is_watched = self._is_watched or any(
            sorter.knows(word) for word in words.values() for sorter in self.sought
        )
        if self._is_watched:
            for values, cell in zip(batch.values, written, strict=True):
                if cell in words:
                    self.rows[words[cell]].append(values[0])
