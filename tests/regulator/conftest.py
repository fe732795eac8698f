import pytest

from tests import make


@pytest.fixture
def idaho(account):
    """The same carrier's account with another operating company, two time zones to the west."""
    return make.account(make.tariff(state="ID", issuer="Clearwater Telephone"), account.carrier)
