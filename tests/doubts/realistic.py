"""Made-up calls with what real files have: redials, conferences, long and unanswered calls."""

import random
from datetime import datetime, timedelta
from math import ceil

OHIO, ELSEWHERE = (614, 216, 513, 419, 330), (317, 212, 502)
HEADINGS = ["call_id", "start", "end", "calling", "called", "duration", "direction", "status", "ip"]
FIRST = datetime(2026, 7, 1)


def calls(seed, count, *, increment=1, is_by_the_minute=False, front=""):
    """Rows by heading, in order of time. Durations are rounded up to the increment."""
    chance, rows = random.Random(seed), []

    def number(areas):
        return f"{chance.choice(areas)}{chance.randrange(2000000, 9999999)}"

    ours = {number(OHIO * 3 + ELSEWHERE): chance.random() < 0.4 for _ in range(count // 5 + 9)}
    carriers, companys = [*ours], [number(OHIO) for _ in range(count // 3 + 9)]

    def add(start, seconds, own, other, way, call_id=None):
        end = start + timedelta(seconds=chance.randrange(2, 30) + seconds)
        pair = (other, own) if way == "originating" else (own, other)
        shown = [
            moment.replace(second=0) if is_by_the_minute else moment for moment in (start, end)
        ]
        cells = [call_id or f"{chance.getrandbits(48):x}", *shown, *(front + one for one in pair)]
        cells += [ceil(seconds / increment) * increment, way]
        cells += ["Answered" if seconds else "No Answer", "yes" if ours[own] else "no"]
        rows.append(dict(zip(HEADINGS, cells, strict=True)))
        return end

    while len(rows) < count:
        start = FIRST + timedelta(seconds=chance.randrange(91 * 86400))
        own, other = chance.choice(carriers), chance.choice(companys)
        way, kind = chance.choice(("originating", "terminating")), chance.random()
        usual = min(ceil(chance.lognormvariate(4.6, 1.2)), 3500)
        if kind < 0.01:  # A conference: several at one bridge, on some switches under one id.
            call_id = chance.choice([None, f"{chance.getrandbits(48):x}"])
            for caller in chance.sample(carriers, chance.randrange(3, 8)):
                joined = start + timedelta(seconds=chance.randrange(120))
                add(joined, chance.randrange(1500, 3500), caller, other, "terminating", call_id)
        elif kind < 0.015 and count >= 200:
            add(start, chance.randrange(3600, 6 * 3600), own, other, way)
        elif kind < 0.12:  # Redials, each straight after the last.
            for seconds in (0, chance.randrange(1, 20), usual):
                start = add(start, seconds, own, other, way) + timedelta(
                    seconds=chance.randrange(5)
                )
        else:
            add(start, usual * (kind < 0.85), own, other, way)
    return sorted(rows, key=lambda row: row["start"])


def lines_of(rows, **renamed):
    headings = [renamed.get(name, name) for name in rows[0]]
    return [",".join(headings), *(",".join(map(str, row.values())) for row in rows)]


STYLES = [
    {},
    {"increment": 6, "front": "1"},
    {"increment": 60, "front": "+1"},
    {"increment": 60, "is_by_the_minute": True},
]
