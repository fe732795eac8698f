"""A buyer learns that figures which it took over were corrected, and never why."""

from datetime import date

import pytest

from audits import moving, voids
from factors.filings.models import Filing
from factors.tariffs import changes
from factors.tariffs.backdating import TAKEN_OVER
from portal.records.models import Mail
from tests import make
from tests.carriers.seen import routes_showing, seen_by
from tests.helpers import work
from tests.ledger import acts
from tests.true_ups import money

SECRET, DAYS = "The seller faked its study", ["2026-09-01"]


@pytest.fixture
def past(account):
    return acts.past_filings(account, "40,2026-04-05,")


@pytest.fixture
def bought(account, past):
    bought = moving.move(account, make.carrier("Buyer Voice"), date(2026, 8, 1), by=None)
    money.set_rate(account.tariff)
    money.bill(money.line(bought, "2026-09-01"))
    return bought


@pytest.fixture
def buyer(bought):
    return make.person("filer", bought.carrier)


def with_the_reason():
    return changes.reviewed_by(lambda moved: SECRET)


CORRECTIONS = {
    "import": lambda account, past: acts.past_filings(account, "70,2026-06-05,"),
    "void of an import": lambda account, past: voids.void(past.reference, SECRET, by=None),
    "void of a filing": lambda *_: voids.void(Filing.objects.get().reference, SECRET, by=None),
    "mailed filing": lambda account, past: acts.mailed(account, 70, "2026-04-10"),
}


@pytest.mark.parametrize("is_by_a_worker", [False, True])
@pytest.mark.parametrize("name", CORRECTIONS)
def test_by_any_route(
    account, past, bought, buyer, filer, staff, name, is_by_a_worker, monkeypatch
):
    monkeypatch.setattr(changes, "TOLD_WHILE_WAITING", 0 if is_by_a_worker else 200)
    with with_the_reason():
        CORRECTIONS[name](account, past)
    assert routes_showing(seen_by(buyer, DAYS), SECRET) == []
    work(letters=False)
    money.issue(bought)
    acts.ask(bought, staff)
    seen, sellers = seen_by(buyer, DAYS), [one.reference for one in account.filings.all()]
    assert routes_showing(seen, SECRET, past.reference, *sellers) == []
    assert len(routes_showing(seen, TAKEN_OVER)) >= 6
    assert SECRET in Mail.objects.get(to=filer.email).body


def test_nor_when_an_import_has_its_own_rows_too(account, bought, buyer):
    with with_the_reason():
        made = acts.past_filings(account, "70,2026-06-05,", "20,2026-10-01,")
    assert bought.filings.count() == 1
    assert routes_showing(seen_by(buyer, DAYS), SECRET) == []
    assert made.reference in Mail.objects.get(to=buyer.email).body


def test_the_reason_for_a_change_to_its_own_figures_is_its_own(bought, buyer):
    with with_the_reason():
        acts.past_filings(bought, "20,2026-08-05,")
    assert SECRET in Mail.objects.get(to=buyer.email).body


def test_a_carrier_that_buys_its_account_back_is_told_why(account, past, bought, filer, travel):
    moving.move(bought, account.carrier, date(2026, 10, 1), by=None)
    voids.void(past.reference, SECRET, by=None)
    assert SECRET in Mail.objects.filter(to=filer.email).latest("pk").body


def test_nor_on_its_own_filing_when_such_an_import_is_voided(account, bought, buyer):
    made = acts.past_filings(account, "70,2026-06-05,", "20,2026-08-05,")
    money.issue(bought)
    voids.void(made.reference, SECRET, by=None)
    money.issue(bought)
    assert routes_showing(seen_by(buyer, DAYS), SECRET) == []
