"""A fixture that is played back leaves all as it would have, had it run."""

from contextlib import contextmanager

import pytest
from django.db import transaction

from factors.tariffs.models import Account
from portal import clock
from portal.records import files
from portal.records.models import StoredFile
from tests import make
from tests.kept_records import kept
from tests.live import POSTGRES

pytestmark = pytest.mark.skipif(bool(POSTGRES), reason="Only SQLite plays records back.")


@pytest.fixture
def apart(account, journal, travel):
    """Like a test of its own, which starts from the same records at the same time."""

    @contextmanager
    def test():
        before = len(journal.statements)
        travel("2026-10-05 09:30")
        with transaction.atomic():
            yield Account.objects.get(pk=account.pk)
            transaction.set_rollback(True)
        del journal.statements[before:]

    return test


@pytest.fixture
def runs():
    return []


@pytest.fixture
def filed(runs, travel):
    @kept
    def fixture(account):
        runs.append(account)
        travel("2026-10-20 12:00")
        account.remark = "Left by the fixture"
        return make.filing(account, evidence=[make.document(account.carrier)]), account

    return fixture


@pytest.fixture
def played(apart, filed):
    """After a first test that spoiled all that it was given."""
    with apart() as account:
        filing, _ = filed(account=account)
        filing.percent = 0
        with files.on_disk(filing.evidence.get().file) as path:
            path.unlink()
    with apart() as account:
        yield account, *filed(account=account)


def test_it_runs_only_once(played, runs):
    assert len(runs) == 1


def test_the_records_are_there(played):
    account, filing, _ = played
    assert (account.filings.get(), filing.percent) == (filing, 40)


def test_the_files_are_there(played):
    assert files.read(StoredFile.objects.get()) == b"study.txt"


def test_the_clock_is_where_it_was_left(played):
    assert str(clock.today()) == "2026-10-20"


def test_a_record_that_it_was_given_is_changed_and_given_back(played):
    account, _, given_back = played
    assert (given_back is account, account.remark) == (True, "Left by the fixture")


@pytest.mark.parametrize("difference", ["a record", "the time", "a setting"])
def test_it_runs_again_after_any_difference(apart, filed, runs, travel, settings, difference):
    with apart() as account:
        filed(account=account)
    with apart() as account:
        {
            "a record": lambda: Account.objects.update(bill_day=20),
            "the time": lambda: travel("2026-10-06 09:30"),
            "a setting": lambda: setattr(settings, "PORTAL_URL", "https://x.example"),
        }[difference]()
        filed(account=account)
    assert len(runs) == 2
