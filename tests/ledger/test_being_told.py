import pytest
from django.core.management import CommandError

from factors.tariffs.models import Contact
from portal.records.models import Mail
from tests import make
from tests.helpers import command, page_text
from tests.ledger.acts import agree, corrections, export, mailed, now

BACKDATED = {"direction": "both", "percent": "46", "reference": "A", "starts_on": "2026-01-01"}


def test_a_carrier_with_no_sign_in_is_told_through_its_contact(account):
    Contact.objects.create(carrier=account.carrier, email="billing@a.example")
    agree(account, 25, "2026-01-01")
    assert [mail.to for mail in Mail.objects.all()] == ["billing@a.example"]


def test_staff_are_warned_when_nobody_can_be_told(account, staff, as_user):
    page = as_user(staff).post(f"{account.get_absolute_url()}agreements/new/", BACKDATED)
    assert f"Nobody at {account.carrier} has a sign-in" in page_text(page)


def test_an_evening_export_has_no_corrections_for_the_next_day(account, staff, as_user, travel):
    travel("2026-10-05 21:00")
    export("2026-10-05")
    travel("2026-10-06 10:00")
    agree(account, 25, "2026-10-06")
    assert "Past figures of" not in page_text(as_user(staff).get("/billing/"))


def test_billing_is_told_of_an_account_added_with_a_past_start(account, staff, as_user):
    export("2026-10-01")
    make.account(account.tariff)
    assert "Past figures of 1 account" in page_text(as_user(staff).get("/billing/"))


def test_a_moment_at_the_end_of_time_is_refused(db):
    with pytest.raises(CommandError, match="not a moment"):
        command("export_corrections", "--known-since=9999-12-31T23:59:59-05:00")


def test_a_backdated_piu_is_a_correction_from_the_day_on_which_it_took_effect(account):
    moment = now()
    mailed(account, 50, "2026-07-02", factor="piu")
    rows = corrections(moment)
    assert {(row["first_day"], row["piu_before"], row["piu"]) for row in rows} == {
        ("2026-08-01", "", "50")
    }
