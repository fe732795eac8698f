from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from factors.rules.in_force import (
    AgreementEntry,
    CompanyEntry,
    CustomerEntry,
    History,
    change_dates,
    factor_in_force,
)
from factors.rules.revision import Rules

START = date(2020, 1, 1)
RULES = Rules(START, facility_pvu=True)
TEN = CompanyEntry("both", Decimal(10), START)


def day(number):
    return START + timedelta(number)


def filed(percent, effective, received=0, direction="both"):
    received_at = datetime(2020, 1, 1, tzinfo=UTC) + timedelta(received)
    return CustomerEntry(direction, Decimal(percent), day(effective), received_at)


def answer(on, direction="originating", **history):
    history = {"revisions": [RULES], "company": [TEN]} | history
    found = factor_in_force(History(**history), direction, day(on))
    return found.source, found.usage_pvu


def test_a_filed_zero_differs_from_nothing_filed():
    assert answer(5) == ("default", 10)
    assert answer(5, pvu=[filed(0, 5)]) == ("filed", 10)


def test_on_a_tie_the_one_received_last_wins():
    assert answer(9, pvu=[filed(40, 9, received=2), filed(20, 9, received=1)]) == ("filed", 46)


def test_a_terminating_factor_never_stands_in_for_an_originating_one():
    assert answer(9, pvu=[filed(40, 1, direction="terminating")]) == ("default", 10)


def test_an_agreement_beats_everything_up_to_its_last_day():
    history = {
        "agreements": [AgreementEntry("both", Decimal(70), day(-5), day(5))],
        "pvu": [filed(40, 1)],
    }
    assert [answer(on, **history) for on in (-6, -5, 5, 6)] == [
        ("not_applicable", 0),
        ("agreement", 70),
        ("agreement", 70),
        ("filed", 46),
    ]


def test_a_profile_applies_through_its_last_day():
    assert [answer(on, ends_on=day(5))[0] for on in (5, 6)] == ["default", "not_applicable"]


def test_the_accounts_company_factor_beats_a_later_one_for_the_profile():
    own = CompanyEntry("both", Decimal(7), day(1), for_account=True)
    assert answer(9, company=[own, TEN._replace(effective_on=day(5))]) == ("default", 7)


def test_with_no_company_factor_it_is_zero_and_says_so():
    found = factor_in_force(History([RULES]), "originating", START)
    assert (found.usage_pvu, found.lacks_company_factor) == (0, True)


def test_the_lec_condition_holds_only_where_the_tariff_has_it():
    conditional = {"revisions": [replace(RULES, lec_condition=True)], "is_lec": True}
    assert answer(9, is_lec=True) == ("default", 10)
    assert answer(9, **conditional) == ("not_applicable", 0)
    assert answer(9, **conditional, reciprocal_from=day(9)) == ("default", 10)


directions = st.sampled_from(["both", "originating", "terminating"])
offsets = st.integers(-5, 40)
entries = st.lists(
    st.builds(filed, st.integers(0, 100), offsets, offsets, directions),
    unique_by=lambda entry: entry.received_at,
)


@given(entries, offsets, st.randoms())
def test_neither_order_nor_the_future_changes_the_answer(pvu, on, random):
    past = [entry for entry in pvu if entry.effective_on <= day(on)]
    random.shuffle(past)
    assert answer(on, pvu=pvu) == answer(on, pvu=past)


@given(entries, offsets, offsets)
def test_the_pvu_changes_only_on_its_change_dates(pvu, agreed_from, ends):
    agreement = AgreementEntry("both", Decimal(3), day(agreed_from), day(agreed_from + 4))
    parts = {"pvu": pvu, "agreements": [agreement], "ends_on": day(ends)}
    changes = {day(n) for n in range(-6, 50) if answer(n, **parts) != answer(n - 1, **parts)}
    assert changes <= set(change_dates(History([RULES], company=[TEN], **parts)))


@pytest.mark.parametrize(
    ("changes", "is_same"),
    [
        ({}, True),
        ({"company": [CompanyEntry("originating", Decimal(5), date(2020, 1, 1))]}, False),
        ({"revisions": [Rules(date(2012, 1, 1), coverage="terminating")]}, False),
    ],
)
def test_a_chart_needs_two_lines_only_if_something_names_a_direction(changes, is_same):
    history = History(**{"revisions": [Rules(date(2012, 1, 1))]} | changes)
    assert history.is_same_each_way is is_same
