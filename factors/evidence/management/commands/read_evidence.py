from argparse import ArgumentParser
from dataclasses import replace
from pathlib import Path
from typing import Any

from factors.evidence import (
    _coverage,
    area_codes,
    exchange_file,
    form477,
    number_list,
    traffic_study,
)
from factors.evidence.calls import layouts, measuring, reading, sources
from factors.evidence.calls.faulty_rows import BadCalls
from factors.evidence.shares import Scope
from factors.rules.calendar import Quarter
from factors.rules.kinds import kind_of
from factors.rules.states import STATES
from factors.rules.terms import CALL_DIRECTIONS, Basis, Direction, Factor
from portal import wording
from portal.errors import Refusal
from portal.tables import keeping, matching, times
from portal.tables.commands import TableCommand

HOW_TO_GIVE = {"ip": "--voip-numbers FILE", "direction": "--all-calls DIRECTION"}
# Stands for the company whose exchanges --exchanges lists.
_LISTED = "listed"


class Command(TableCommand):
    help = "Print what the portal reads from a file of evidence, as JSON. Needs no database."
    needs_migrated_database = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        self.add_input_arguments(parser)
        add = parser.add_argument
        add("--kind", required=True, choices=["form477", "traffic-study", "call-detail"])
        add("--state", required=True, type=str.upper, help="such as OH")
        add("--quarter", help="such as 2026Q3; default: all of the file")
        add("--basis", choices=[basis.value for basis in Basis], default="intrastate")
        add("--direction", choices=[direction.value for direction in Direction], default="both")

        add = parser.add_argument_group("call detail").add_argument
        add("--factor", type=str.lower, choices=[factor.value for factor in Factor], default="pvu")
        add("--voip-numbers", type=Path, metavar="FILE", help="in place of an ip column")
        add("--view", choices=["carrier", "company"], help="to whom an inbound call comes")
        add("--all-calls", choices=[d.value for d in CALL_DIRECTIONS], help="the file's direction")
        add(
            "--word",
            action="append",
            default=[],
            metavar="WORD=MEANING",
            help="a word in the direction column means originating, terminating or other_carrier",
        )
        add("--zone", help="of times that name none, such as UTC; default: the state's")
        add("--unit", choices=list(layouts.UNITS), help="of a duration that is a plain number")
        add("--keep-duplicates", action="store_true", help="count rows that repeat another")
        add("--area-codes", type=Path, metavar="FILE", help="a newer copy of NANPA's report")
        add("--exchanges", type=Path, metavar="FILE", help="count only calls in these exchanges")

    def handle(self, *args: Any, file: Path, kind: str, state: str, **options: Any) -> None:
        if state not in STATES:
            raise Refusal(f"--state: “{state}” is not a state's two-letter code.")
        try:
            quarter = Quarter.parse(options["quarter"]) if options["quarter"] else None
        except ValueError as error:
            raise Refusal(f"--quarter: {error}") from error
        factor = options.get("factor", Factor.PVU)
        scope = Scope(
            state,
            STATES[state].zone,
            quarter,
            options["basis"],
            options["direction"],
            factor,
            _LISTED,
        )
        if options.get("exchanges") and kind != "call-detail":
            raise Refusal("--exchanges: only call detail has telephone numbers.")
        if kind not in kind_of(factor).measured_by:
            raise Refusal(f"--factor: only call detail gives a {kind_of(factor).label}.")

        if kind == "form477":
            with self.columns_chosen(form477.COLUMNS, options) as chosen:
                share = form477.measure(form477.summarise(self.table(file), chosen), scope)
        elif kind == "traffic-study":
            with self.columns_chosen(traffic_study.ALL_COLUMNS, options) as chosen:
                summary = traffic_study.summarise(self.table(file), options["date_order"], chosen)
            share = traffic_study.measure([summary], scope)
        else:
            summary = self.read_calls(file, options | {"home_zone": scope.time_zone})
            share = measuring.measure([summary], scope)
        if kind != "form477" and (stale := _coverage.barely_in_quarter([summary], scope)):
            share.warnings.insert(0, stale)
        self.stdout.write(share.as_json())

    def read_calls(self, file: Path, options: dict[str, Any]) -> dict[str, Any]:
        with sources.unpacked(file, sample_only=True) as [source]:
            shape = layouts.shape_of(source)
        guessed = layouts.guess(shape)
        has_end = any(given.startswith("end=") for given in options["column"])
        if has_end and layouts.is_hinted(shape.sample, "seconds", guessed.places.get("seconds")):
            guessed.places.pop("seconds", None)
        layout = _with_options(guessed, options)
        listed, report = options["voip_numbers"], options["area_codes"]
        if not kind_of(options.get("factor", Factor.PVU)).needs_ip:
            layout.places.pop("ip", None)
            layout = replace(layout, without_ip=True)
        if missing := layout.missing(has_numbers=bool(listed)):
            ways = (f"{name} ({HOW_TO_GIVE.get(name, f'--column {name}=N')})" for name in missing)
            raise Refusal(f"No column was found for {wording.listed(ways)}.")
        doubts: list[str] = []
        numbers = number_list.read(self.table(listed), doubts) if listed else None
        codes = area_codes.from_report(self.table(report)) if report else area_codes.bundled()
        own = options.get("exchanges")
        exchanges = {_LISTED: exchange_file.read(self.table(own))[0]} if own else None
        try:
            return reading.summarise(
                file, layout, codes, numbers, doubts=doubts, exchanges=exchanges
            )
        except BadCalls as bad:
            if not bad.unknown_directions:
                raise
            advice = "Add --view for inbound and outbound, or else --word or --all-calls."
            raise Refusal(f"{bad}\n{advice}") from bad


def _with_options(layout: layouts.Layout, options: dict[str, Any]) -> layouts.Layout:
    chosen = matching.parse_chosen(options["column"], layouts.COLUMNS)
    guessed = {name: at for name, at in layout.places.items() if at not in chosen.values()}
    places, directions = guessed | chosen, dict(layout.directions)
    for given in options["word"]:
        word, _, meaning = given.rpartition("=")
        if meaning not in (*CALL_DIRECTIONS, layouts.OTHER_CARRIER):
            raise Refusal(f"--word: write “{given}” like from-trunk=originating.")
        directions[word.lower()] = meaning
    layout = replace(
        layout,
        places=places,
        directions=directions,
        all_calls=options["all_calls"] or "",
        date_order=options["date_order"],
        zone=_zone(options.get("zone")),
        unit=options.get("unit") or "",
        only=[*map(keeping.parse_option, options.get("only", []))] or layout.only,
        keep_duplicates=options.get("keep_duplicates", False),
        home_zone=options.get("home_zone", ""),
    )
    return layout.seen_from(options["view"]) if options["view"] else layout


def _zone(given: str | None) -> str:
    if given and not times.zone_named(given):
        raise Refusal(
            f"--zone: “{given}” is not a time zone. Write it like UTC or America/Chicago."
        )
    return times.zone_named(given or "")
