"""Finds the rows that repeat another in every cell, in this upload or in an earlier one.

A first pass keeps only a short hash of each row's start and numbers, which is quick and small.
Rows whose hash comes twice are then told apart by a fingerprint of every cell, which is too long
to be shared by chance.
"""

from collections.abc import Callable, Mapping

from factors.evidence.calls import sql
from factors.evidence.calls.query import Session
from factors.evidence.calls.sql import Reading, Repeats


def find(
    session: Session,
    reading: Reading,
    earlier: Mapping[int, Reading],
    on_progress: Callable[[float], None],
) -> Repeats | None:
    """None if no row repeats."""
    cells = [f"c{reading.places[name]}" for name in ("start", "calling", "called")]
    hashed = f"""CASE WHEN {" OR ".join(f"is_padded({cell})" for cell in cells)}
        THEN hash({", ".join(f"unpadded({cell})" for cell in cells)})
        ELSE hash({", ".join(cells)}) END"""
    hashes = " UNION ALL ".join(
        f"SELECT {hashed} AS hashed FROM {sql.rows(one)}" for one in (reading, *earlier.values())
    )
    [[suspects]] = session.run(
        f"""CREATE OR REPLACE TEMP TABLE suspects AS
        SELECT hashed FROM ({hashes}) QUALIFY hashed = lag(hashed) OVER (ORDER BY hashed)""",
        on_progress,
    )
    if not suspects:
        return None

    is_suspect = f"{hashed} IN (SELECT hashed FROM suspects)"
    joined = ", ".join(f"coalesce(unpadded({cell}), '')" for cell in reading.cells)
    fingerprint = f"md5_number(concat_ws(chr(31), {joined}))"
    also_in = ["NULL"]
    for upload, other in earlier.items():
        [[found]] = session.run(
            f"""CREATE OR REPLACE TEMP TABLE upload_{upload:d} AS
            SELECT {fingerprint} AS seen FROM {sql.rows(other)} WHERE {is_suspect}""",
            lambda done: on_progress(1),
        )
        if found:
            is_in_it = f"fingerprint IN (SELECT seen FROM upload_{upload:d})"
            also_in.append(f"CASE WHEN {is_in_it} THEN '{upload:d}' END")
    return Repeats(
        f"CASE WHEN {is_suspect} THEN {fingerprint} END", f"concat_ws(' ', {', '.join(also_in)})"
    )
