"""Last quarter's file often runs a little into this one, and is stale all the same."""

from datetime import date, timedelta

import pytest
from django.core.exceptions import ValidationError

from factors.evidence import library
from factors.filings.occasion import Occasion
from tests import make
from tests.helpers import work

OHIO, INDIANA = "6145550101", "3175550101"
STALE = "The evidence covers at most {} of the 92 days of Q3 2026. Most of it is from before then."


def days(first, last):
    first, last = date.fromisoformat(first), date.fromisoformat(last)
    return [first + timedelta(days=n) for n in range((last - first).days + 1)]


def calls(account, on, caller=OHIO, each=1, more=()):
    rows = [
        f"{day} 00:{n:02}:30,{caller},{caller[:6]}0199,51,originating,yes"
        for day in on
        for n in range(each)
    ]
    content = "\n".join(["start,calling,called,seconds,direction,ip", *rows, *more]).encode()
    added = library.add_file(account.carrier, "call-detail", make.upload("c", content), by=None)
    work()
    added.refresh_from_db()
    return added


def study(account, periods):
    rows = ["period,total_minutes,ip_minutes", *(f"{period},100,40" for period in periods)]
    upload = make.upload("study.csv", "\n".join(rows).encode())
    return library.add_file(account.carrier, "traffic-study", upload, by=None)


def warning(account, *evidence):
    return Occasion.of(account, "pvu", "both").examine(evidence).stale_warning


def test_two_calls_after_midnight_must_be_explained(account):
    evidence = [calls(account, days("2026-04-01", "2026-07-01"), each=2)]
    with pytest.raises(ValidationError, match="explanation"):
        make.filing(account, 100, evidence=evidence, explanation="")
    assert make.filing(account, 100, evidence=evidence).warnings == [STALE.format(1)]


@pytest.mark.parametrize("kind", [calls, study])
@pytest.mark.parametrize(
    ("first", "last", "expected"),
    [
        ("2026-04-01", "2026-07-09", STALE.format(9)),
        ("2026-04-01", "2026-07-10", None),
        ("2026-06-28", "2026-07-03", None),
        ("2026-06-27", "2026-07-03", STALE.format(3)),
        ("2026-08-03", "2026-08-04", None),
    ],
)
def test_it_takes_both_few_days_and_more_before_them(account, kind, first, last, expected):
    assert warning(account, kind(account, days(first, last))) == expected


@pytest.mark.parametrize("shape", ["2026-{:02}", "2026-{:02}-01", "2026-{:02}-05"])
def test_a_study_with_one_date_a_month_covers_whole_months(account, shape):
    assert warning(account, study(account, map(shape.format, (4, 5, 6, 7)))) is None


def test_files_that_run_into_the_same_days_cover_them_once(account):
    on = days("2026-06-01", "2026-07-05")
    files = [calls(account, on, caller) for caller in (OHIO, "2165550101")]
    assert warning(account, *files) == STALE.format(5)


def test_this_quarters_file_beside_it_mends_it(account):
    old, new = days("2026-04-01", "2026-07-01"), days("2026-07-02", "2026-07-20")
    assert warning(account, calls(account, old), calls(account, new)) is None


def test_this_quarters_file_for_another_state_does_not(account):
    old = calls(account, days("2026-06-01", "2026-07-01"))
    new = calls(account, days("2026-07-01", "2026-09-30"), INDIANA)
    assert warning(account, old, new) == STALE.format(1)


def test_if_none_of_the_late_calls_counts_the_earlier_quarter_is_measured(account):
    late = f"2026-07-01 00:01:00,{INDIANA},3175550199,60,originating,no"
    evidence = calls(account, days("2026-06-01", "2026-06-30"), more=[late])
    assert warning(account, evidence).startswith("The evidence measures Q2 2026")


def test_an_old_reading_that_kept_no_days_is_judged_by_its_number_of_calls(account):
    evidence = calls(account, days("2026-06-01", "2026-07-01"), each=2)
    del evidence.summary["span"]
    assert warning(account, evidence) == STALE.format(2)
