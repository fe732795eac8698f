"""Keeping only the rows that have certain words in one column.

The choice travels with the chosen columns: the key "=stop" gives the column that must hold "stop".
"""

import re
from collections.abc import Iterable, Mapping

from portal.errors import Refusal

_MARK = "="
# By column, from 0, the words in lower case of which a row needs one.
RowsToKeep = Mapping[int, list[str]]


def as_chosen(pairs: Iterable[tuple[int, str]]) -> dict[str, int]:
    return {_MARK + word.strip().lower(): place for place, word in pairs}


def split(chosen: Mapping[str, int | None]) -> tuple[dict[str, int | None], RowsToKeep]:
    """Split what was chosen into the columns' places and the words of the rows to keep."""
    only: dict[int, list[str]] = {}
    for key, place in chosen.items():
        if key.startswith(_MARK) and place is not None:
            only.setdefault(place, []).append(key.removeprefix(_MARK))
    return {key: place for key, place in chosen.items() if not key.startswith(_MARK)}, only


def typed(place: int | None, words: str) -> list[tuple[int, str]]:
    """Pairs of a column and a word to keep, from a form's two fields."""
    return [] if place is None else [(place, w.strip()) for w in words.split(",") if w.strip()]


def as_typed(only: RowsToKeep) -> dict[str, object]:
    """The rows to keep, as the values of a form's two fields."""
    place = next(iter(only), None)
    return {"only_column": place, "only_values": "" if place is None else ", ".join(only[place])}


def parse_option(given: str) -> tuple[int, str]:
    """Reads a command's `--only N=VALUE`."""
    found = re.fullmatch(r"0*([1-9][0-9]{0,3})=(.*)", given)
    if not found:
        raise Refusal(f"--only: write “{given}” like 1=STOP, counting from 1.")
    return int(found[1]) - 1, found[2]
