from dataclasses import replace
from datetime import date, timedelta
from functools import partial

import pytest
from django.urls import reverse
from hypothesis import given
from hypothesis import strategies as st

from audits import outcomes, thread
from audits.allowances import quota
from audits.models import Side, Verdict, Verification
from factors.rules.allowance import allowance
from factors.rules.revision import Rules
from portal.errors import Refusal
from tests import make
from tests.audits.conftest import ask
from tests.helpers import at_once, page_text


def ask_url(account):
    return reverse("new_request", args=[account.carrier.slug, account.tariff.slug])


def test_both_sides_see_their_own_count_before_asking(sent, account, staff, filer, as_user):
    assert "1 of 2 used" in page_text(as_user(staff).get(ask_url(account)))
    assert "0 of 2 used" in page_text(as_user(filer).get(ask_url(account)))


def test_a_third_is_refused_with_the_rule_the_earlier_two_and_the_next_date(sent, account, staff):
    second = ask(account, by=staff)
    outcomes.conclude(second, Verdict.WITHDRAWN, by=staff)
    with pytest.raises(Refusal) as caught:
        ask(account, by=staff)
    assert str(caught.value) == (
        "P.U.C.O. No. 7, Section 2.3.10 allows at most 2 verification requests in a calendar year."
        f" Already sent: {sent} on October 5, 2026 and {second} on October 5, 2026. "
        "The next may be sent on January 1, 2027."
    )


def test_what_does_not_count(account, staff, filer, admin):
    sibling = make.account(account.tariff, account.carrier)
    first = ask(account, sibling, by=staff)
    thread.reply(first, "Here.", by=filer)
    thread.reply(first, "And the rest?", by=staff)
    for _ in range(3):
        ask(account, by=staff, factor="piu")
    ask(make.account(account.tariff), by=staff)
    ask(make.account(make.tariff(), account.carrier), by=staff)
    outcomes.void(ask(account, by=staff), "Wrong carrier.", by=admin)
    assert quota(account.carrier, account.tariff, Side.COMPANY).requests == [first]


def test_a_carrier_may_ask_only_where_the_tariff_allows(db, in_window):
    account = make.account(make.tariff())
    with pytest.raises(Refusal, match="only the Company may ask"):
        ask(account, by=make.person("filer", account.carrier))


def test_the_year_turns_in_the_profiles_zone(db, staff, travel, as_user):
    account = make.account(make.tariff(state="CA"))
    travel("2026-12-31 09:00")
    ask(account, by=staff)
    travel("2027-01-01 02:30")  # Still December 31 in California.
    ask(account, by=staff)
    with pytest.raises(Refusal):
        ask(account, by=staff)
    travel("2027-01-01 03:00")
    page = page_text(as_user(staff).get(ask_url(account)))
    assert "0 of 2 used" in page
    assert "2 were already sent in the last 12 months" in page


def test_a_rolling_year_frees_one_request_at_a_time(db, staff, travel):
    account = make.account(make.tariff(request_year="rolling"))
    for day in ("2026-03-10", "2026-12-31 23:30"):
        travel(day)
        ask(account, by=staff)
    travel("2027-03-09 23:59")
    with pytest.raises(Refusal, match="may be sent on March 10, 2027"):
        ask(account, by=staff)
    travel("2027-03-10 00:01")
    ask(account, by=staff)
    with pytest.raises(Refusal, match="may be sent on December 31, 2027"):
        ask(account, by=staff)


@given(st.lists(st.integers(0, 200), max_size=25), st.sampled_from(["calendar", "rolling"]))
def test_the_named_next_date_is_the_first_that_works(gaps, year):
    rules, sent, today = replace(Rules(date.min), request_year=year), [], date(2024, 2, 29)
    for gap in gaps:
        today += timedelta(gap)
        if next_on := allowance(sent, today, rules).next_on:
            assert allowance(sent, next_on, rules).left
            assert not allowance(sent, next_on - timedelta(1), rules).left
        else:
            sent.append(today)


@pytest.mark.django_db(transaction=True)
def test_the_limit_holds_when_requests_arrive_at_the_same_instant(account, staff):
    accounts = [make.account(account.tariff, account.carrier) for _ in range(6)]
    results = at_once(*(partial(ask, one, by=staff) for one in accounts))
    assert (
        sorted(type(result).__name__ for result in results)
        == ["Refusal"] * 4 + ["Verification"] * 2
    )


def test_a_double_click_uses_one_request(account, staff, as_user):
    data = {"factor": "pvu", "accounts": account.pk, "message": "Records, please.", "key": "k"}
    for _ in range(2):
        as_user(staff).post(ask_url(account), data)
    assert Verification.objects.count() == 1
