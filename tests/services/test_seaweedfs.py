"""With files in a real S3 server: a restore into it, a case out of it, and a purge."""

import json
import sys
from contextlib import suppress
from pathlib import Path

import boto3
import pytest
from botocore.exceptions import BotoCoreError, ClientError

from tests.live import LivePortal, eventually, free_port
from tests.services.programs import running

WEED = Path(sys.prefix, "seaweedfs/bin/weed")
KEYS = {"AWS_ACCESS_KEY_ID": "made-up", "AWS_SECRET_ACCESS_KEY": "made-up-secret"}
DISPUTE = """
from audits import outcomes
from portal import clock
from tests import make
from tests.audits import cases
from tests.helpers import work
from tests.ledger import acts

with clock.set_to(make.moment("2026-10-05 09:00")):
    account, staff = make.account(make.tariff(company=10)), make.person("admin")
    filer = make.person("filer", account.carrier)
    make.filing(account, 40)
    make.document(account.carrier, "stray.txt")
    request = acts.ask(account, staff)
    listed = cases.number_list(account.carrier)
    cases.answer(request, filer, cases.calls(account.carrier, 25, listed))
    outcomes.dispute(acts.adjust(request, 25, staff), "C-1", by=filer)
with clock.set_to(make.moment("2027-01-05 09:00")):
    make.filing(account, 30)
    work()
"""
YEARS_LATER = """
import json
from audits.models import Verification
from portal import clock
from tests import make
from tests.audits.cases import Case, purge_all_that_may_go

request = Verification.objects.get()
with clock.set_to(make.moment("2030-01-01")):
    purged = purge_all_that_may_go(request.carrier, request.assignee)
case = Case(request)
print(json.dumps([purged, sorted(case.missing.values()), case.repeated()]))
"""


@pytest.fixture
def bucket(tmp_path):
    assert WEED.exists(), "Run `make test-services`, which installs SeaweedFS."
    ports = {
        f"{part}.port{api}": free_port()
        for part in ("master", "volume", "filer", "s3")
        for api in ("", ".grpc")
    }
    options = ["-s3", "-dir=.", "-ip=127.0.0.1", "-ip.bind=127.0.0.1", "-master.telemetry=false"]
    options += ["-s3.port.iceberg=0", "-master.volumeSizeLimitMB=16", "-volume.max=50"]
    options += [f"-{name}={port}" for name, port in ports.items()]
    (folder := tmp_path / "s3").mkdir()
    with running(WEED, "server", *options, port=ports["s3.port"], folder=folder, **KEYS) as server:
        address = f"http://127.0.0.1:{ports['s3.port']}"
        keys = {name.lower(): value for name, value in KEYS.items()}
        made = boto3.resource("s3", "us-east-1", endpoint_url=address, **keys).Bucket("evidence")

        def is_made():
            with suppress(BotoCoreError, ClientError):
                return made.create()

        eventually(is_made)
        made.settings = KEYS | {"AWS_ENDPOINT_URL": address, "PORTAL_S3_BUCKET": "evidence"}
        yield made
        server.kill()  # It would take half a minute to stop.


def test_a_restored_portal_gives_its_case_and_purges_only_what_may_go(bucket, portal, tmp_path):
    portal.python(DISPUTE)
    portal.must("backup", backup := tmp_path / "backup.zip")
    (folder := tmp_path / "restored").mkdir()
    with LivePortal(folder, **bucket.settings) as restored:
        restored.must("restore", backup)
        before = {one.key for one in bucket.objects.all()}
        assert len(before) == restored.count("records_storedfile")
        assert not [path for path in folder.glob("data/files/**/*") if path.is_file()]

        assert json.loads(restored.python(YEARS_LATER)) == [["stray.txt"], [], [[40, 40], [25, 25]]]
        [gone] = before - {one.key for one in bucket.objects.all()}
        assert restored.count(f"records_storedfile WHERE name = 'stray.txt' AND path = '{gone}'")
        assert "All is as recorded" in restored.must("check_records")
