import pytest

from tests.carrier_letters import alder


@pytest.fixture
def carrier(db, travel):
    travel("2026-10-15 09:00")
    return alder.set_up()
