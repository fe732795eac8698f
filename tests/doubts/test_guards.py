"""Clean files that come close to a doubt."""

import pytest

from tests.doubts.reading import CALLS, HEAD, doubts_of_calls, read, run, saved


def call(day=1, seconds=600, calling="6145550101", called="2165550102", at="10:00:00"):
    return f"2026-08-{day:02} {at},{calling},{called},{seconds},terminating,no"


def test_a_call_of_minutes_may_outweigh_short_ones(tmp_path):
    short = [call(day, 20) for day in range(2, 8)]
    assert doubts_of_calls(tmp_path, HEAD, call(1, 3000), *short) == []


def test_a_callers_prefix_is_no_matter_beside_a_jurisdiction(tmp_path):
    rows = (f"{row},intrastate" for row in [*CALLS, call(9, calling="919375550188")])
    assert doubts_of_calls(tmp_path, f"{HEAD},jurisdiction", *rows) == []


def test_two_withheld_numbers_are_not_one_caller(tmp_path):
    rows = [call(calling="anonymous"), call(calling="anonymous", at="10:01:00")]
    assert doubts_of_calls(tmp_path, f"{HEAD},jurisdiction", *(f"{r},intra" for r in rows)) == []


def test_a_redial_may_start_while_the_last_call_clears(tmp_path):
    assert doubts_of_calls(tmp_path, HEAD, call(), call(at="10:09:50")) == []


@pytest.mark.parametrize(("heading", "cell"), [("call_id", "NULL"), ("id", "77")])
def test_what_is_no_calls_id(tmp_path, heading, cell):
    rows = (f"{call(day)},{cell}" for day in range(1, 5))
    assert doubts_of_calls(tmp_path, f"{HEAD},{heading}", *rows) == []


def test_long_calls_that_show_their_seconds(tmp_path):
    assert doubts_of_calls(tmp_path, HEAD, call(1, "1:10:07"), call(2, "1:20:00")) == []


def test_service_may_end_far_ahead(tmp_path, account):
    lines = ["account,carrier,state,cic,bill_day,service_end", "N-1,Elm,OH,0001,1,2062-01-01"]
    assert run("import_accounts", saved(tmp_path, *lines))[1] == []


def test_dates_of_one_month_in_several_years(tmp_path):
    path = saved(tmp_path, "period,total_minutes,ip_minutes", "7/31/25,9,1", "7/31/26,8,1")
    assert read(path, "traffic-study")["doubts"] == []


@pytest.mark.parametrize(
    "rates",
    [
        ["originating,0.03,0.03", "terminating,0.0007,0.0007"],
        ["terminating,0.0007,0.035"],
    ],
)
def test_rates_that_are_truly_far_apart(tmp_path, account, rates):
    head = "element,kind,effective_on,direction,interstate_rate,intrastate_rate"
    rows = (f"tandem,usage,2016-07-01,{rate}" for rate in rates)
    assert run("import_rates", saved(tmp_path, head, *rows))[1] == []
