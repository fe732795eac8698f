import pytest

from audits import asking
from tests import make


@pytest.fixture
def account(db, in_window):
    """Under a tariff that lets either side ask, with 40% filed against the Company's 10%."""
    made = make.account(make.tariff(company=10, askers="either"), piu=60)
    make.filing(made, 40)
    return made


def ask(*accounts, by, factor="pvu", **options):
    return asking.ask(accounts, factor=factor, message="Records, please.", by=by, **options)


@pytest.fixture
def sent(account, staff):
    return ask(account, by=staff)
