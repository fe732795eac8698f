"""Headings and cells that look like one thing and are another."""

import io
from datetime import datetime

import pytest
from django.core.management import CommandError
from openpyxl import Workbook

from factors.evidence.calls import assumptions
from portal.tables.matching import Sample
from tests.evidence.test_calls import HEADER, call, read

LATE = "2026-10-01 02:00:00"  # In UTC, still the third quarter in Ohio.
NUMBERS = "6145550101,2165550102"


def test_a_column_that_a_heading_only_hints_at_does_not_overrule_billed_seconds(tmp_path):
    lines = [f"{HEADER},Hangup Cause,Connect Time,Status", f"{call()},408,3,busy"]
    assert read(tmp_path, lines)["total"] == 60


def test_a_plain_duration_yields_to_the_answer_and_the_end(tmp_path):
    heading = f"{HEADER.replace('seconds', 'duration')},answer time,end time"
    assert read(tmp_path, [heading, f"{call()},10:00:10,2026-08-01 10:01:00"])["total"] == 50


def test_a_given_end_beats_a_duration_that_was_only_guessed(tmp_path):
    lines = [
        f"{HEADER.replace('seconds', 'minutes')},x",
        f"{call(seconds='2')},2026-08-01 10:01:10",
    ]
    assert read(tmp_path, lines, "--column=end=7")["total"] == 70


@pytest.mark.parametrize(
    "lines",
    [
        ["Date,Time (UTC),calling,called,seconds", f"{LATE.replace(' ', ',')},{NUMBERS},60"],
        ["start,Time Zone,calling,called,seconds", f"{LATE},UTC,{NUMBERS},60"],
        ["All times are in UTC", "start,calling,called,seconds", f"{LATE},{NUMBERS},60"],
        ["Start (ET),End (UTC),calling,called", f"2026-09-30 21:59:00,{LATE},{NUMBERS}"],
    ],
    ids=["time column", "zone column", "title", "each heading"],
)
def test_other_ways_in_which_a_file_names_its_zone(tmp_path, lines):
    (tmp_path / "voip.csv").write_text("6145550101")
    options = ["--column=start=1", "--all-calls=terminating", f"--voip-numbers={tmp_path}/voip.csv"]
    assert read(tmp_path, lines, *options)["total"] == 60


def test_a_last_row_that_was_cut_short_is_no_unanswered_call(tmp_path):
    with pytest.raises(CommandError, match="Row 3, column called: This cell is empty"):
        read(tmp_path, [HEADER, call(), call()[:25]])


def test_a_trailer_is_no_call(tmp_path):
    result = read(tmp_path, [HEADER, call(), "TRAILER,1", "1 rows selected."])
    assert (result["rows"], result["excluded"]) == (1, {})


def test_padding_does_not_hide_a_repeated_row(tmp_path):
    lines = [HEADER, call(), call(calling=" 6145550101", seconds="60 ")]
    assert read(tmp_path, lines)["excluded"] == {"duplicate": 1}


def test_what_databases_write_for_no_answer(tmp_path):
    words = ["not_connected", "0001-01-01T00:00:00", "1/1/1970 0:00", "00:00:00", "486-Busy Here"]
    rows = [f"{call()},Normal Clearing (16)", *(f"{call()},{word}" for word in words)]
    result = read(tmp_path, [f"{HEADER},answered", *rows, f"{call(seconds='0')},voicemail"])
    assert (result["total"], result["excluded"]) == (60, {"unanswered": 6})
    assert "The unanswered calls show 300 seconds, left out too." in result["warnings"]


def test_digits_around_a_number_are_not_joined_to_it(tmp_path):
    numbers = ['"""6145550101"" <101>"', "SIP/6145550101-00000a1", "6145550101-2201"]
    numbers += ["6145550101#2125550100", "*676145550101", "614/555-0101"]
    assert read(tmp_path, [HEADER, *(call(calling=number) for number in numbers)])["total"] == 360


def test_clocks_that_bend_the_rules(tmp_path):
    starts = ["8/14/2026 00:05:07 AM", "8/14/2026 13:05:07 PM", "2026-09-30 24:00:00"]
    starts += ["02:00:00.123 UTC Thu Oct 1 2026", "2026-09-30 22:00:00 Eastern Daylight Time"]
    assert read(tmp_path, [HEADER, *map(call, starts)])["total"] == 300


@pytest.mark.parametrize(
    "types", ["timestamp,string,string,number", "DATE,VARCHAR2(20),Int32,int64"]
)
def test_any_databases_row_of_types(tmp_path, types):
    assert read(tmp_path, [HEADER, f"{types},text,bool", call()])["total"] == 60


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        ("Billed seconds (min 6)", ""),
        ("Duration (10ms)", "hundredths"),
        ("durationms", "milliseconds"),
    ],
)
def test_the_unit_in_a_heading(heading, unit):
    assert assumptions.unit_in(Sample([heading], []), 0) == unit


def test_a_column_of_jurisdictions_that_goes_unused_is_named(tmp_path):
    warnings = read(tmp_path, [f"{HEADER},Call Type", f"{call()},local"])["warnings"]
    assert "Column 7: Call Type looks like jurisdiction, but was not used." in warnings


def test_a_workbooks_call_that_is_merged_over_two_rows_and_starts_at_midnight(tmp_path):
    book, output = Workbook(), io.BytesIO()
    midnight = datetime(2026, 10, 1)
    book.active.append([*HEADER.split(","), "note"])
    book.active.append([midnight, *call().split(",")[1:], "first"])
    book.active["G3"] = "second"
    for column in "ABCDEF":
        book.active.merge_cells(f"{column}2:{column}3")
    book.save(output)
    assert read(tmp_path, output.getvalue(), "--zone=UTC")["total"] == 60
