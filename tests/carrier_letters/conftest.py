import pytest

from tests import make
from tests.carrier_letters import alder
from tests.editing.tabs import Tab


@pytest.fixture
def carrier(db, travel):
    travel("2026-10-15 09:00")
    return alder.set_up()


@pytest.fixture
def drop(carrier, staff, as_user):
    def dropped(*files):
        tab = Tab(as_user(staff), carrier.get_absolute_url())
        uploads = [make.upload(*one) for one in files or [("national.csv", alder.SHEET)]]
        tab.press("Read the letter", uploads=uploads)
        return tab

    return dropped
