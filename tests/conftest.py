import pytest
from django.test import Client
from hypothesis import settings as hypothesis_settings

from tests import make
from tests.helpers import command
from tests.live import LivePortal

hypothesis_settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
hypothesis_settings.load_profile("seeded")


@pytest.fixture
def travel(time_machine):
    """Set the clock to a time in Ohio, such as "2026-10-05 09:00"."""
    return lambda when: time_machine.move_to(make.moment(when), tick=True)


@pytest.fixture
def in_window(travel):
    travel("2026-10-05 09:00")


@pytest.fixture
def account(db, in_window):
    """An Ohio account billed on the 1st, with a company factor of 10%, in the window for 2026Q3."""
    return make.account(make.tariff(company=10))


@pytest.fixture
def filer(account):
    return make.person("filer", account.carrier)


@pytest.fixture
def staff(db):
    return make.person("staff")


@pytest.fixture
def admin(db):
    return make.person("admin")


@pytest.fixture
def as_user():
    def signed_in(user):
        client = Client()
        client.force_login(user)
        return client

    return signed_in


@pytest.fixture
def portal(tmp_path):
    """A real portal of the test's own, not yet started."""
    with LivePortal(tmp_path) as live:
        yield live


@pytest.fixture
def case_tariffs(db):
    make.case_tariffs()


@pytest.fixture
def cases(case_tariffs):
    make.case_imports()


@pytest.fixture
def run_on(tmp_path):
    """Run a command on a file that holds the given lines."""

    def run(name, *lines, options=()):
        path = tmp_path / "given.csv"
        path.write_text("\n".join(lines), encoding="utf-8")
        return command(name, path, *options)

    return run
