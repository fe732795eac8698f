"""A clean file raises no doubt. Spoiled, it gives the same figure, a doubt or a named cause."""

import random
import zipfile
from datetime import datetime, timedelta

import pytest
from django.core.management import CommandError

from factors.evidence.calls import _sampling
from tests.doubts import realistic
from tests.doubts.reading import figure, read, saved
from tests.doubts.realistic import lines_of

SAME = None
DAY_ZERO = datetime(1899, 12, 30)


def calls(folder, lines, *options):
    return read(saved(folder, *lines), "call-detail", *options)


@pytest.mark.parametrize("style", realistic.STYLES)
@pytest.mark.parametrize(("seed", "count"), [(1, 40), (2, 400), (3, 4000)])
def test_a_clean_file_raises_no_doubt(tmp_path, style, seed, count):
    assert calls(tmp_path, lines_of(realistic.calls(seed, count, **style)))["doubts"] == []


def victims(rows, chance, count=3):
    """Calls that bear on Ohio's share."""
    ends = (row for row in rows if 150 < row["duration"] < 3000)
    ohio = tuple(f"1{area}" for area in realistic.OHIO)
    own = [r for r in ends if r["calling"].startswith(ohio) and r["called"].startswith(ohio)]
    return chance.sample(own, count)


def without(rows, *names):
    return [{name: cell for name, cell in row.items() if name not in names} for row in rows]


def with_copies(column, usual, other, **changes):
    """Some calls get a second row. Only `column` tells it from a call of its own."""

    def spoil(rows, chance):
        more = [row | changes | {column: other} for row in victims(rows, chance)]
        for row in more:
            row["start"] -= timedelta(hours=5)
        return lines_of(
            without([*(row | {column: usual} for row in rows), *more], "call_id", "end", "status")
        )

    return spoil


def unanswered_with_an_unknown_word(rows, chance):
    victims(rows, chance, 1)[0]["status"] = "Voicemail"
    rung = [row | {"duration": row["duration"] or 25} for row in rows]
    return lines_of(without(rung, "end"))


def local_calls_with_an_unknown_word(rows, chance):
    more = [
        r | {"start": r["start"] + timedelta(hours=7), "kind": "Local"}
        for r in victims(rows, chance)
    ]
    return lines_of(without([*(row | {"kind": "Access"} for row in rows), *more], "call_id", "end"))


def another_state(rows, chance):
    more = [
        r | {"start": r["start"] + timedelta(hours=7), "state": "KY"} for r in victims(rows, chance)
    ]
    more = [row | {"calling": "16145550101"} for row in more]
    return lines_of(without([*(row | {"state": "OH"} for row in rows), *more], "call_id", "end"))


def second_rows(shift, *dropped, **changes):
    def spoil(rows, chance):
        later = timedelta(seconds=shift)
        more = [row | changes | {"start": row["start"] + later} for row in victims(rows, chance)]
        return lines_of(without([*rows, *more], "end", *dropped))

    return spoil


def one_more(*dropped, **cells):
    def spoil(rows, chance):
        added = victims(rows, chance, 1)[0] | {"call_id": "x", "called": "16145550101"} | cells
        return lines_of(without([*rows, added], *dropped))

    return spoil


def outweighing(rows, chance):
    short = [row | {"duration": min(row["duration"], 20)} for row in rows]
    return lines_of(
        without(
            [
                *short,
                victims(rows, chance, 1)[0]
                | {"call_id": "x", "called": "16145550101", "duration": 20_000},
            ],
            "end",
        )
    )


def cut_short(rows, chance):
    [victim] = victims(rows, chance, 1)
    victim["duration"] += 1000
    return lines_of(rows)


def rewritten(column, write, heading=None, *dropped):
    def spoil(rows, chance):
        changed = [row | {column: write(row[column])} for row in without(rows, *dropped)]
        return lines_of(changed, **{column: heading or column})

    return spoil


def in_lines(change):
    return lambda rows, chance: change(lines_of(rows))


def day_number(moment):
    return f"{(moment - DAY_ZERO) / timedelta(days=1):.8f}"


def dotted(moment):
    return f"{moment:%m/%d/%Y %I:%M:%S} {'ap'[moment.hour > 11]}.m."


def milliseconds_in_a_row_of_units(rows, chance):
    head, *lines = rewritten("duration", lambda seconds: seconds * 1000)(rows, chance)
    return [head, ",,,,,(ms),,,", *lines]


def subtotals(lines):
    return [*lines[:50], ",2026-07-20 00:00:00,,Subtotal,,90000,terminating,,no", *lines[50:]]


# By its name, how a file is spoiled, and the words of the doubt or refusal that must follow.
SPOILS = {
    "a status with an unknown word": (
        unanswered_with_an_unknown_word,
        "whether a call was answered",
    ),
    "a status of the switch's own": (
        with_copies("Result", "G", "U"),
        "whether a call was answered",
    ),
    "a duplicate, so marked": (with_copies("Remark", "", "Duplicate"), "“duplicate” in it"),
    "a record type": (with_copies("Record Type", "2", "3"), "a type of record"),
    "a leg": (with_copies("Leg", "A", "B"), "a call's leg"),
    "a jurisdiction": (local_calls_with_an_unknown_word, "another jurisdiction"),
    "a state": (another_state, "gives a state that neither"),
    "one id, hours apart": (second_rows(-5 * 3600), "the same id"),
    "one id, to another number": (second_rows(2, called="16145550101"), "the same id"),
    "an overlap": (second_rows(40, "call_id"), "at the same time as another"),
    "a stuck call": (one_more("end", duration=86_400), "lasts over 8 hours"),
    "a call that outweighs": (outweighing, "as long as all the others"),
    "an end that contradicts": (cut_short, "does not fit the duration"),
    "minutes taken as seconds": (rewritten("duration", lambda s: round(s / 60, 1)), "does not fit"),
    "a foreign number with a 91": (one_more(calling="919375550188"), "may be foreign"),
    "one of ten digits": (one_more(calling="6145550188"), "may be foreign"),
    "an error for a number": (one_more(calling="#VALUE!"), "is a spreadsheet error"),
    "mm:ss, saved again": (
        rewritten("duration", lambda s: f"{s // 60}:{s % 60:02}:00", None, "end"),
        "taken minutes and seconds for hours",
    ),
    "the year first, unsaid": (
        rewritten("start", "{:%y/%m/%d %X}".format, None, "end"),
        "year first",
    ),
    "mm.ss": (rewritten("duration", lambda s: f"{s // 60}.{s % 60:02}", "Duration (mm.ss)"), SAME),
    "mm.ss as a number": (
        rewritten("duration", lambda s: s // 60 + s % 60 / 100, "Duration (mm.ss)"),
        SAME,
    ),
    "hhmmss": (
        rewritten(
            "duration", lambda s: f"{s // 3600:02}{s // 60 % 60:02}{s % 60:02}", "Duration (HHMMSS)"
        ),
        SAME,
    ),
    "a row of units": (milliseconds_in_a_row_of_units, SAME),
    "a unit that is not known": (
        in_lines(lambda lines: [lines[0], ",,,,,(ticks),,,", *lines[1:]]),
        "labelled “duration (ticks)”",
    ),
    "YY/MM/DD": (rewritten("start", "{:%y/%m/%d %X}".format, "Start (YY/MM/DD)", "end"), SAME),
    "day numbers": (rewritten("start", day_number), SAME),
    "p.m.": (rewritten("start", dotted), SAME),
    "NULL": (rewritten("duration", lambda seconds: seconds or "NULL"), SAME),
    "lines in quotes": (in_lines(lambda lines: [f'"{line}"' for line in lines]), SAME),
    "a closing line": (in_lines(lambda lines: [*lines, "09/30/2026 23:59:59: file closed"]), SAME),
    "subtotals": (in_lines(subtotals), SAME),
    "NUL at the end": (in_lines(lambda lines: [*lines, "\0" * 200_000]), SAME),
    "NUL in each cell": (
        in_lines(lambda lines: [one.replace(",", "\0\0,") for one in lines]),
        SAME,
    ),
}
# Their doubts can tell the clean file's share.
TOLD = (
    "a record type",
    "a leg",
    "a state",
    "an overlap",
    "a stuck call",
    "a foreign number with a 91",
)


@pytest.mark.parametrize("seed", [11, 12])
@pytest.mark.parametrize("name", SPOILS)
def test_a_spoiled_file_never_gives_another_figure_in_silence(tmp_path, name, seed):
    spoil, cause = SPOILS[name]
    rows = realistic.calls(seed, 150, front="1")
    clean = calls(tmp_path, lines_of(rows))
    assert clean["doubts"] == []
    try:
        spoiled = calls(tmp_path, spoil(rows, random.Random(seed)))
    except CommandError as refusal:
        spoiled = {"doubts": [str(refusal)], "voip": None, "total": None}
    if cause is SAME:
        assert (spoiled["doubts"], figure(spoiled)) == ([], figure(clean))
    else:
        assert cause in " ".join(spoiled["doubts"])
    if name in TOLD:
        assert f"would be {clean['percent'].rstrip('0').rstrip('.')}% and" in spoiled["doubts"][0]


HEAD = "start,calling,called,seconds,direction,ip"


def call(
    start="2026-08-01 10:00:00", seconds=600, calling="6145550101", called="2165550102", ip="no"
):
    return f"{start},{calling},{called},{seconds},terminating,{ip}"


def test_hours_and_minutes_and_the_chosen_order_of_dates(tmp_path):
    lines = [HEAD.replace("seconds", "Duration (hh:mm)"), call("26/08/01 10:00", "1:05")]
    assert calls(tmp_path, lines, "--date-order=ymd")["total"] == 3900
    with pytest.raises(CommandError, match=r"“1\.75” is not in minutes and seconds"):
        calls(tmp_path, [HEAD, call(seconds="1.75")], "--unit=mm.ss")


def test_a_choice_that_the_heading_contradicts(tmp_path):
    head = HEAD.replace("start", "Start (DD/MM/YYYY)").replace("seconds", "Duration (ms)")
    result = calls(
        tmp_path, [head, call("08/09/2026 10:00", 6)], "--date-order=mdy", "--unit=minutes"
    )
    order, unit = result["doubts"]
    assert "are written day first, but they were read month first" in order
    assert "labelled “Duration (ms)”, but were read as minutes" in unit


@pytest.mark.parametrize(("zone", "count"), [(["--zone=UTC"], 1), ([], 0)])
def test_a_time_of_day_that_was_not_read_matters_where_a_zone_does(tmp_path, zone, count):
    rows = [f"{call('2026-10-01', 400, ip='yes')},0130", f"{call('2026-08-01')},1200"]
    doubts = calls(tmp_path, [f"{HEAD},Time", *rows], *zone)["doubts"]
    assert len(doubts) == count
    assert all(
        "Row 2: Column 7, “Time”, seems" in one and "be 40% and not 0%" in one for one in doubts
    )


def test_directions_in_a_file_said_to_go_one_way(tmp_path):
    lines = [
        HEAD,
        call(),
        call("2026-08-02 10:00:00"),
        call("2026-08-03 10:00:00").replace("term", "orig"),
    ]
    [doubt] = calls(tmp_path, lines, "--all-calls=terminating")["doubts"]
    assert doubt.startswith("Row 4: Column 5, “direction”, seems to give a direction")


def test_calls_that_the_filing_does_not_measure_raise_no_doubt(tmp_path):
    result = calls(tmp_path, [HEAD, call(), call(seconds=90_000, called="3175550102")])
    assert (result["doubts"], "8 hours" in " ".join(result["warnings"])) == ([], False)
    assert calls(
        tmp_path,
        [HEAD, call(), call(seconds=90_000, called="3175550102")],
        "--state=IN",
        "--basis=all",
    )["doubts"]


def test_nor_do_rows_that_are_left_out_as_repeats_or_were_said_to_count(tmp_path):
    for options in ([], ["--keep-duplicates"]):
        assert calls(tmp_path, [HEAD, call(), call()], *options)["doubts"] == []


def test_what_is_too_little_to_move_the_share_is_only_a_note(tmp_path):
    rows = [call(f"2026-08-{day:02} 10:00:00", 3000) for day in range(1, 29)]
    result = calls(tmp_path, [HEAD, *rows, call("2026-08-01 10:00:10", 30)])
    assert result["doubts"] == []
    assert any(one.startswith("Row 30: The call runs at the same") for one in result["warnings"])


def test_an_outside_line_that_is_the_files_habit_is_no_foreign_number(tmp_path):
    rows = [call(f"2026-08-{day:02} 10:00:00", called="912165550102") for day in range(1, 9)]
    assert calls(tmp_path, [HEAD, *rows, call("2026-08-09 10:00:00")])["doubts"] == []


def test_a_list_that_has_other_lines_than_voip(tmp_path):
    listed = saved(tmp_path, "number,kind", "6145550101,VoIP", "6145550109,TDM", name="list.csv")
    [doubt] = calls(tmp_path, [HEAD, call()], "--voip-numbers", listed)["doubts"]
    assert doubt.startswith("The list of VoIP numbers: Row 3: Column 2, “kind”, seems to give")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_rows_are_numbered_as_an_editor_shows_them(tmp_path, encoding, line_end):
    lines = ["Calls", "", HEAD, call(), "", call("2026-08-02 10:00:00", 90_000)]
    (tmp_path / "calls.csv").write_bytes(line_end.join(lines).encode(encoding))
    assert read(tmp_path / "calls.csv", "call-detail")["doubts"][0].startswith("Row 6: ")


def test_legs_in_two_files_of_an_archive(tmp_path):
    with zipfile.ZipFile(tmp_path / "calls.zip", "w") as archive:
        archive.writestr("a.csv", f"{HEAD}\n{call()}")
        archive.writestr("b.csv", f"{HEAD}\n{call('2026-08-01 10:00:02', 598)}")
    assert read(tmp_path / "calls.zip", "call-detail")["doubts"][0].startswith("Row 2 of b.csv: ")


class TestALargeFile:
    @pytest.fixture(autouse=True)
    def sampled(self, monkeypatch):
        monkeypatch.setattr(_sampling, "SAMPLE_BYTES", 64_000)

    def test_is_sampled_to_its_end_with_its_true_row_numbers(self, tmp_path):
        lines = lines_of(without(realistic.calls(5, 4000), "call_id", "end", "status"))
        [doubt] = calls(tmp_path, [*lines, call(), call("2026-08-01 10:00:02")])["doubts"]
        assert doubt.startswith(f"Row {len(lines) + 2}, in a sample of the file: The call runs")
        assert "Without them, in that sample, the share would be" in doubt

    def test_has_every_long_call_found(self, tmp_path):
        lines = lines_of(without(realistic.calls(5, 4000), "call_id", "end", "status"))
        clean = calls(tmp_path, lines)
        lines.insert(130, call(seconds=4_294_967))
        [doubt] = calls(tmp_path, lines)["doubts"]
        assert doubt.startswith("1 call, the first starting at 2026-08-01 10:00:00: The call lasts")
        assert f"would be {clean['percent'].rstrip('0')}" in doubt
