import gc
import os
import uuid

import pytest
from django.test import Client
from hypothesis import settings as hypothesis_settings

from tests import make
from tests.helpers import command
from tests.live import LivePortal, eventually
from tests.seeds import Seeds, drop_seeds

pytest_plugins = ["tests.scheduling", "tests.kept_database", "tests.kept_engine"]
# The processes of one run inherit it.
RUN = os.environ.setdefault("PVU_TEST_RUN", uuid.uuid4().hex)

hypothesis_settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
hypothesis_settings.load_profile("seeded")


def pytest_collection_finish():
    """Python's collector would otherwise go through all of Django again and again."""
    gc.freeze()


def pytest_unconfigure(config):
    gc.collect()
    gc.freeze()  # pytest is about to go through what is left, several times over.
    if not hasattr(config, "workerinput"):
        drop_seeds(RUN)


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


@pytest.fixture(scope="session")
def seeds(tmp_path_factory, worker_id, copy_empty_database):
    own = tmp_path_factory.getbasetemp()
    return Seeds(own if worker_id == "master" else own.parent, RUN, copy_empty_database)


@pytest.fixture
def blank(tmp_path):
    """A real portal of the test's own, with no tables yet, and not started."""
    with LivePortal(tmp_path) as live:
        yield live


@pytest.fixture
def portal(blank, seeds):
    """The same, migrated."""
    return seeds.plant("empty", blank)


@pytest.fixture(scope="session")
def demo_server(tmp_path_factory, seeds):
    with LivePortal(tmp_path_factory.mktemp("demo")) as live:
        yield seeds.plant("demo", live).start("--demo")


@pytest.fixture(scope="module")
def demo(demo_server, seeds):
    """The running demo, with its records put back for each file of tests."""
    eventually(lambda: not demo_server.count("records_letter WHERE file_id IS NULL"))
    return seeds.plant("demo", demo_server)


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
