from datetime import date

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from factors.filings import decisions
from factors.filings.models import Filing
from portal.errors import Refusal
from portal.records.models import Letter
from tests import make
from tests.helpers import in_force, letter_text, page_text


@pytest.fixture
def late(account, travel):
    travel("2026-07-02")
    make.filing(account, 20)
    travel("2026-10-20")
    return make.filing(account, 40)


def letter(filing, kind):
    return letter_text(Letter.objects.get(subject=filing.reference, kind=kind))


def test_a_late_filing_gets_a_receipt_and_changes_nothing(late, account):
    assert "not yet accepted" in letter(late, "receipt")
    assert in_force(account, "2027-06-01").customer == 20


def test_accepted_it_takes_effect_after_the_day_of_acceptance(late, staff, travel, as_user):
    travel("2026-11-01")
    url = reverse("decide_filing", args=[late.account.carrier.slug, late.reference])
    assert "December 1, 2026" in page_text(as_user(staff).post(url, {"accept": "yes"}, follow=True))
    assert in_force(late.account, "2026-11-30").customer == 20
    assert in_force(late.account, "2026-12-01").customer == 40
    assert "(PVU) of 46%" in letter(late, "decision")


def test_a_rejection_needs_a_reason_and_is_final(late, staff):
    with pytest.raises(ValidationError, match="reason"):
        decisions.decide(late, accept=False, by=staff)
    decisions.decide(late, accept=False, reason="Four days late.", by=staff)
    assert "Our reason: Four days late." in letter(late, "decision")
    assert in_force(late.account, "2027-06-01").customer == 20
    with pytest.raises(Refusal):
        decisions.decide(late, accept=True, by=staff)


def test_an_old_quarter_does_not_displace_a_newer_one_by_accident(late, staff, travel):
    travel("2027-01-05")
    newer = make.filing(late.account, 60)
    travel("2027-02-05")
    decisions.decide(late, accept=True, by=staff)
    assert (late.status, late.effective_on) == ("accepted", None)
    assert in_force(late.account, "2027-06-01").customer == 60
    assert f"{newer} stands" in letter(late, "decision")


@pytest.mark.parametrize("decided", ["2027-01-06", "2027-02-05"])
def test_staff_may_displace_a_newer_one_with_a_reason(late, staff, travel, decided):
    travel("2027-01-05")
    make.filing(late.account, 60)
    travel(decided)
    with pytest.raises(ValidationError, match="reason"):
        decisions.decide(late, accept=True, displace_newer=True, by=staff)
    decisions.decide(late, accept=True, displace_newer=True, reason="Q4 was wrong.", by=staff)
    assert in_force(late.account, "2027-03-01").customer == 40


def test_a_profile_may_accept_late_filings_at_once(db, travel):
    account = make.account(make.tariff(late_needs_decision=False, first_never_late=False))
    travel("2026-10-20")
    filing = make.filing(account)
    assert (filing.is_late, filing.effective_on) == (True, date(2026, 11, 1))


def test_a_review_clears_the_flag_and_its_note_stays_with_staff(account, staff, filer, as_user):
    filing = make.filing(account, 60, evidence=[make.counts(account, 40)])
    url = reverse("review_filing", args=[account.carrier.slug, filing.reference])
    assert "Watch them" in page_text(as_user(staff).post(url, {"note": "Watch them"}, follow=True))
    assert not Filing.objects.flagged().exists()
    assert "Watch them" not in page_text(as_user(filer).get(filing.get_absolute_url()))
