import pytest

from factors.true_ups import balances
from factors.true_ups.models import Cause, Month
from portal.records.models import Mail
from tests import make
from tests.ledger import acts
from tests.other_factors.conftest import past_plu, plu
from tests.true_ups import money


@pytest.fixture(autouse=True)
def billed(account):
    """August is on record, billed rightly, with some minutes that the PIU divides."""
    money.set_rate(account.tariff)
    money.bill(money.line(account, unknown=1000))
    balances.catch_up_if_quick(Month.objects.all())


def is_undisturbed(causes):
    return Cause.objects.count() == causes and not Month.objects.filter(is_stale=True).exists()


def test_a_backdated_one_and_its_void_move_no_dollar_and_are_no_cause(account, filer):
    causes = Cause.objects.count()
    made = past_plu(account, 30, "2026-04-10")
    assert is_undisturbed(causes)
    assert acts.void(made).moved.months == []
    assert is_undisturbed(causes)
    assert money.true_ups() == []
    assert "what you owe" not in Mail.objects.latest("pk").body


def test_one_that_is_recorded_from_the_mail_is_no_cause(account):
    causes = Cause.objects.count()
    acts.mailed(account, 30, "2026-07-10", factor="plu")
    assert is_undisturbed(causes)


def test_a_pvu_that_comes_with_it_still_trues_up(account):
    rows = [f"{account},{factor},40,2026-04-10" for factor in ("plu", "pvu")]
    acts.imported("filings", "account,factor,percent,received_on", *rows)
    assert money.open_amounts() == ["-542.16"]


def test_its_void_shows_the_days_and_no_estimate(account, see):
    past_plu(account, 30, "2026-04-10")
    shown = see(f"/void/{account.filings.get()}/", {"reason": "A mistake."})
    assert "PLU 30% becomes none" in shown
    assert "Estimate" not in shown


def test_a_late_one_shows_no_estimate_where_a_piu_does(account, see, travel):
    plu(account, 30), make.piu(account, 50)
    travel("2027-01-25 09:00")
    assert "Estimate" in see(make.piu(account, 55).get_absolute_url())
    assert "Estimate" not in see(plu(account, 35).get_absolute_url())


def test_its_audit_shows_no_estimate(account, staff, see):
    plu(account, 30)
    audit = acts.ask(account, staff, "plu")
    assert "Estimate" not in see(f"{audit.get_absolute_url()}decide/")
    assert "Estimate" not in see(acts.adjust(audit, 25, staff).get_absolute_url())
