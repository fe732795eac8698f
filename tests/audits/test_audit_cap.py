"""The yearly limit that a revision may put on audits."""

from functools import partial

import pytest
from django.urls import reverse

from audits import outcomes
from audits.models import Verdict, Verification
from portal.errors import Refusal
from portal.users import tokens
from tests import make
from tests.audits.conftest import ask
from tests.editing.tabs import Tab
from tests.helpers import at_once, letter_text
from tests.ledger import acts

audit = partial(ask, factor="piu")


def capped(limit=1, **settings):
    return make.account(make.tariff(piu_audits_a_year=limit, **settings), piu=60)


def form_of(account, client):
    return Tab(client, reverse("new_request", args=[account.carrier.slug, account.tariff.slug]))


@pytest.mark.parametrize(
    ("year", "next_on"), [("calendar", "January 1, 2027"), ("rolling", "October 5, 2027")]
)
def test_its_year_is_that_of_requests(in_window, staff, travel, year, next_on):
    account = capped(request_year=year)
    first = audit(account, by=staff)
    assert "PIU audit 1 of the 1 that the tariff allows" in letter_text(acts.letter_of(first))
    with pytest.raises(Refusal, match=f"at most 1 PIU audit .*{first}.*sent on {next_on}"):
        audit(account, by=staff)
    travel("2027-01-01 09:00" if year == "calendar" else "2027-10-05 09:00")
    assert audit(account, by=staff).turn == "carrier"


def test_a_withdrawn_audit_counts_and_a_void_one_does_not(in_window, staff):
    account = capped()
    first = audit(account, by=staff)
    outcomes.conclude(first, Verdict.WITHDRAWN, by=staff)
    with pytest.raises(Refusal, match="at most"):
        audit(account, by=staff)
    outcomes.void(first, "In error.", by=staff)
    assert audit(account, by=staff).turn == "carrier"


def test_each_factor_has_its_own_count(in_window, staff):
    account = capped(other_factors=["PLU"], requests_a_year=1)
    for factor in ("piu", "plu", "pvu"):
        ask(account, by=staff, factor=factor)
    with pytest.raises(Refusal, match="at most 1 PLU audit"):
        ask(account, by=staff, factor="PLU")


@pytest.mark.parametrize("year", ["calendar", "rolling"])
def test_zero_allows_none(in_window, staff, as_user, year):
    account = capped(0, request_year=year)
    assert "PIU audits: none allowed" in form_of(account, as_user(staff)).text
    with pytest.raises(Refusal, match="allows no PIU audit"):
        audit(account, by=staff)


def test_a_tariff_without_pvu_filings_still_audits(in_window, staff):
    assert audit(capped(takes_filings=False), by=staff).turn == "carrier"


def test_the_form_counts_and_an_old_tab_is_refused(in_window, staff, as_user):
    account = capped()
    tab, old_tab = form_of(account, as_user(staff)), form_of(account, as_user(staff))
    assert "PIU audits: 0 of 1 used" in tab.text
    assert "no limit" not in tab.text
    typed = {"factor": "piu", "message": "Records, please."}
    tab.press("Send the request", **typed)
    assert "The request is on record" in tab.reload()
    assert "PIU audits: 1 of 1 used" in old_tab.press("Send the request", **typed)
    assert Verification.objects.count() == 1


def test_without_a_cap_the_form_says_nothing_of_one(account, staff, as_user):
    text = form_of(account, as_user(staff)).text
    assert "in an audit that has no limit" in text
    assert "PIU audits" not in text


def test_the_api_answers_409(in_window, staff, client):
    body = {"accounts": [capped().number], "factor": "piu", "message": "Records, please."}
    key = {"Authorization": f"Bearer {tokens.create(staff, 'A test', by=None)}"}
    url = reverse("api:create_verification")
    answers = [client.post(url, body, "application/json", headers=key) for _ in range(2)]
    assert [answer.status_code for answer in answers] == [201, 409]


@pytest.mark.django_db(transaction=True)
def test_it_holds_when_audits_are_sent_at_the_same_instant(in_window, staff):
    results = at_once(*[partial(audit, capped(), by=staff)] * 4)
    assert sorted(type(one).__name__ for one in results) == ["Refusal"] * 3 + ["Verification"]
