"""The latest quarter, then the latest day, then the last recorded. Letters say no otherwise."""

import pytest

from factors.filings import decisions
from tests import make
from tests.helpers import (
    letter_text,
    page_text,
)
from tests.ledger.acts import (
    adjust,
    ask,
    edit,
    letter_of,
    mailed,
    past_filings,
    pvu,
    set_factor,
)


def test_a_typo_in_a_mailed_filing_is_mended_by_recording_it_again(account, staff, as_user, travel):
    travel("2026-10-05 15:00")
    make.filing(account, 4)
    travel("2026-10-06")
    mended = mailed(account, 40, "2026-10-05")
    assert "(PVU) of 46%" in letter_text(letter_of(mended))
    assert (pvu("2026-11-01"), mended.amends.percent) == ("46", 4)


@pytest.fixture
def overtaken(account, travel):
    """A mailed filing, recorded after a newer one was filed."""
    travel("2026-10-10")
    make.filing(account, 40)
    return mailed(account, 70, "2026-10-03")


def test_a_mailed_filing_does_not_displace_a_newer_one(overtaken):
    assert pvu("2026-11-01") == "46"


def test_its_letter_says_that_it_will_never_apply(overtaken):
    text = letter_text(letter_of(overtaken))
    assert "It will not apply on any day" in text
    assert ("73%" in text, "which is 46%" in text) == (False, True)


def test_its_page_says_so_too(overtaken, filer, as_user):
    text = page_text(as_user(filer).get(overtaken.get_absolute_url()))
    assert ("This filing never applies" in text, "73%" in text) == (True, False)


def test_a_letter_says_when_a_newer_figure_will_end_it(account, travel):
    travel("2026-10-10")
    newer = make.filing(account, 40)
    text = letter_text(letter_of(mailed(account, 70, "2026-07-03")))
    assert f"(PVU) of 73%. Your later filing {newer} stands from November 1, 2026" in text


def test_an_adjustment_outlasts_the_older_figure_when_the_bill_day_changes(account, staff):
    make.filing(edit(account, bill_day=28), 40)
    edit(account, bill_day=10)
    adjust(ask(account, staff), 20, staff)
    assert [pvu("2026-10-10"), pvu("2026-10-28")] == ["28", "28"]


def test_so_does_an_accepted_late_filing(account, staff, travel):
    edit(account, bill_day=15)
    mailed(account, 30, "2026-07-02")
    travel("2026-10-16")
    make.filing(account, 40)  # It takes effect on November 15.
    travel("2026-10-17")
    edit(account, bill_day=25)
    decisions.decide(make.filing(account, 20), accept=True, by=staff)
    assert [pvu("2026-10-25"), pvu("2026-11-15")] == ["28", "28"]


def test_an_imported_older_quarter_does_not_displace_a_newer_one(account):
    past_filings(account, "20,2025-07-10,2025-12-01", "40,2025-10-10,2025-11-01")
    assert pvu("2025-12-01") == "46"


def test_an_outcome_displaces_the_very_figure_that_staff_had_put_ahead(account, staff, travel):
    mailed(account, 10, "2026-04-02")
    late = mailed(account, 20, "2026-07-20")
    make.filing(account, 60)
    decisions.decide(late, accept=True, displace_newer=True, reason="Why.", by=staff)
    adjust(ask(account, staff), 40, staff)
    assert pvu("2026-11-01") == "46"


def test_a_first_filing_outside_the_window_is_amended_on_time(account, travel):
    travel("2026-11-20")
    make.filing(account, 4)
    assert [make.filing(account, percent).is_late for percent in (41, 40)] == [False, False]


def test_but_not_once_it_has_taken_effect(account, travel):
    travel("2026-11-20")
    make.filing(account, 4)
    travel("2026-12-01")
    assert make.filing(account, 40).status == "pending"


@pytest.fixture
def refiled(account, staff, travel):
    """Filed again, within the window, the day after a verification lowered the factor."""
    make.filing(account, 40)
    adjust(ask(account, staff), 2, staff)
    travel("2026-10-06")
    return make.filing(account, 40)


def test_filing_again_after_a_verification_waits_for_staff(refiled):
    assert (refiled.status, refiled.is_late, pvu("2026-11-01")) == ("pending", False, "11.8")


def test_its_receipt_gives_the_true_cause(refiled):
    text = letter_text(letter_of(refiled))
    assert ("amends the factor that the verification" in text, "deadline" in text) == (True, False)


def test_once_staff_accept_it_it_applies(refiled, staff):
    decisions.decide(refiled, accept=True, by=staff)
    assert pvu("2026-11-01") == "46"


@pytest.fixture
def adjusted(account, staff):
    filing = make.filing(account, 40)
    return filing, adjust(ask(account, staff), 2, staff)


def test_the_carrier_reads_what_its_factor_and_its_pvu_become(adjusted, filer, as_user):
    text = page_text(as_user(filer).get("/", follow=True))
    assert "your PVUC becomes 2%, so the PVU is 11.8%" in text
    assert "becomes 40%" not in text


def test_the_first_page_leads_to_the_outcomes_letter(adjusted, filer, as_user, travel):
    travel("2026-11-02")
    [standing] = as_user(filer).get("/", follow=True).context["page"]
    assert (standing.letter_id, standing.letter_in_force_id) == (letter_of(adjusted[1]).pk, None)


def test_the_older_filing_says_what_replaced_it(adjusted, filer, as_user):
    filing, request = adjusted
    text = page_text(as_user(filer).get(filing.get_absolute_url()))
    assert f"the PVUC is 2%, by the verification {request}" in text


def test_the_page_follows_the_export_and_says_that_the_letter_is_older(account, filer, as_user):
    filing = make.filing(account, 40)
    set_factor(account.tariff, 50, "2026-11-01")
    text = page_text(as_user(filer).get(filing.get_absolute_url()))
    assert "Something recorded after the letter has changed this figure" in text
    assert ("70%" in text, "46%" in text) == (True, False)
