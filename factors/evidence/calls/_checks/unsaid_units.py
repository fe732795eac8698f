"""Doubts durations whose values suggest a unit that no heading names."""

from collections.abc import Iterator

from factors.evidence.calls._checks import Calls, Suspicion

# So many decimal fractions are all under .60 once in 500 files.
FEWEST_FRACTIONS = 12


def suspicions(calls: Calls) -> Iterator[Suspicion]:
    place = calls.layout.places.get("seconds")
    if place is None or calls.layout.unit not in ("", "seconds", "minutes"):
        return
    if not any("." in cell for cell in calls.top.cells_in(place)):
        return
    in_sixtieths = f"in_sixtieths(without_noise(trim(c{place})))"
    yield Suspicion(
        "No duration has .60 or more after its point, so they may be minutes and seconds.",
        "If 2.30 means two and a half minutes, choose that unit where the columns are matched.",
        f"""SELECT * REPLACE ({in_sixtieths} AS seconds) FROM sampled WHERE seconds > 0 AND (
            SELECT bool_and({in_sixtieths} NOT NULL AND NOT contains(c{place}, ':'))
                AND count(DISTINCT {in_sixtieths} % 60) >= {FEWEST_FRACTIONS}
            FROM sampled WHERE seconds > 0)""",
        "If so",
    )
    yield Suspicion(
        "Every call lasts under a second. A spreadsheet may have saved them as parts of a day.",
        "Give the durations in seconds.",
        """SELECT * REPLACE (exact(seconds * 86400) AS seconds) FROM sampled
            WHERE seconds > 0 AND (SELECT max(seconds) FROM sampled) < 1""",
        "If so",
    )
