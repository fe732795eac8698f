from decimal import Decimal

import pytest

from audits import disputes, settlements
from portal import clock
from tests import make
from tests.ledger import acts
from tests.true_ups import money


@pytest.fixture
def statement(account):
    """It charges $850.00: $1,850.00 as rated, less $1,000.00 billed."""
    money.set_rate(account.tariff)
    money.bill(money.line(account, billed=1000))
    return money.issue(account)


@pytest.fixture
def outcome(account, staff):
    """A closed request."""
    make.filing(account, 40)
    acts.adjust(request := acts.ask(account, staff), 25, staff)
    return request


@pytest.fixture
def claim(statement, filer):
    raised = disputes.Claim("CLM-77", Decimal("850.00"))
    return disputes.raise_claim(statement, raised, reason="Too high.", by=filer)


@pytest.fixture
def settled(claim, staff):
    settlements.settle(claim, "The Company gives it up.", by=staff)
    return claim


def record(subject, by, reference="CLM-77", evidence=(), **details):
    claim = disputes.Claim(reference, evidence=evidence)
    return disputes.record_claim(subject, claim, by=by, **{"received_on": clock.today()} | details)
