import os
import signal
import socket
import subprocess
import time
from contextlib import contextmanager

import pytest

from tests.drill import drill, file_one, prepare
from tests.live import LivePortal, eventually

FILE_ONE = "from tests import make; print(make.filing(make.account(make.tariff())).status)"


def living(groups):
    listing = subprocess.check_output(["ps", "-A", "-o", "pgid=,stat="], text=True)
    rows = (line.split() for line in listing.splitlines())
    return [group for group, state in rows if int(group) in groups and "Z" not in state]


@contextmanager
def paused(pid):
    os.kill(pid, signal.SIGSTOP)
    try:
        yield
    finally:
        os.kill(pid, signal.SIGCONT)


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    """It starts from nothing, as `make run` does."""
    with LivePortal(tmp_path_factory.mktemp("served"), REDIS_URL="") as portal:
        yield portal.start()


def test_the_first_start_prints_the_link_for_the_first_admin(served):
    assert "/invitations/" in served.output


@pytest.mark.parametrize("pattern", ["valkey", "gunicorn", "letters@", "slow@", " beat"])
def test_a_process_that_dies_is_restarted(served, pattern):
    pid = served.child(pattern)
    os.kill(pid, signal.SIGKILL)
    eventually(lambda: served.child(pattern) not in (pid, None))
    assert served.is_healthy()


def test_the_restarted_processes_make_a_letter(served):
    served.python(FILE_ONE)
    eventually(lambda: served.letters_made() == 1)


def test_ctrl_c_stops_them_all(served):
    children = served.children()
    served.stop()
    assert (served.process.returncode, living(children)) == (0, [])


@pytest.fixture(scope="module")
def revived(tmp_path_factory, seeds):
    """Given a filing before it ever ran, then started, ended with kill -9, and started again."""
    with LivePortal(tmp_path_factory.mktemp("revived"), REDIS_URL="") as portal:
        portal.before = seeds.plant("empty", portal).python(FILE_ONE), portal.letters_made()
        children = portal.start().children()
        portal.process.kill()
        portal.process.wait()
        eventually(lambda: not living(children))
        yield portal.start()


def test_after_kill_9_nothing_is_left_to_stop_the_next_start(revived):
    assert revived.is_healthy()


def test_a_start_prints_no_traceback(revived):
    assert "Traceback" not in revived.output


def test_a_filing_made_with_no_worker_or_broker_gets_its_letter(revived):
    assert revived.before == ("accepted", 0)
    eventually(lambda: revived.letters_made() == 1)


def test_a_worker_that_was_busy_when_the_broker_died_takes_work_again(portal):
    portal.environment["REDIS_URL"] = ""
    token = prepare(portal, 22)
    file_one(portal, token, 0)
    eventually(portal.letters_made)
    with paused(portal.child("letters@")):
        for number in range(1, 21):
            file_one(portal, token, number)
    broker = portal.child("valkey")
    with paused(portal.process.pid):  # Nothing restarts the broker while the worker runs dry.
        eventually(lambda: portal.letters_made() > 2, pause=0.01)
        os.kill(broker, signal.SIGKILL)
        time.sleep(2)
    eventually(lambda: portal.child("valkey") not in (broker, None))
    time.sleep(1)  # Until it listens, a letter would wait for the sweep.
    last = file_one(portal, token, 21)
    eventually(lambda: portal.count(f"records_letter WHERE subject = '{last}' AND file_id > 0"), 60)


def test_a_port_in_use_gets_one_line(portal):
    with socket.create_server(("127.0.0.1", portal.port)):
        result = portal.run("serve", "--port", portal.port)
    [line] = result.stderr.splitlines()
    assert (result.returncode, result.stdout) == (1, "")
    assert f"Port {portal.port} is already in use" in line


def test_a_command_before_migrate_says_what_to_do(blank):
    result = blank.run("create_user", "a@x.example", "--role", "admin")
    assert result.returncode == 1
    assert "Run `pvu-portal migrate`" in result.stderr


@pytest.mark.first
def test_every_acknowledged_filing_survives_the_death_of_each_part(portal):
    drill(portal, count=60, clients=6)
