import json
from functools import partial
from pathlib import Path

import pytest

from tests.helpers import pdf_text
from tests.live import LivePortal, eventually
from tests.releases.reading import answers, call, stored_letters

BACKUPS = sorted(Path(__file__).parent.glob("*.zip"))
# Opens every record's page as the carrier's manager, and prints how many there were.
PAGES = """
from django.test import Client
from factors.filings.models import Draft, Filing
from portal.roles.models import User
from tests.make import PASSWORD

user, client = User.objects.get(email="manager@carrier.example"), Client(SERVER_NAME="localhost")
assert user.check_password(PASSWORD)
client.force_login(user)
carrier = user.memberships.get().carrier
kinds = [carrier.accounts, carrier.evidence, carrier.verifications, Draft.objects]
own = [*Filing.objects.filter(account__carrier=carrier), *(one for k in kinds for one in k.all())]
# A draft whose quarter has ended leads back to its first step.
pages = [client.get(one.get_absolute_url(), follow=True) for one in own]
print(sum(page.status_code == 200 for page in pages), len(own))
"""
# Opens each dispute as it was stored, and as one that the release had marked as settled.
DISPUTES = """
from django.db import transaction
from django.test import Client
from audits.models import Dispute
from portal import clock
from portal.roles.models import User
from tests import make
from tests.audits.cases import Case

for one in Dispute.objects.exclude(settlement=None):
    with transaction.atomic():
        reader = Client(SERVER_NAME="localhost")
        reader.force_login(make.person("viewer", one.carrier, "reader@national.example"))
        assert one.settlement.terms in reader.get(one.get_absolute_url()).text
        transaction.set_rollback(True)
client = Client(SERVER_NAME="localhost")
client.force_login(User.objects.get(email="manager@carrier.example"))
for one in Dispute.objects.open():
    assert "This dispute is open" in client.get(one.get_absolute_url()).text
    with transaction.atomic():
        Dispute.objects.filter(pk=one.pk).update(settled_at=clock.now())
        assert "No terms were recorded" in client.get(one.get_absolute_url()).text
        assert f"The claim {one} was settled." in Case(one.subject).summary
        transaction.set_rollback(True)
    print(one)
"""
CASES = """
from audits.models import Verification
from factors.true_ups.models import Statement
from tests.audits.cases import Case

cases = [Case(record) for model in (Verification, Statement) for record in model.objects.all()]
shares = [pair for case in cases for pair in case.repeated()]
print(len(shares), sum(stated == read for stated, read in shares))
"""


def test_the_first_release_has_its_backup():
    assert "1.0.0.zip" in [backup.name for backup in BACKUPS]


@pytest.fixture(scope="module", params=BACKUPS, ids=lambda backup: backup.stem)
def restored(request, tmp_path_factory):
    with LivePortal(tmp_path_factory.mktemp("released")) as portal:
        portal.expected = json.loads(request.param.with_suffix(".json").read_text())
        portal.token = portal.expected["made_up_token"]
        portal.must("restore", request.param)
        portal.letters = stored_letters(portal)  # Before a worker makes the one that waits.
        yield portal.start()


def test_every_file_is_as_recorded(restored):
    assert "All is as recorded" in restored.must("check_records")


def test_the_letters_are_the_same_byte_for_byte(restored):
    assert restored.letters == restored.expected["letters"]


def test_the_factors_and_lists_are_the_same(restored):
    found = answers(restored, restored.token)
    for name, rows in restored.expected["answers"].items():  # A later version may add columns.
        assert [{key: row[key] for key in rows[0]} for row in found[name]] == rows, name


def test_the_manager_signs_in_and_every_record_opens(restored):
    opened, records = map(int, restored.python(PAGES).split())
    assert opened == records > 10


def test_each_dispute_opens(restored):
    assert "CLAIM-1" in restored.python(DISPUTES).split()


def test_each_case_gives_its_shares_again(restored):
    shares, same = map(int, restored.python(CASES).split())
    assert same == shares > 0


def test_each_export_of_factors_knows_its_day(restored):
    of_factors = "billing_export WHERE kind = 'factors' AND \"on\""
    assert (
        restored.count(f"{of_factors} IS NULL") == 0 < restored.count(f"{of_factors} IS NOT NULL")
    )


def test_a_sign_in_made_by_command_is_proved_and_a_managers_link_is_not(restored):
    assert restored.count("users_user WHERE NOT is_proved") == 0
    assert restored.count("users_invitation WHERE is_link_shared") == 1


def test_the_letter_that_was_waiting_is_made(restored):
    filings = restored.expected["answers"]["filings"]
    [waiting] = (one["reference"] for one in filings if one["status"] == "pending")
    letter = partial(call, restored, restored.token, f"filings/{waiting}/letter")
    eventually(lambda: letter().status == 200)
    assert "Dear Cañada Made-Up Voice" in pdf_text(letter().read())
