"""Unused columns under the headings that switches and clerks give them."""

import pytest

from tests.doubts.reading import CALLS, HEAD, doubts_of_calls, figure, read, run, saved


def with_column(heading, cells):
    return [f"{HEAD},{heading}", *(f"{a},{b}" for a, b in zip(CALLS, cells, strict=True))]


@pytest.mark.parametrize(
    ("heading", "usual", "other"),
    [
        ("Completion Code", "0", "3"),
        ("Answer Ind", "Y", "N"),
        ("SIP Code", "200", "486"),
        ("Hangup Cause", "16", "17"),
        ("CDR Status", "Rated", "Error"),
        ("Billable Flag", "Y", "N"),
        ("Test Call", "N", "Y"),
        ("Is Duplicate", "0", "1"),
        ("Leg ID", "1", "2"),
        ("Call Type", "LD", "EAS"),
        ("Juris", "RA", "ER"),
    ],
)
def test_a_call_that_may_not_count(tmp_path, heading, usual, other):
    [doubt] = doubts_of_calls(tmp_path, *with_column(heading, [usual, usual, other]))
    assert doubt.startswith(f"Row 4: Column 7, “{heading}”")


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Status", ["Rated", "Billed", "Rated"]),
        ("Record", ["1", "2", "3"]),
        ("Record Type", ["Voice", "Fax", "Voice"]),
        ("Leg ID", ["a81f0", "b7720", "c0913"]),
        ("Caller Name", ["Void", "Bob", "Draft House"]),
        ("Customer", ["Total", "Acme", "Elm"]),
        ("City", ["Delaware", "Columbus", "Indiana"]),
        ("Billing State", ["OH", "NY", "OH"]),
        ("Comment", ["", "disconnected by caller", ""]),
        ("Disconnected", ["caller", "callee", "caller"]),
        ("Cause", ["1", "2", "1"]),
        ("Cause", ["16", "0", "41"]),
        ("Billable", ["", "", ""]),
        ("Juris", ["RA", "RA", "RA"]),
        ("Service", ["local", "local", "local"]),
    ],
)
def test_a_column_that_takes_no_call_away(tmp_path, heading, cells):
    assert doubts_of_calls(tmp_path, *with_column(heading, cells)) == []


@pytest.mark.parametrize(
    ("heading", "first", "second", "count"),
    [
        ("Outcome", "Applied", "Returned", 1),
        ("Review", "OK", "Not approved", 1),
        ("Notes", "", "Filing was rejected by staff", 1),
        ("Notes", "", "Late - rejected", 1),
        ("Accepted (Y/N)", "Y", "N", 1),
        ("Accepted", "No", "No", 1),
        ("Approved", "2026-04-09", "", 1),
        ("Rejected Date", "", "2026-07-09", 1),
        ("Status", "Invalid", "Invalid", 1),
        ("Status", "Applied", "Accepted late", 0),
        ("Payment Status", "Paid", "Pending", 0),
        ("Notes", "Replaces the rejected one", "Duplicate calls removed", 0),
        ("Rejected", "No", "", 0),
        ("Source", "Summary", "Summary", 0),
    ],
)
def test_past_filings(tmp_path, account, heading, first, second, count):
    rows = (f"{account},pvu,40,2026-04-05,{first}", f"{account},pvu,90,2026-07-05,{second}")
    path = saved(tmp_path, f"account,factor,percent,received_on,{heading}", *rows)
    assert len(run("import_filings", path, "--dry-run")[1]) == count


def test_477_counts_of_two_dates(tmp_path):
    head = "tract,service_type,total_lines_or_subscriptions,As Of"
    rows = ["39049000110,1,400,2026-06-30", "39049000110,0,600,2026-06-30"]
    assert read(saved(tmp_path, head, *rows), "form477")["doubts"] == []
    [doubt] = read(saved(tmp_path, head, *rows, "39049000110,1,9,2025-12-31"), "form477")["doubts"]
    assert doubt.startswith("Row 4: Column 4, “As Of”")


def test_a_studys_toll_and_local_minutes(tmp_path):
    rows = ["2026-07,600,100,Toll", "2026-08,400,300,Toll", "2026-07,50,1,Local"]
    path = saved(tmp_path, "period,total_minutes,ip_minutes,Type", *rows)
    assert read(path, "traffic-study")["doubts"][0].startswith("Row 4: Column 4")


def test_interlata_minutes_are_counted_and_doubted(tmp_path):
    rows = ["2026-07,600,100,IntraLATA", "2026-07,400,300,InterLATA"]
    path = saved(tmp_path, "period,total_minutes,ip_minutes,jurisdiction", *rows)
    result = read(path, "traffic-study")
    assert figure(result) == (400, 1000)
    assert "be 16.67% and not 40%" in result["doubts"][0]
    assert read(path, "traffic-study", "--basis=all")["doubts"] == []
