from dataclasses import replace
from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from factors.rules.calendar import Quarter, add_months, due_on, next_bill_date
from factors.rules.revision import Rules
from factors.rules.slots import open_slots
from factors.tariffs import templates

RULES = Rules(date(2012, 1, 1))
days = st.dates(date(2012, 1, 1), date(2060, 1, 1))


@pytest.mark.parametrize(
    ("quarter", "settings", "due"),
    [
        ("2026Q3", {}, "2026-10-16"),
        ("2026Q4", {}, "2027-01-16"),
        ("2026Q3", {"due_days": 30}, "2026-10-31"),
        ("2026Q4", {"next_business_day": True}, "2027-01-19"),  # A weekend, then a holiday.
    ],
)
def test_due_dates(quarter, settings, due):
    assert str(due_on(Quarter.parse(quarter), replace(RULES, **settings))) == due


@pytest.mark.parametrize(
    ("after", "bill_day", "expected"),
    [
        ("2013-01-05", 5, "2013-02-05"),
        ("2013-01-31", 31, "2013-02-28"),
        ("2024-02-28", 31, "2024-02-29"),
        ("2026-12-31", 1, "2027-01-01"),
    ],
)
def test_bill_dates(after, bill_day, expected):
    assert str(next_bill_date(date.fromisoformat(after), bill_day)) == expected


@given(days, st.integers(1, 31))
def test_the_next_bill_date_is_the_first_one_found_by_walking(after, bill_day):
    day = after + timedelta(1)
    while day.day != bill_day and not (day.day < bill_day and (day + timedelta(1)).day == 1):
        day += timedelta(1)
    assert next_bill_date(after, bill_day) == day


@given(days)
def test_a_filing_reports_the_last_completed_quarter(day):
    quarter = Quarter.reported_on(day)
    assert quarter.last_day < day <= quarter.plus(1).last_day
    assert Quarter.parse(str(quarter)) == quarter


def test_a_year_after_a_leap_day_is_the_end_of_february():
    assert add_months(date(2024, 2, 29), 12) == date(2025, 2, 28)


@pytest.mark.parametrize(
    ("today", "directions"),
    [
        ("2012-12-31", set()),
        ("2014-05-11", {"terminating"}),
        ("2014-05-12", {"terminating", "originating"}),
        ("2014-06-02", {"originating"}),
        ("2014-07-01", {"originating"}),
    ],
)
def test_a_revision_may_take_filings_before_it_applies(today, directions):
    revisions = [revision.rules for revision in templates.load("teleport").revisions]
    day = date.fromisoformat(today)
    slots = open_slots(revisions, None, day, next_bill_date(day, 1))
    assert {slot.direction for slot in slots if slot.factor == "pvu"} == directions
