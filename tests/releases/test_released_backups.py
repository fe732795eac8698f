import json
from pathlib import Path

import pytest

from tests.helpers import pdf_text
from tests.live import eventually
from tests.releases.reading import answers, call, stored_letters

BACKUPS = sorted(Path(__file__).parent.glob("*.zip"))
# Opens every record's page as the carrier's manager, and prints how many there were.
PAGES = """
from django.test import Client
from factors.filings.models import Draft, Filing
from portal.users.models import User
from tests.make import PASSWORD

user, client = User.objects.get(email="manager@carrier.example"), Client(SERVER_NAME="localhost")
assert user.check_password(PASSWORD)
client.force_login(user)
carrier = user.memberships.get().carrier
kinds = [carrier.accounts, carrier.evidence, carrier.verifications, Draft.objects]
own = [*Filing.objects.filter(account__carrier=carrier), *(one for k in kinds for one in k.all())]
print(sum(client.get(one.get_absolute_url()).status_code == 200 for one in own), len(own))
"""


def test_the_first_release_has_its_backup():
    assert "1.0.0.zip" in [backup.name for backup in BACKUPS]


@pytest.mark.parametrize("backup", BACKUPS, ids=lambda backup: backup.stem)
def test_it_is_restored_with_the_same_factors_and_letters(backup, portal):
    expected = json.loads(backup.with_suffix(".json").read_text())
    token = expected["made_up_token"]
    portal.must("restore", backup)
    portal.must("check_records")
    assert stored_letters(portal) == expected["letters"]

    found = answers(portal.start(), token)
    for name, rows in expected["answers"].items():  # A later version may add columns.
        assert [{key: row[key] for key in rows[0]} for row in found[name]] == rows, name

    opened, records = map(int, portal.python(PAGES).split())
    assert opened == records > 10

    [waiting] = (one["reference"] for one in found["filings"] if one["status"] == "pending")
    path = f"filings/{waiting}/letter"
    eventually(lambda: call(portal, token, path).status == 200)
    assert "Dear Cañada Made-Up Voice" in pdf_text(call(portal, token, path).read())
