"""Rows that would count twice, and ordinary ones that only look so."""

import pytest

from tests.doubts import realistic
from tests.doubts.reading import CALLS, HEAD, doubts_of_calls, read, run, saved
from tests.true_ups import money

LEG = "2026-08-01 10:00:01,6145550101,216555019{},399,terminating,yes,id0"


@pytest.mark.parametrize("legs", [1, 2])
@pytest.mark.parametrize("heading", ["Acct-Session-Id", "linkedid", "Correlation ID", "GCID"])
def test_legs_to_other_numbers_under_one_id(tmp_path, heading, legs):
    rows = [f"{row},id{at}" for at, row in enumerate(CALLS)]
    [doubt] = doubts_of_calls(tmp_path, f"{HEAD},{heading}", *rows, *map(LEG.format, range(legs)))
    assert "the same id" in doubt
    assert "would be 40% and" in doubt


def test_redials_under_a_minimum_charge(tmp_path):
    rows = realistic.calls(1, 300, increment=6)
    rows = [row | {"duration": row["duration"] and max(60, row["duration"])} for row in rows]
    assert doubts_of_calls(tmp_path, *realistic.lines_of(rows)) == []


def test_a_redial_in_the_same_minute_of_a_small_file(tmp_path):
    rows = [f"2026-08-01 10:00,6145550101,2165550102,{s},terminating,yes" for s in (20, 380)]
    assert doubts_of_calls(tmp_path, HEAD, *rows) == []


@pytest.mark.parametrize(("seconds", "count"), [(25_000, 1), (5000, 0)])
def test_a_call_that_outweighs_a_few(tmp_path, seconds, count):
    assert (
        len(doubts_of_calls(tmp_path, HEAD, *CALLS[:2], CALLS[2].replace("250", str(seconds))))
        == count
    )


@pytest.mark.parametrize(
    ("rows", "named"),
    [
        (
            "07,100,40,A 07,200,60,A 07,300,100,A 07,330,140,B 07,370,160,B 07,700,300,B",
            "Rows 4 and 7",
        ),
        ("07-01,9,4,A 07-02,100,40,A 07-02,200,60,B 07-02,300,100,", "Row 5"),
        ("07,300,100, 07,100,40,A 07,200,60,B", "Row 2"),
        ("07,100.4,40.4,A 07,200.4,60.4,B 07,301,101,", "Row 4"),
        ("07,250,100,A 07,250,100,A", "Row 3"),
        ("07,250,100,A 07,250,100,B", None),
        ("07,100,40,A 08,200,80,A 09,300,120,A", None),
        ("07-01,10,0,A 07-01,20,0,B 07-01,30,0,C 07-02,90,0,A", None),
        ("07,1,1,A 07,2,1,B 07,3,2,C", None),
        ("07,0,0,A 07,0,0,A 08,9,1,A", None),
    ],
)
def test_a_studys_sums_and_repeats(tmp_path, rows, named):
    lines = (f"2026-{row}" for row in rows.split())
    result = read(saved(tmp_path, "period,total_minutes,ip_minutes,Trunk", *lines), "traffic-study")
    assert [doubt.partition(":")[0] for doubt in result["doubts"]] == [named] * bool(named)


@pytest.mark.parametrize(
    ("heading", "lines", "count"),
    [
        ("Trunk Group", "1000,1 1000,2", 0),
        ("Invoice Line", "1000,1 1000,2", 1),
        ("usage_id", "1000,1 1000,2", 1),
        ("Loaded At", "1000,10:00 1000,11:00", 1),
        ("Note", "1000, -1000, 1000,", 0),
        ("Note", "1000, -1000, 1000, 1000,", 1),
        ("Note", "1000, -1000, -1000,", 1),
        ("Note", "0, 0,", 0),
        ("Office", "1,A 2,B 3,C", 0),
    ],
)
def test_billed_lines(tmp_path, account, heading, lines, count):
    money.set_rate(account.tariff)
    rows = (f"{account},2026-07-01,originating,switching,{line}" for line in lines.split())
    path = saved(tmp_path, f"account,date,direction,element,intrastate,{heading}", *rows)
    assert len(run("rate_usage", path)[1]) == count


@pytest.mark.parametrize(("first", "count"), [("0.03", 0), ("0.07", 1)])
def test_a_rate_that_the_transition_cut(tmp_path, account, first, count):
    head = "element,kind,direction,interstate_rate,intrastate_rate,effective_on"
    rows = [f"tandem,usage,both,{first},{first},2012-01-01"]
    rows += ["tandem,usage,both,0.0007,0.0007,2016-07-01"]
    assert len(run("import_rates", saved(tmp_path, head, *rows))[1]) == count
