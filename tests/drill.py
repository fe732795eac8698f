"""Files from many clients at once while the portal's parts are killed in turn."""

import json
import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPException
from urllib.error import HTTPError
from urllib.request import Request

from aiosmtpd.controller import Controller

from tests.live import Inbox, eventually, fetch, free_port

SET_UP = """
from factors.tariffs.models import Account
from tests import make
tariff, owner = make.tariff(company=10), make.carrier()
same = dict(tariff=tariff, carrier=owner, bill_day=1, service_start="2011-06-01")
accounts = (Account(number=f"D-{{n}}", cic=f"{{n:04}}", **same) for n in range({count}))
Account.objects.bulk_create(accounts)
make.person("filer", owner, "filer@x.example")
"""
RECORDS = """
import json
from factors.filings.models import Filing
from portal.records.models import Letter
made = Letter.objects.exclude(file=None).values_list("subject", flat=True)
print(json.dumps([sorted(Filing.objects.values_list("reference", flat=True)), sorted(made)]))
"""
FILING = {
    "percent": "40",
    "counts": {"voip": 4, "switched": 6, "as_of": "2024-12-31"},
    "explanation": "Made up.",
    "certified_by": {"name": "Test Certifier", "title": "Controller"},
    "piu_unchanged": True,
}


def prepare(portal, count):
    return add_accounts(portal.start(), count)


def add_accounts(portal, count):
    """Returns a token that may file for them."""
    portal.python(SET_UP.format(count=count))
    return portal.run("create_token", "filer@x.example").stdout.strip()


def file_one(portal, token, number):
    """Tries again after a dropped connection, as a careful client would. Any error status fails."""
    headers = {"Authorization": f"Bearer {token}", "Idempotency-Key": f"key-{number}"}
    body = json.dumps(FILING | {"account": f"D-{number}"}).encode()
    request = Request(
        f"{portal.url}/api/v1/filings", body, headers | {"Content-Type": "application/json"}
    )
    for _ in range(10):
        try:
            return json.load(fetch(request, timeout=120))["reference"]
        except HTTPError:
            raise
        except (OSError, HTTPException, json.JSONDecodeError):
            time.sleep(0.5)
    raise AssertionError("The portal never answered.")


def drill(portal, count, clients):
    inbox, port = Inbox(), free_port()
    servers = [Controller(inbox, hostname="127.0.0.1", port=port) for _ in range(2)]
    portal.environment |= {"EMAIL_URL": f"smtp://127.0.0.1:{port}", "REDIS_URL": ""}
    servers[0].start()
    token = prepare(portal, count)

    def kill(pattern):
        os.killpg(eventually(lambda: portal.child(pattern)), signal.SIGKILL)

    # The embedded broker keeps nothing on disk, so killing it also wipes its data.
    faults = [
        lambda: kill("letters@"),
        servers[0].stop,
        lambda: kill("valkey"),
        lambda: kill("gunicorn"),
    ]
    with ThreadPoolExecutor(clients) as pool:
        calls = [pool.submit(file_one, portal, token, number) for number in range(count)]
        for step, fault in enumerate(faults, start=1):
            calls[count * step // 6].result()
            fault()
        acknowledged = sorted(call.result() for call in calls)

    servers[1].start()
    try:
        mailed = lambda: {message["Subject"].split()[-1] for message in list(inbox)}  # noqa: E731
        eventually(lambda: mailed() == set(acknowledged), seconds=240 + count)
    finally:
        servers[1].stop()
    filings, letters = json.loads(portal.python(RECORDS))
    assert acknowledged == filings == letters
    assert len(set(acknowledged)) == count
    assert "database is locked" not in portal.output
    return len(inbox)
