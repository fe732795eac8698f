import re

import pytest
from django.urls import reverse

from factors.filings import drafts
from factors.filings.models import Draft, Filing
from tests import make
from tests.filings.flow import CERTIFY
from tests.helpers import page_text

ASKED = "PVUC for {}, Q3 2026: 40%"


@pytest.fixture
def draft(account, travel):
    """Ready to certify for the third quarter, and then left until the fourth is being reported."""
    made = drafts.open_draft(account, "pvu", "both")
    drafts.attach(made, make.counts(account, 40))
    drafts.remember(made, {"percent": "40"})
    travel("2027-01-05")
    return made


@pytest.fixture
def signed_in(filer, draft, as_user):
    return as_user(filer)


@pytest.mark.parametrize("step", ["evidence", "factor", "certify"])
def test_each_step_first_asks_about_it(step, account, draft, signed_in):
    assert ASKED.format(account) in page_text(signed_in.get(draft.url(step), follow=True))


@pytest.mark.parametrize("route", ["grid", "grid_certify"])
def test_the_grid_first_asks_about_it(route, account, signed_in):
    page = signed_in.post(reverse(route, args=[account.carrier.slug]), CERTIFY, follow=True)
    assert (ASKED.format(account) in page_text(page), Filing.objects.count()) == (True, 0)


def answer(signed_in, draft, choice):
    return signed_in.post(signed_in.get(draft.get_absolute_url()).url, {choice: ""}, follow=True)


def test_it_can_be_used_for_the_new_quarter(draft, signed_in):
    assert "File your PVUC for Q4 2026" in page_text(answer(signed_in, draft, "keep"))
    assert Draft.objects.get().typed["percent"] == "40"


def test_it_can_be_discarded(draft, signed_in):
    answer(signed_in, draft, "discard")
    assert not Draft.objects.exists()


def test_what_is_typed_across_midnight_is_kept_and_still_asked_about(account, draft, signed_in):
    signed_in.post(draft.url("save"), {"percent": "41"}, headers={"HX-Request": "true"})
    assert "Q3 2026: 41%" in page_text(signed_in.get(draft.url("factor"), follow=True))


def test_an_empty_draft_needs_no_question(account, filer, as_user, travel):
    empty = drafts.open_draft(account, "pvu", "both")
    travel("2027-01-05")
    as_user(filer).post(empty.url("save"), {"percent": "41"})
    assert Draft.objects.get().quarter == "2026Q4"


@pytest.fixture
def left_open(account, filer, as_user, travel):
    """The grid, drawn for the third quarter with no draft, and sent once the fourth is reported."""
    travel("2026-12-31 23:50")
    client, url = as_user(filer), reverse("grid", args=[account.carrier.slug])
    page = client.get(url).text
    since = re.search(r'name="since" value="(\d+)"', page)[1]
    travel("2027-01-01 00:05")

    def send(data, *, by_autosave=False):
        if by_autosave:
            client.post(re.search('data-draft="(.*?)"', page)[1], data)
            return client.get(url, follow=True)
        return client.post(url, {"since": since} | data, follow=True)

    return send


@pytest.mark.parametrize("by_autosave", [False, True])
def test_a_factor_typed_in_last_quarters_grid_is_asked_about(account, left_open, by_autosave):
    page = left_open({f"percent-{account.pk}-both": "40"}, by_autosave=by_autosave)
    assert ASKED.format(account) in page_text(page)


COUNTS = {"way": "counts", "fill": "", "as_of": "2026-06-30", "voip-OH": 40, "switched-OH": 60}


def test_last_quarters_grid_fills_nothing_in_for_this_one(left_open):
    page = left_open(COUNTS)
    assert "opened for an earlier quarter" in page_text(page)
    assert (Draft.objects.exists(), page.context["form"]["voip-OH"].value()) == (False, "40")


def test_it_does_when_it_is_sent_again(left_open):
    left_open(COUNTS | {"since": left_open(COUNTS).context["since"]})
    assert Draft.objects.get().quarter == "2026Q4"
