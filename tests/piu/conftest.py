import pytest

from factors.evidence import library
from tests import make
from tests.evidence.test_calls import HEADER, call
from tests.helpers import work

OHIO, UTAH = "2165550102", "8015550102"
# Originating: 300 of 400 seconds are interstate. Terminating: 120 of 600. In all, 42%.
CALLS = [
    HEADER,
    call(called=UTAH, seconds="300"),
    call(called=OHIO, seconds="100"),
    call(calling=UTAH, seconds="120", direction="terminating", ip="no"),
    call("2026-08-01 11:00:00", seconds="480", direction="terminating", ip="no"),
    call(called="8005550100", seconds="999"),
]


def calls_file(lines=CALLS):
    return make.upload("calls.csv", "\n".join(lines).encode())


def read_calls(carrier, lines=CALLS, **options):
    added = library.add_file(carrier, "call-detail", calls_file(lines), by=None, **options)
    work()
    added.refresh_from_db()
    return added


@pytest.fixture
def with_services(account):
    make.services(account.tariff, "usage", "transport")
    return account
