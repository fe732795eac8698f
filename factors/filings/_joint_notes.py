"""What a joint letter must add to its table of figures. Figures with the same note share it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from portal import wording


def notes_on(items: Sequence[dict[str, Any]]) -> list[tuple[str, str]]:
    """Pairs of the figures concerned, in words, and the note."""
    concerned = defaultdict(list)
    for item in items:
        for note in dict.fromkeys(_notes_on(item)):
            concerned[note].append(f"{item['account']['number']} {item['filing']['label']}")
    every = len(items)
    return [
        ("Every figure" if len(figures) == every else wording.listed(figures, limit=every), note)
        for note, figures in concerned.items()
    ]


def _notes_on(item: dict[str, Any]) -> Iterator[str]:
    filing = item["filing"]
    if filing["is_late"]:
        due_on = wording.day(date.fromisoformat(str(filing["due_on"])))
        yield f"It reports {filing['quarter']}, and came after the deadline of {due_on}."
    if verification := filing.get("held_by"):
        yield (
            f"It came during the hold that the verification {verification} put on the factor "
            f"through {wording.day(date.fromisoformat(str(filing['held_until'])))}."
        )
    if filing["verification"]:
        yield f"It amends the factor that the verification {filing['verification']} set."
    elif filing["amends"]:
        yield f"It amends {filing['amends']}."
    yield from _on_its_days(item)
    for outcome in (one for one in item["outcomes"] if not one["is_own"]):
        way = "" if outcome["direction"] == "both" else f"{outcome['direction']} "
        yield (
            f"It is on file, but does not set the {way}PVU on {wording.day(outcome['on'])}. "
            + outcome["reason"]
        )
    for line in item.get("pius", []) if item.get("effective_on") else []:
        if not line["is_own"]:
            yield (
                f"It does not set your {line['label']} on {wording.day(item['pius_on'])}, "
                f"which is {wording.percent(line['percent'])}, {line['why']}."
            )
    yield from (f"Noted for review: {warning}" for warning in filing["warnings"])


def _on_its_days(item: dict[str, Any]) -> Iterator[str]:
    if day := item.get("billed_from"):
        yield f"It bears on your bills only from {wording.day(day)}."
    if (bill := item.get("first_bill")) and item.get("effective_on"):
        yield (
            f"The bill of {wording.day(bill['on'])} is the first to use it, "
            f"for usage from {wording.day(bill['usage_from'])}."
        )
    if what_ends := item.get("ends_first"):
        yield f"It will not apply on any day, since {what_ends}."
    if newer := item.get("replacement"):
        what = "The outcome of" if newer["is_outcome"] else "Your later filing"
        since = f" from {wording.day(newer['on'])}" if item.get("effective_on") else ""
        yield f"{what} {newer['reference']} stands{since}, at {wording.percent(newer['percent'])}."
