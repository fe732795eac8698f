"""Layouts that a switch is known by. Each is a file in this folder, and counts columns from 1."""

import re
import tomllib
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from portal.tables import header
from portal.tables.matching import Sample


class Switch(NamedTuple):
    name: str
    places: dict[str, int]
    directions: dict[str, str]
    only: list[tuple[int, str]]
    # Offered on the page, for a person to confirm.
    usual_zone: str


def recognised(sample: Sample) -> Switch | None:
    for known in _known():
        places = _by_headings(known, sample) if sample.headings else _by_cells(known, sample)
        if places:
            only = [(int(number) - 1, value) for number, value in known.get("only", {}).items()]
            zone = known.get("usual_zone", "")
            return Switch(known["name"], places, known.get("directions", {}), only, zone)
    return None


@cache
def _known() -> list[dict[str, Any]]:
    paths = sorted(Path(__file__).parent.glob("*.toml"))
    return [tomllib.loads(path.read_text(encoding="utf-8")) for path in paths]


def _by_headings(known: dict[str, Any], sample: Sample) -> dict[str, int]:
    keys = [*map(header.key, sample.headings)]
    wanted = {name: header.key(heading) for name, heading in known.get("headings", {}).items()}
    if not set(wanted.values()) <= set(keys):
        return {}
    return {name: keys.index(key) for name, key in wanted.items()}


def _by_cells(known: dict[str, Any], sample: Sample) -> dict[str, int]:
    def fits(row: list[str]) -> bool:
        fewest, most = known["width"]
        return fewest <= len(row) <= most and all(
            re.fullmatch(pattern, row[int(number) - 1])
            for number, pattern in known["cells"].items()
        )

    if "cells" not in known or not any(map(fits, sample.rows[:20])):
        return {}
    return {name: number - 1 for name, number in known["columns"].items()}
