from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from audits import outcomes, thread
from audits.models import Verdict
from audits.outcomes import Ruling
from portal.errors import Refusal
from portal.records.models import Letter, Mail
from tests import make
from tests.audits.conftest import ask
from tests.helpers import exported, letter_text, page_text


def decide(request, by, *rulings):
    items = [item.pk for item in request.items.all()]
    return outcomes.decide(request, dict(zip(items, rulings, strict=True)), reason="Why.", by=by)


def letter(request, kind):
    return letter_text(Letter.objects.get(subject=request.reference, kind=kind))


def billed(account, day, *columns):
    row = exported(day, account.number)
    return tuple(row[column] for column in columns or ("usage_pvu", "source"))


def test_the_request_gets_a_letter(sent):
    text = letter(sent, "request")
    assert "by November 4, 2026" in text
    assert "request 1 of the 2" in text


@pytest.mark.parametrize(
    ("ruling", "after"),
    [
        (Ruling(Verdict.VERIFIED), ("46", "filed")),
        (Ruling(Verdict.ADJUSTED, Decimal(30)), ("37", "adjusted")),
        (Ruling(Verdict.UNSUPPORTED), ("10", "adjusted")),
    ],
)
def test_an_outcome_applies_from_the_next_bill_date(sent, account, staff, travel, ruling, after):
    travel("2026-11-01")
    decide(sent, staff, ruling)
    assert billed(account, "2026-11-30") == ("46", "filed")
    assert billed(account, "2026-12-01") == after
    assert f"closed the request as {ruling.verdict}" in letter(sent, "outcome")
    with pytest.raises(Refusal, match="closed"):
        decide(sent, staff, ruling)


def test_an_adjustment_beats_the_filing_that_takes_effect_on_the_same_day(
    sent, account, staff, as_user
):
    decide(sent, staff, Ruling(Verdict.ADJUSTED, Decimal(30)))
    assert billed(account, "2026-11-01", "usage_pvu", "reference") == ("37", sent.reference)
    url = reverse("applied", args=[account.carrier.slug, account.pk])
    assert sent.get_absolute_url() in as_user(staff).get(url, {"on": "2026-11-01"}).content.decode()


def test_silence_and_withdrawal_change_nothing(sent, account, staff, travel):
    travel("2027-06-01")
    assert sent.is_overdue
    outcomes.conclude(sent, Verdict.WITHDRAWN, by=staff)
    assert billed(account, "2027-08-01") == ("46", "filed")
    assert "We have withdrawn" in letter(sent, "outcome")


def test_each_account_gets_its_own_finding_and_a_fault_changes_none(account, staff):
    other = make.account(account.tariff, account.carrier)
    request = ask(account, other, by=staff)
    with pytest.raises(ValidationError, match="whole numbers"):
        decide(
            request, staff, Ruling(Verdict.UNSUPPORTED), Ruling(Verdict.ADJUSTED, Decimal("1.5"))
        )
    decide(request, staff, Ruling(Verdict.VERIFIED), Ruling(Verdict.ADJUSTED, Decimal(20)))
    assert [billed(one, "2026-11-01")[0] for one in (account, other)] == ["46", "28"]


@pytest.mark.parametrize(("displace", "pvu"), [(False, "55"), (True, "37")])
def test_a_newer_filing_stands_unless_staff_say_otherwise(
    sent, account, staff, travel, displace, pvu
):
    travel("2027-01-05")
    make.filing(account, 50)
    travel("2027-02-05")
    decide(sent, staff, Ruling(Verdict.ADJUSTED, Decimal(30), displace))
    assert billed(account, "2027-03-01")[0] == pvu
    assert ("Your later filing stands" in letter(sent, "outcome")) != displace


def test_a_piu_audit_takes_an_auditors_answer_and_can_restore_the_starting_piu(
    account, staff, filer, as_user
):
    make.filing(account, 80, factor="piu")
    audit = ask(account, by=staff, factor="piu")
    answer = {"text": "Report.", "auditor": "Made-up Audit LLP", "hands_over": "on"}
    page = as_user(filer).post(audit.get_absolute_url(), answer, follow=True)
    assert "through Made-up Audit LLP" in page_text(page)
    decide(audit, staff, Ruling(Verdict.UNSUPPORTED))
    assert billed(account, "2026-11-01", "piu", "usage_pvu") == ("60", "46")


def test_staff_correct_their_factor_from_a_future_date_and_the_carrier_closes(
    account, staff, filer
):
    request = ask(account, by=filer)
    assert Mail.objects.filter(to=staff.email, subject__contains=request.reference).exists()
    with pytest.raises(ValidationError, match="November 1, 2026"):
        thread.correct_company_factor(
            request, Decimal(20), date(2026, 10, 31), whole_profile=False, by=staff
        )
    thread.correct_company_factor(
        request, Decimal(20), date(2026, 12, 1), whole_profile=False, by=staff
    )
    assert [billed(account, day)[0] for day in ("2026-11-30", "2026-12-01")] == ["46", "52"]
    with pytest.raises(Refusal, match="side that asked"):
        outcomes.conclude(request, Verdict.SATISFIED, by=staff)
    outcomes.conclude(request, Verdict.SATISFIED, by=filer)
    assert "corrected our PVUT to 20% from December 1, 2026" in letter(request, "outcome")


def test_a_dispute_records_its_claim(sent, account, staff, filer, as_user):
    own = ask(account, by=filer)
    with pytest.raises(ValidationError, match="claim"):
        outcomes.conclude(own, Verdict.DISPUTED, by=filer)
    outcomes.conclude(own, Verdict.DISPUTED, claim_reference="CLM-1", by=filer)
    assert "billing claim CLM-1" in letter(own, "outcome")

    with pytest.raises(Refusal, match="no outcome"):
        outcomes.dispute(sent, "CLM-2", by=filer)
    decide(sent, staff, Ruling(Verdict.UNSUPPORTED))
    outcomes.dispute(sent, "CLM-2", by=filer)
    assert "The carrier's claim CLM-2" in page_text(as_user(staff).get(sent.get_absolute_url()))


def test_a_request_that_changed_a_factor_cannot_be_voided(sent, staff, admin):
    decide(sent, staff, Ruling(Verdict.UNSUPPORTED))
    with pytest.raises(Refusal, match="changed a factor"):
        outcomes.void(sent, "Oops.", by=admin)


def test_a_void_request_cannot_be_disputed(sent, admin, filer, as_user):
    outcomes.void(sent, "Wrong carrier.", by=admin)
    assert "Dispute the outcome" not in page_text(as_user(filer).get(sent.get_absolute_url()))
    with pytest.raises(Refusal, match="void"):
        outcomes.dispute(sent, "C-1", by=filer)


@pytest.mark.parametrize("method", ["get", "post"])
def test_a_closed_request_promises_no_further_change(sent, staff, as_user, method):
    outcomes.conclude(sent, Verdict.WITHDRAWN, by=staff)
    send = getattr(as_user(staff), method)
    text = page_text(send(f"{sent.get_absolute_url()}decide/", follow=True))
    assert ("This request is closed." in text, "A change applies from" in text) == (True, False)
