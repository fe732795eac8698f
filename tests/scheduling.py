"""Sorts the tests into those that are quick and those that are not, and shares them among cores."""

import os

import pytest

LIVE_FIXTURES = {"blank", "seeds", "browser"}
# Tests that use one of these run in one process, file by file, so that it is started once.
SHARED_FIXTURES = (
    *("demo", "served", "revived", "behind", "pooled"),
    *("restored", "upgraded", "backed_up"),
)


def pytest_xdist_auto_num_workers(config):
    """One more than there are cores where tests wait for servers, which is much of their time."""
    return min(os.cpu_count() + (config.option.markexpr != "not live"), 8)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        shared = next((name for name in SHARED_FIXTURES if name in item.fixturenames), None)
        if item.path.parent.name == "services":
            item.add_marker("services")
        if item.get_closest_marker("services") or shared or LIVE_FIXTURES & set(item.fixturenames):
            item.add_marker("live")
        if shared and not item.get_closest_marker("xdist_group"):
            group = "demo" if shared == "demo" else item.path.stem
            item.add_marker(pytest.mark.xdist_group(group))
        if not item.get_closest_marker("live"):
            item.add_marker(pytest.mark.xdist_group(_neighbours_of(item)))
            if not (item.get_closest_marker("django_db") or "django_db_setup" in item.fixturenames):
                item.add_marker("no_database")


def _neighbours_of(item):
    """A file's quick tests run together. Those that empty the database come after all."""
    options = getattr(item.get_closest_marker("django_db"), "kwargs", {})
    commits = "transactional_db" in item.fixturenames or options.get("transaction", False)
    return f"{item.path.parent.name}.{item.path.stem}{'.commits' * commits}"


@pytest.hookimpl(wrapper=True, specname="pytest_collection_modifyitems")
def pytest_put_the_long_ones_first(items):
    """After pytest-django, which puts last whatever has no test database."""
    yield
    items.sort(key=lambda item: [not item.get_closest_marker(name) for name in ("first", "live")])
