"""An imported filing does not record the factor before it, so the ranking looks that up."""

import pytest

from audits import targets
from factors.rules.calendar import Quarter
from tests import make
from tests.helpers import page_text
from tests.ledger import acts

APRIL, JULY, OCTOBER = "30,2026-04-10,", "35,2026-07-10,", "41,2026-10-02,"


@pytest.fixture
def account(db, in_window):
    """Unlike this folder's own, it has filed nothing."""
    return make.account(make.tariff())


def swings():
    return [target.swing for target in targets.of(Quarter(2026, 3))]


def test_the_queue_gives_its_swing(account, staff, as_user):
    acts.past_filings(account, JULY, APRIL, OCTOBER)
    text = page_text(as_user(staff).get("/queue/"))
    assert ("41% +6 No figure" in text, "First filing" in text) == (True, False)


def test_a_first_one_is_still_called_so(account, staff, as_user):
    acts.past_filings(make.account(account.tariff), APRIL, JULY)
    acts.past_filings(account, OCTOBER)
    assert "41% First filing" in page_text(as_user(staff).get("/queue/"))


def test_a_void_filing_is_not_the_one_before(account):
    acts.past_filings(account, APRIL, JULY, OCTOBER)
    acts.void(account.filings.get(percent=35))
    assert swings() == [11]


def test_nor_is_the_other_directions(db, in_window):
    account = make.account(make.tariff(coverage="separate"))
    rows = ["originating,30,2026-04-10", "terminating,35,2026-07-10", "originating,41,2026-10-02"]
    header = "account,factor,direction,percent,received_on"
    acts.imported("filings", header, *(f"{account},pvu,{row}" for row in rows))
    assert swings() == [11, None]


def test_history_that_is_imported_after_a_filing_counts_too(account):
    make.filing(account, 41)
    acts.past_filings(account, JULY)
    assert swings() == [6]
