"""A reading written down as a recipe, which anyone who has its files can repeat with no portal."""

import csv
import hashlib
import io
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from factors.evidence import (
    area_codes,
    exchanges,
    findings,
    form477,
    number_list,
    readings,
    tables,
    traffic_study,
)
from factors.evidence.calls import reading
from factors.evidence.calls.layouts import Layout
from factors.evidence.models import Evidence, Kind
from factors.evidence.shares import Scope, Share
from factors.rules.calendar import Quarter
from portal.errors import Refusal
from portal.records.models import StoredFile

VERSION = 1
Recipe = dict[str, Any]


def recipe_of(
    measured: Sequence[Evidence], scope: Scope, path_of: Callable[[StoredFile], str | None]
) -> Recipe:
    """The recipe that repeats the measuring of these files.

    `path_of` gives a file's place beside the recipe, or None if it is not handed over.
    """

    def named(stored: StoredFile) -> dict[str, str | None]:
        return {"path": path_of(stored), "sha256": stored.sha256}

    files = []
    for item in sorted((one.copy_of or one for one in measured), key=lambda one: one.pk):
        facts: dict[str, Any] = {**named(item.file), "is_typed": item.is_typed}
        is_old = "doubted" not in item.summary
        if item.kind == Kind.CALL_DETAIL:
            layout = replace(readings.layout_of(item), is_from_before_doubts=is_old)
            facts["matching"] = asdict(layout)
            facts["voip_numbers"] = item.number_list and named(item.number_list.file)
            facts["exchanges"] = exchanges.codes_used(item.summary, scope)
            facts["area_codes"] = (
                item.area_codes.places if item.area_codes else area_codes.bundled()
            )
        elif item.kind == Kind.TRAFFIC_STUDY and is_old:
            unread = dict.fromkeys(column.name for column in traffic_study.PLACE_COLUMNS)
            facts["matching"] = {"places": (item.layout or {}).get("places", {}) | unread}
        else:
            facts["matching"] = item.layout
        files.append(facts)
    traffic = asdict(scope) | {"quarter": scope.quarter and str(scope.quarter)}
    return {"version": VERSION, "kind": measured[0].kind, "traffic": traffic, "files": files}


def lacks_a_file(recipe: Recipe) -> bool:
    needed = (one for file in recipe["files"] for one in (file, file.get("voip_numbers")) if one)
    return any(one["path"] is None for one in needed)


def repeat(recipe: Recipe, folder: Path) -> Share:
    """Work a recipe's share out again. The recipe's paths start from `folder`."""
    if recipe["version"] != VERSION:
        raise Refusal("This reading was written down by a later release. Use that one.")
    traffic, kind = recipe["traffic"], Kind(recipe["kind"])
    scope = Scope(**traffic | {"quarter": traffic["quarter"] and Quarter.parse(traffic["quarter"])})
    summaries, earlier = [], dict[int, Path]()
    for place, file in enumerate(recipe["files"], start=1):
        path = _checked(file, folder)
        if kind == Kind.CALL_DETAIL:
            summary = _calls(file, path, folder, earlier)
        elif kind == Kind.FORM_477 and file["is_typed"]:
            summary = _typed_counts(path)
        else:
            chosen = (file["matching"] or {}).get("places")
            summary = tables.summarise(kind, path.read_bytes(), chosen)
        summaries.append(summary | {"id": place})
        earlier[place] = path
    if kind == Kind.FORM_477:
        return form477.measure(summaries[0], scope)
    share = findings.of_traffic(kind, summaries, scope).share
    assert share
    return share


def _checked(file: dict[str, Any], folder: Path) -> Path:
    if file["path"] is None:
        raise Refusal(f"The file with the SHA-256 {file['sha256']} is not in this case.")
    path = folder / file["path"]
    if not path.resolve().is_relative_to(folder.resolve()):
        raise Refusal(f"{file['path']} is outside the case's folder.")
    with path.open("rb") as content:
        if hashlib.file_digest(content, "sha256").hexdigest() != file["sha256"]:
            raise Refusal(f"{file['path']} is not the file that was read. Its SHA-256 differs.")
    return path


def _calls(
    file: dict[str, Any], path: Path, folder: Path, earlier: dict[int, Path]
) -> dict[str, Any]:
    listed, doubts = file["voip_numbers"], list[str]()
    numbers = number_list.read(_checked(listed, folder).read_bytes(), doubts) if listed else None
    layout = Layout(**file["matching"])
    return reading.summarise(
        path,
        layout,
        file["area_codes"],
        numbers,
        earlier=lambda _: earlier,
        doubts=doubts,
        exchanges=file.get("exchanges"),
    )


def _typed_counts(path: Path) -> dict[str, Any]:
    [row] = csv.DictReader(io.StringIO(path.read_text()))
    counts = (int(row[name]) for name in ("voip_subscriptions", "switched_lines"))
    return form477.summarise_counts(row["state"], *counts)
