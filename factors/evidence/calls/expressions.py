"""The parts of the query in sql.py that depend on how one file spells things."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import Decimal

from factors.evidence.calls import words
from factors.evidence.calls.layouts import COLUMNS, SECONDS_IN, TIME_COLUMNS, Layout
from factors.evidence.calls.spellings import Spellings
from portal.tables import times
from portal.tables.times import Spelling

NOTHING = "NULL::VARCHAR"
NO_TIME = "NULL::TIMESTAMP"
_CLOCK_UNITS = {
    "mm.ss": "in_sixtieths(without_noise(trim(written_seconds)))",
    "hh:mm": "exact(in_sixtieths(without_noise(trim(written_seconds))) * 60)",
    "mmss": "run_together(trim(written_seconds), 100)",
    "hhmmss": "run_together(trim(written_seconds), 60)",
}


def literal(value: str) -> str:
    return "'" + value.replace("\0", "").replace("'", "''") + "'"


@dataclass(frozen=True)
class Expressions:
    places: dict[str, int]
    layout: Layout
    spellings: Spellings
    has_decimal_commas: bool

    def cell(self, name: str) -> str:
        if name in self.layout.clocks:
            return f"concat_ws(' ', c{self.places[name]}, c{self.layout.clocks[name]})"
        return f"c{self.places[name]}" if name in self.places else NOTHING

    @property
    def named_columns(self) -> str:
        return ", ".join(f"{self.cell(c.name)} AS written_{c.name}" for c in COLUMNS)

    @property
    def is_wanted(self) -> str:
        tests = (
            f"lower(trim(coalesce(c{place}, ''))) IN ({', '.join(map(literal, values))})"
            for place, values in self.layout.wanted.items()
        )
        return " AND ".join(tests) or "true"

    def is_spoiled(self, name: str) -> str:
        """SQL for whether a spreadsheet has made a telephone number into something else."""
        error = "false" if self.layout.is_from_before_doubts else f"is_error(written_{name})"
        return f"(is_scientific(written_{name}) OR {error})"

    # Words

    @property
    def direction(self) -> str:
        if self.layout.all_calls:
            return f"{literal(self.layout.all_calls)}::direction"
        vocabulary = words.of_directions(self.layout.directions)
        return self._meaning("direction", vocabulary, lambda m: f"{literal(m)}::direction")

    @property
    def answer(self) -> str:
        name = next((name for name in ("answered", "answer") if name in self.places), None)
        if name is None:
            return "'yes'::answer"
        vocabulary = words.of_answers(self.spellings.words.get(name, []))
        return self._meaning(name, vocabulary, "'{}'::answer".format)

    @property
    def jurisdiction(self) -> str:
        if "jurisdiction" not in self.places:
            return "'by area codes'::jurisdiction"
        return self._meaning("jurisdiction", words.JURISDICTION, "'{}'::jurisdiction".format)

    @property
    def ip(self) -> str:
        if "ip" not in self.places:
            return "false"
        return self._meaning("ip", words.IP, lambda meaning: str(meaning == "yes"))

    def _meaning(self, name: str, vocabulary: words.Vocabulary, typed: Callable[[str], str]) -> str:
        cell, usual = f"written_{name}", self.spellings.words.get(name, [])
        exact = ((word, words.meaning_of(word, vocabulary)) for word in usual)
        whens = [f"WHEN {cell} = {literal(word)} THEN {typed(m)}" for word, m in exact if m]
        said = f"lower(trim(coalesce({cell}, '')))"
        whens += [
            f"WHEN regexp_full_match({said}, {literal(pattern)}) THEN {typed(meaning)}"
            for meaning, pattern in vocabulary.items()
        ]
        return f"CASE {' '.join(whens)} END"

    # Durations

    @property
    def duration_column(self) -> str:
        return "seconds" if "seconds" in self.places else "end"

    @property
    def plain_amount(self) -> str:
        if self.has_decimal_commas:
            return "comma_amount(written_seconds)"
        # A longer cell is checked first, since a cast would take a time of 10 digits too.
        return """coalesce(CASE WHEN strlen(written_seconds) <= 6 THEN exact(written_seconds) END,
            point_amount(written_seconds))"""

    @property
    def seconds(self) -> str:
        if "seconds" in self.places:
            return f"coalesce({self._in_its_unit}, spelled_seconds(lower(trim(written_seconds))))"
        if "answer" in self.places:
            return self._seconds_since("answer")
        if "answered" in self.places:  # It may hold the time of the answer.
            is_a_time = "coalesce(answered_clock, answered_utc) IS NOT NULL"
            return f"""CASE WHEN {is_a_time} THEN {self._seconds_since("answered")}
                ELSE {self._seconds_since("start")} END"""
        return self._seconds_since("start")

    @property
    def _in_its_unit(self) -> str:
        if by_the_clock := _CLOCK_UNITS.get(self.layout.unit):
            return by_the_clock
        each = SECONDS_IN[self.layout.unit or "seconds"]
        return "plain_amount" if each == 1 else f"exact(plain_amount::DECIMAL(30, 6) * {each})"

    def _seconds_since(self, name: str) -> str:
        zone = literal(self.layout.zone or self.layout.home_zone or "UTC")
        first, last = (f"coalesce({n}_utc, in_utc({n}_clock, {zone}))" for n in (name, "end"))
        return f"""CASE WHEN {name}_clock IS NOT NULL AND end_clock IS NOT NULL
            THEN seconds_on_clock(plausible({name}_clock), plausible(end_clock), {zone})
            ELSE seconds_between(plausible({first}), plausible({last})) END"""

    @property
    def has_no_duration(self) -> str:
        return f"seconds IS NULL AND is_empty(written_{self.duration_column})"

    @property
    def is_unanswered(self) -> str:
        if not self.places.keys() & {"answered", "answer"}:
            return self.has_no_duration
        return f"""answer = 'no'::answer OR answer IS DISTINCT FROM 'yes'::answer
            AND (seconds = 0 OR {self.has_no_duration})"""

    # Times

    @property
    def times(self) -> str:
        """Each time as its clock showed it, or in UTC if it names its zone."""
        needed = ["start"] if "seconds" in self.places else TIME_COLUMNS
        columns = []
        for name in needed:
            spellings = self._spellings_of(name)
            cell, dated = f"written_{name}", [s for s in spellings if s.has_date]
            clock = _first_of(cell, (s for s in dated if not s.names_zone))
            if name != "start" and (bare := [s for s in spellings if not s.has_date]):
                clock = f"coalesce({clock}, next_at(start_clock, {_first_of(cell, bare)}))"
            utc = _first_of(cell, (s for s in dated if s.names_zone))
            columns.append(f"{clock} AS {name}_clock, {utc} AS {name}_utc")
        return ", ".join(columns)

    def _spellings_of(self, name: str) -> list[Spelling]:
        spellings = self.spellings.times.get(name, [times.ISO] if name in self.places else [])
        zone = self.layout.other_zones.get(name, "")
        zoned = (s if s.names_zone else s._replace(zone=zone) for s in spellings)
        return [s for s in zoned if s.has_clock or "seconds" in self.places]

    @property
    def _has_zones(self) -> bool:
        return any(spelling.names_zone for spelling in self._spellings_of("start"))

    @property
    def started(self) -> str:
        """SQL for a call's start, which is in UTC wherever `utc_hour` needs it to be."""
        clock = "start_clock"
        if zone := self.layout.zone:
            clock = f"""CASE WHEN is_near_month_end(plausible({clock}))
                THEN in_utc({clock}, {literal(zone)}) ELSE {clock} END"""
        return f"coalesce(start_utc, {clock})" if self._has_zones else clock

    @property
    def utc_hour(self) -> str:
        """SQL for the UTC hour of a call near a month's end.

        The profile's zone decides its month.
        """
        if not self._has_zones and not self.layout.zone:
            return NO_TIME
        is_in_utc = "is_near_month_end(start_clock)" if self.layout.zone else "false"
        return f"""CASE WHEN is_near_month_end(started) AND (start_utc IS NOT NULL OR {is_in_utc})
            THEN date_trunc('hour', started) END"""


def _first_of(cell: str, spellings: Iterable[Spelling]) -> str:
    # A year of four digits would take one of two as well, so those are tried first.
    in_order = sorted(spellings, key=lambda spelling: "%y" not in spelling.format)
    read = [_time(cell, spelling) for spelling in in_order] or [NO_TIME]
    return read[0] if len(read) == 1 else f"coalesce({', '.join(read)})"


def _time(cell: str, spelling: Spelling) -> str:
    for digits, unit in times.EPOCH_UNITS.items():
        if spelling.format == unit:
            return f"since_1970({cell}, {digits}, {Decimal(10) ** (16 - digits)})"
    if spelling.format == times.WHOLE_DAYS:
        return f"CASE WHEN strlen({cell}) = 5 THEN day_number({cell}) + INTERVAL 12 HOUR END"
    if spelling.format == times.DAYS_AND_FRACTION:
        return f"CASE WHEN strlen({cell}) > 5 THEN day_number({cell}) END"
    if spelling.has_dots:
        cell = f"without_dots({cell})"
    formats = [spelling.format]
    if "%I" in spelling.format:  # Some write 00:05 AM and 13:05 PM.
        formats += [spelling.format.replace("%I", "%H").replace("%p", p) for p in ("AM", "PM")]
    read = ", ".join(f"try_strptime({cell}, {literal(one)})::TIMESTAMP" for one in formats)
    clock = f"coalesce({read})" if len(formats) > 1 else read
    if "24:%M" in spelling.format:
        clock = f"({clock} + INTERVAL 1 DAY - INTERVAL 1 MICROSECOND)"
    if spelling.format.startswith("%y%m"):  # 202608141005 is not in the year 2020.
        clock = f"CASE WHEN NOT starts_with({cell}, '20') THEN {clock} END"
    if not spelling.has_clock:  # At noon, a day is the same day in every zone that we serve.
        return f"{clock} + INTERVAL 12 HOUR"
    if spelling.zone:
        return f"in_utc(plausible({clock}), {literal(spelling.zone)})"
    return f"{clock} - to_minutes({spelling.minutes_east})" if spelling.minutes_east else clock
