"""Histories in which an older figure could displace a newer one."""

from datetime import date
from decimal import Decimal

import pytest

from audits import outcomes
from audits.models import Verdict
from audits.outcomes import Ruling
from factors.filings import decisions
from factors.tariffs.models import Account, CompanyFactor
from portal.errors import Refusal
from portal.records.models import Letter
from tests import make
from tests.audits.conftest import ask
from tests.helpers import in_force, letter_text, page_text, post_with_reason


def adjust(request, percent, by):
    rulings = {request.items.get().pk: Ruling(Verdict.ADJUSTED, Decimal(percent))}
    outcomes.decide(request, rulings, reason="Why.", by=by)


def mailed(account, percent, day):
    evidence = [make.document(account.carrier)]
    return make.filing(account, percent, evidence=evidence, received_at=make.moment(f"{day} 12:00"))


def test_a_mailed_filing_outlasts_an_older_quarter_that_takes_effect_after_it(
    account, staff, travel
):
    account = make.account(account.tariff, bill_day=5)
    travel("2026-04-02")
    make.filing(account, 10)
    travel("2026-09-20")
    late = make.filing(account, 20)
    travel("2026-10-06")
    decisions.decide(late, accept=True, by=staff)
    travel("2026-10-08")
    mailed(account, 50, "2026-10-02")
    assert [in_force(account, day).customer for day in ("2026-10-05", "2026-11-05")] == [50, 50]


def test_an_amendment_outlasts_what_it_amends_when_the_bill_day_changes(account):
    account = make.account(account.tariff, bill_day=28)
    make.filing(account, 40)
    Account.objects.update(bill_day=10)
    account.refresh_from_db()
    make.filing(account, 25)
    assert [in_force(account, day).customer for day in ("2026-10-10", "2026-10-28")] == [25, 25]


def test_an_accepted_late_filing_beats_an_earlier_adjustment_of_the_same_date(
    account, staff, travel
):
    travel("2026-07-02")
    make.filing(account, 40)
    request = ask(account, by=staff)
    travel("2026-10-20")
    late = make.filing(account, 55)
    travel("2026-10-22")
    adjust(request, 20, staff)
    travel("2026-10-25")
    decisions.decide(late, accept=True, by=staff)
    assert in_force(account, "2026-11-01").customer == 55


def test_filing_the_same_quarter_again_does_not_defeat_a_verification(account, staff):
    make.filing(account, 90)
    request = ask(account, by=staff)
    amendment = make.filing(account, 90)
    adjust(request, 20, staff)
    assert in_force(account, "2026-11-01").customer == 20
    assert ask(account, by=staff).items.get().filing == amendment.amends


def test_only_one_filing_is_the_initial_factor(account):
    mailed(account, 40, "2012-04-10")
    with pytest.raises(Refusal, match="initial factor"):
        mailed(account, 10, "2012-03-05")


def test_a_letter_gives_both_pvus_when_the_companys_factor_differs_by_direction(account):
    CompanyFactor.objects.create(
        tariff=account.tariff, direction="originating", percent=50, effective_on=date(2020, 1, 1)
    )
    make.filing(account, 40)
    assert "(PVU) of 70% originating and 46% terminating." in letter_text(Letter.objects.get())


def test_a_rejected_amendment_leaves_the_quarter_filed(account, filer, staff, travel, as_user):
    first = make.filing(account, 80)
    travel("2026-10-20")
    decisions.decide(make.filing(account, 81), accept=False, reason="Late.", by=staff)
    assert f"Filed 80%, {first}" in page_text(as_user(filer).get("/", follow=True))


@pytest.mark.parametrize(("displace", "stands"), [(False, 30), (True, 42)])
def test_a_late_amendment_does_not_undo_a_later_outcome_by_accident(
    account, staff, travel, as_user, displace, stands
):
    make.filing(account, 40)
    travel("2026-10-20")
    late = make.filing(account, 42)
    adjust(request := ask(account, by=staff), 30, staff)
    page = as_user(staff).get(f"{late.get_absolute_url()}decide/")
    assert f"the verification {request} has set the factor to 30%" in page_text(page)
    decisions.decide(late, accept=True, displace_newer=displace, reason="Why.", by=staff)
    assert in_force(account, "2026-11-01").customer == stands
    assert f"he outcome of {request}" in letter_text(Letter.objects.get(kind="decision"))


def record_by_page(client, account, send=lambda client, *rest: client.post(*rest), **more):
    typed = {"slot": "pvu both", "percent": "98", "received_on": "2016-10-10", "key": "k"}
    signed = {"certifier_name": "A", "certifier_title": "B", "piu_unchanged": "on"}
    scan = {"uploads": make.upload("scan.txt", b"Made up")}
    return send(client, f"{account.get_absolute_url()}record/", typed | signed | scan | more)


def test_a_mailed_filing_that_reaches_into_billed_days_must_be_confirmed(account, staff, as_user):
    page = page_text(record_by_page(as_user(staff), account))
    assert "November 1, 2016 to October 5, 2026: PVU 10% becomes 98.2%" in page
    assert not account.filings.exists()


def test_confirmed_it_applies_and_can_be_mended(account, staff, as_user):
    record_by_page(as_user(staff), account, post_with_reason)
    assert in_force(account, "2020-01-01").customer == 98
    mended = {"percent": "0", "key": "mended", "explanation": "The year was mistyped."}
    record_by_page(as_user(staff), account, post_with_reason, **mended)
    assert in_force(account, "2020-01-01").customer == 0
