"""A unit is applied or doubted wherever a file gives it, and only where it is one."""

import pytest

from tests.doubts import realistic
from tests.doubts.reading import CALLS, HEAD, doubts_of_calls, figure, read, run, saved
from tests.true_ups import money


def lasting(folder, heading, *durations):
    rows = (row.split(",") for row in CALLS)
    lines = (",".join([*r[:3], one, *r[4:]]) for r, one in zip(rows, durations, strict=True))
    path = saved(folder, HEAD.replace("seconds", heading), *lines)
    return read(path, "call-detail", "--column=seconds=4")


@pytest.mark.parametrize(
    ("heading", "durations"),
    [
        ("Duration (mins.secs)", "40.00 35.30 24.30"),
        ("duration_mm_ss", "40.00 35.30 24.30"),
        ("Duration (mm:ss)", "2400 2130 1470"),
        ("Duration (hrs:mins)", "0:40 0:35 0:25"),
        ("Duration (hh:mm:ss)", "40:00 35:30 24:30"),
        ("Duration", "0:40:00 0:35:00 0:25:00"),
    ],
)
def test_clock_units_in_other_spellings(tmp_path, heading, durations):
    result = lasting(tmp_path, heading, *durations.split())
    assert (figure(result), result["doubts"]) == ((2400, 6000), [])


@pytest.mark.parametrize("unit", ["HHMM", "MMMMSST", "tenths of min", "6 sec units"])
def test_a_unit_of_duration_that_cannot_be_applied(tmp_path, unit):
    [doubt] = lasting(tmp_path, f"Duration ({unit})", "40", "35", "25")["doubts"]
    assert f"labelled “Duration ({unit})”" in doubt


def test_parts_of_a_day(tmp_path):
    [doubt] = lasting(tmp_path, "Duration", "0.00463", "0.004051", "0.002894")["doubts"]
    assert "parts of a day" in doubt


@pytest.mark.parametrize(
    ("write", "count"),
    [(lambda s: f"{s // 60}.{s % 60:02}", 1), (lambda s: f"{s / 60:.2f}", 0)],
)
def test_minutes_and_seconds_that_no_heading_names(tmp_path, write, count):
    rows = [row | {"duration": write(row["duration"]), "end": ""} for row in realistic.calls(1, 99)]
    doubts = doubts_of_calls(tmp_path, *realistic.lines_of(rows, duration="Minutes"))
    assert ["may be minutes and seconds" in doubt for doubt in doubts] == [True] * count


def test_a_few_decimal_minutes_may_be_low_by_chance(tmp_path):
    assert lasting(tmp_path, "Minutes", "6.40", "5.50", "4.10")["doubts"] == []


@pytest.mark.parametrize(
    ("heading", "written"),
    [
        ("Total Minutes (24 hr)", 6000),
        ("Total Minutes (rounded to 6 sec)", 6000),
        ("Busy Hour MOU", 6000),
        ("Total Minute(s)", 6000),
        ("MS Teams MOU", 6000),
        ("TOTALSECS", 360_000),
        ("Total MOU (K)", 6),
        ("Total MOU (in 1000s)", 6),
        ("Total MOU (100s)", 60),
    ],
)
def test_a_studys_heading(tmp_path, heading, written):
    path = saved(tmp_path, f"period,{heading},ip_minutes", f"2026-07,{written},2400")
    assert figure(read(path, "traffic-study", "--column=total_minutes=2")) == (2400, 6000)


def test_the_order_of_dates_with_underscores(tmp_path):
    path = saved(tmp_path, "date_yy_mm_dd,total_minutes,ip_minutes", "26/08/14,10,4")
    assert figure(read(path, "traffic-study", "--column=period=1")) == (4, 10)


RATES = "element,kind,direction,interstate_rate,intrastate_rate,effective_on"
RATE = "tandem,usage,both,0.04,0.09,2014-01-01"


@pytest.mark.parametrize(
    ("lines", "where"),
    [
        (["Rates in cents per minute", RATES, RATE], "The text in row 1"),
        ([RATES, RATE, "Note: all rates are in cents."], "The text in row 3"),
        ([f"{RATES},Unit", f"{RATE},cents"], "Row 2: Column 7"),
        ([f"{RATES},UOM", f"{RATE},per 100 minutes"], "Row 2: Column 7"),
        ([f"{RATES},Unit", f"{RATE},per minute"], None),
        (["Rates in Gates Mills (second revision)", RATES, RATE], None),
        (["Rates in cents", RATES, ",,,cents,cents,", RATE], None),
    ],
)
def test_cents_outside_the_headings(tmp_path, account, lines, where):
    warnings = run("import_rates", saved(tmp_path, *lines))[1]
    assert [one.startswith(f"Warning: {where}") for one in warnings] == [True] * bool(where)


@pytest.mark.parametrize(
    ("headings", "cells", "cause"),
    [
        ("intrastate,Unit", "600,Seconds", "gives the unit as seconds"),
        ("interstate,Intrastate Seconds", "0,600", "seems to give the intrastate quantity"),
        ("interstate,Intrastate Seconds", "9,0", None),
        ("interstate,Intrastate Rate", "9,0.02", None),
        ("interstate,Dollars Intrastate", "9,12", None),
    ],
)
def test_usage(tmp_path, account, headings, cells, cause):
    money.set_rate(account.tariff)
    line = f"{account},2026-07-01,originating,switching,{cells}"
    path = saved(tmp_path, f"account,date,direction,element,{headings}", line)
    assert [cause in one for one in run("rate_usage", path)[1]] == [True] * bool(cause)
