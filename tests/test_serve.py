import os
import signal
import socket
import subprocess

from tests.drill import drill
from tests.live import eventually

FILE_ONE = "from tests import make; print(make.filing(make.account(make.tariff())).status)"
LETTERS = (
    "from portal.records.models import Letter; print(Letter.objects.exclude(file=None).count())"
)


def living(groups):
    listing = subprocess.check_output(["ps", "-A", "-o", "pgid=,stat="], text=True)
    rows = (line.split() for line in listing.splitlines())
    return [group for group, state in rows if int(group) in groups and "Z" not in state]


def test_each_process_that_dies_is_restarted_and_ctrl_c_stops_them_all(portal):
    portal.environment["REDIS_URL"] = ""
    portal.start()
    assert "/invitations/" in portal.output
    for pattern in ("valkey", "gunicorn", "letters@", "slow@", " beat"):
        pid = portal.child(pattern)
        os.kill(pid, signal.SIGKILL)
        eventually(lambda old=pid, name=pattern: portal.child(name) not in (old, None))
    assert portal.is_healthy()
    portal.python(FILE_ONE)
    eventually(lambda: portal.python(LETTERS) == "1")

    children = portal.children()
    portal.stop()
    assert (portal.process.returncode, living(children)) == (0, [])


def test_after_kill_9_a_filing_made_with_no_worker_or_broker_gets_its_letter(portal):
    portal.environment["REDIS_URL"] = ""
    portal.start()
    children = portal.children()
    portal.process.kill()
    portal.process.wait()
    eventually(lambda: not living(children))

    assert portal.python(FILE_ONE) == "accepted"
    assert portal.python(LETTERS) == "0"
    portal.start()
    eventually(lambda: portal.python(LETTERS) == "1")


def test_a_port_in_use_gets_one_line(portal):
    with socket.create_server(("127.0.0.1", portal.port)):
        result = portal.run("serve", "--port", portal.port)
    [line] = result.stderr.splitlines()
    assert (result.returncode, result.stdout) == (1, "")
    assert f"Port {portal.port} is already in use" in line


def test_a_command_before_migrate_says_what_to_do(portal):
    result = portal.run("create_user", "a@x.example", "--role", "admin")
    assert result.returncode == 1
    assert "Run `pvu-portal migrate`" in result.stderr


def test_every_acknowledged_filing_survives_the_death_of_each_part(portal):
    drill(portal, count=60, clients=6)
