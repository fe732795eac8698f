import pytest

from tests.ledger import acts
from tests.true_ups import money


@pytest.fixture
def rated(account):
    """Its PVU is 10%, so the usual line comes to $1,850."""
    money.set_rate(account.tariff)
    return account


@pytest.fixture
def billed(rated):
    """August is on record, billed rightly."""
    return money.bill(money.line(rated, billed="1850.00")).record


@pytest.fixture
def agreement(rated, billed):
    """It reaches back over August with a PVU of 50%, which leaves $600 owing to the carrier."""
    return acts.agree(rated, 50, "2026-07-01")


@pytest.fixture
def statement(rated, agreement):
    return money.issue(rated)
