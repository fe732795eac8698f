"""Doubts durations that a spreadsheet has saved anew.

A spreadsheet takes 25:00 for hours and minutes, and saves it as 25:00:00.
"""

from collections.abc import Iterator

from factors.evidence.calls._checks import Calls, Suspicion


def suspicions(calls: Calls) -> Iterator[Suspicion]:
    place = calls.layout.places.get("seconds")
    if place is None or calls.layout.unit == "hh:mm":
        return
    if not any(cell.count(":") == 2 for cell in calls.top.cells_in(place)):
        return
    in_three_parts = rf"seconds > 0 AND regexp_matches(c{place}, ':\d+:')"
    is_the_habit = f"""SELECT bool_and(seconds % 60 = 0) AND median(seconds) > 3600
        FROM sampled WHERE {in_three_parts}"""
    yield Suspicion(
        "The durations in hours all end in :00, and most are over an hour. "
        "A spreadsheet may have taken minutes and seconds for hours and minutes.",
        "Use the file as the switch wrote it.",
        f"""SELECT * REPLACE (exact(seconds / 60) AS seconds) FROM sampled
            WHERE {in_three_parts} AND ({is_the_habit})""",
        "If so",
    )
