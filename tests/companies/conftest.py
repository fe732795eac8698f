import pytest

from tests.companies.group import Group


@pytest.fixture
def group(db, in_window):
    return Group()
