"""A data folder of 1.1.0, with each link that it kept only in a sentence, or not at all."""

import json
import shutil
from pathlib import Path

import pytest

from tests.helpers import records
from tests.live import LivePortal
from tests.releases.reading import stored_letters

FOLDER = Path(__file__).with_name("folders")
EXPECTED = json.loads((FOLDER / "1.1.0.json").read_text())
FINDINGS = """
import json
from django.conf import settings
from django.test import Client
from audits.models import Dispute, Verification
from audits.work_queue import WorkQueue
from factors.evidence.models import Evidence
from factors.tariffs import contacts
from factors.tariffs.backdating import TAKEN_OVER
from factors.true_ups.models import Statement
from portal import clock
from portal.records.models import Event
from portal.roles.models import Carrier, User
from tests import make
from tests.audits.cases import Case, purge_all_that_may_go
from tests.carriers.seen import routes_showing, seen_by
from tests.releases.folders.make_1_1_0 import SELLERS_REASON

settings.ALLOWED_HOSTS = ["*"]
def carrier(name):
    return Carrier.objects.get(name=f"Made-Up {name}")

case, staff = Case(Statement.objects.get()), User.objects.get(email="staff@telco.example")
seen = seen_by(User.objects.get(email="filer@buyer.example"), ["2025-09-01"])
logged = Event.objects.filter(carrier=carrier("Buyer"))
reopened, asked = (carrier(name).verifications.get() for name in ("Silent", "Asker"))
with clock.set_to(make.moment("2030-01-01")):
    purged = purge_all_that_may_go(carrier("Voice"), staff)
client, claim = Client(), Dispute.objects.get()
client.force_login(claim.carrier.filers().first())
page = client.get(claim.get_absolute_url(), follow=True).text
print(json.dumps({
    "claim": ["This dispute is open" in page, WorkQueue(q="C-9").count(), claim.reference[:4]],
    "case": [case.has("study.csv"), case.repeated(), purged],
    "turn": [reopened.turn, reopened.turn_since == reopened.sent_at],
    "reason": [routes_showing(seen, SELLERS_REASON), len(routes_showing(seen, TAKEN_OVER))],
    "staff": logged.filter(summary__contains=SELLERS_REASON).count(),
    "contacts": {one.email: one.stage for one in contacts.people_of([carrier("Contacts")])},
    "asked": [asked.items.get().company_factor.supports.count(), Case(asked).missing],
    "copies": Evidence.objects.exclude(copy_of=None).count(),
}))
"""


@pytest.fixture(scope="module")
def upgraded(tmp_path_factory):
    portal = LivePortal(tmp_path_factory.mktemp("folder"), DATABASE_URL="")
    shutil.unpack_archive(FOLDER / "1.1.0.zip", portal.folder / "data")
    portal.must("migrate")
    portal.found = json.loads(portal.python(FINDINGS))
    return portal


def test_the_letters_are_the_same_byte_for_byte(upgraded):
    assert stored_letters(upgraded) == EXPECTED["letters"]
    assert "All is as recorded" in upgraded.must("check_records")


def test_the_factors_and_the_true_ups_are_the_same(upgraded):
    for day, rows in EXPECTED["exports"].items():
        assert records(upgraded.must("export_factors", "--on", day)) == rows
    assert records(upgraded.must("export_true_ups")) == EXPECTED["true_ups"]


def test_a_disputed_statement_has_and_keeps_its_study(upgraded):
    assert upgraded.found["case"] == [True, [[40, 40], [25, 25]], []]


def test_its_dispute_has_a_page_and_is_in_the_queue(upgraded):
    assert upgraded.found["claim"] == [True, 1, "DSP-"]


def test_a_request_that_a_void_gave_to_staff_is_the_carriers_again(upgraded):
    assert upgraded.found["turn"] == ["carrier", True]


def test_a_buyer_no_longer_finds_the_sellers_reason_but_in_the_mail_it_was_sent(upgraded):
    routes, told = upgraded.found["reason"]
    assert (routes, told >= 3, upgraded.found["staff"]) == (["mail"], True, 1)


def test_only_the_contact_who_was_not_added_again_is_removed(upgraded):
    stages = {"gone@contacts.example": "removed", "back@contacts.example": "new"}
    assert upgraded.found["contacts"] == stages


def test_a_carriers_request_is_linked_to_the_companys_factor_and_file(upgraded):
    assert (upgraded.found["asked"], upgraded.found["copies"]) == ([1, {}], 1)
