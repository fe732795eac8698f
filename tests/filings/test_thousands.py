"""File all, for a carrier with very many accounts."""

from functools import partial

import pytest
from django.urls import reverse

from audits import retention
from factors.filings import grid, submitting
from factors.filings.models import Draft, Filing
from factors.filings.submitting import submit_together
from factors.tariffs.models import Account
from portal.records.models import Letter, LetterPart
from tests import make
from tests.drill import add_accounts, file_one
from tests.filings.flow import CERTIFY
from tests.ledger import acts
from tests.ledger.racing import overtaken_by, statements, takes_the_lock
from tests.live import eventually


def add(count, account):
    same = {"tariff": account.tariff, "carrier": account.carrier, "bill_day": 1}
    Account.objects.bulk_create(
        Account(number=f"M-{n}", cic=f"{n:04}", service_start="2011-06-01", **same)
        for n in range(count)
    )


def file_all(client, carrier):
    """As a browser does, with every box of the grid in each request."""
    url = reverse("grid", args=[carrier.slug])
    boxes = {row.field: "40" for row in grid.rows_of(carrier, with_pius=True)}
    document = {"way": "document", "document": make.upload("study.txt", b"Made up"), "fill": ""}
    assert client.post(url, boxes | document).status_code == 302
    certify = client.post(url, boxes | {"way": "document", "review": ""}).url
    reviewed = client.get(certify).context["fingerprint"]
    return client.post(certify, CERTIFY | {"reviewed": reviewed})


@pytest.mark.first
def test_a_thousand_accounts_with_four_services_are_filed(account, filer, as_user):
    make.services(account.tariff, "usage", "transport", "ports", "queries")
    add(999, account)
    with statements() as seen:
        receipt = file_all(as_user(filer), account.carrier)
    assert "/batches/" in receipt.url
    assert Filing.objects.accepted().count() == LetterPart.objects.count() == 5000
    assert Letter.objects.count() == 5
    assert not Draft.objects.exists()
    assert len(seen) < 1500  # SQLite takes few rows in one insert.


@pytest.mark.django_db(transaction=True)
class TestABatchThatWasWorkedOutBeforeTheLock:
    @pytest.fixture
    def batch(self, account, monkeypatch):
        monkeypatch.setattr(submitting, "PREPARED_UNDER_THE_LOCK", 1)
        given = [make.submission(one) for one in (account, make.account(account.tariff))]
        return partial(submit_together, given, by=None)

    def test_is_not_worked_out_again(self, batch):
        other = make.account(make.tariff())
        meanwhile = overtaken_by(lambda: (make.filing(other), acts.edit(other, bill_day=2)))
        with meanwhile, statements() as seen:
            batch()
        locked = seen[next(at for at, sql in enumerate(seen) if takes_the_lock(sql)) :]
        assert [
            sql for sql in locked if '"filings_filing"."is_late"' in sql and "SELECT" in sql
        ] == []

    def test_goes_by_a_bill_day_that_changed_meanwhile(self, batch, account):
        with overtaken_by(partial(acts.edit, account, bill_day=20)):
            assert batch()[0].effective_on.day == 20

    def test_and_by_a_company_factor(self, batch, account):
        with overtaken_by(partial(acts.set_factor, account.tariff, 20, "2026-11-01")):
            assert batch()[0].snapshot["outcomes"][0]["usage_pvu"] == 52

    def test_amends_a_late_filing_that_came_meanwhile(self, batch, account, travel):
        make.filing(account)
        travel("2027-01-20")
        with overtaken_by(partial(make.filing, account)):
            assert batch()[0].amends.needs_decision

    def test_is_refused_if_its_evidence_was_purged(self, batch, account, admin, travel):
        travel("2028-01-05")
        stored = retention.evidence_files(account.carrier)
        purge = partial(retention.purge, account.carrier, stored, by=admin)
        with overtaken_by(purge), pytest.raises(Exception, match="has been purged"):
            batch()


BATCH = """
from factors.filings.submitting import submit_together
from tests import make
owner, tariff = make.carrier(), make.tariff(state="IN")
evidence = [make.document(owner)]
accounts = [make.account(tariff, owner) for _ in range(300)]
submit_together([make.submission(one, evidence=evidence, batch="b") for one in accounts], by=None)
"""


def test_a_single_letter_does_not_wait_for_a_batch(portal):
    token = add_accounts(portal.start(), 1)
    portal.python(BATCH)
    single = (
        f"records_letter WHERE subject = '{file_one(portal, token, 0)}' AND file_id IS NOT NULL"
    )
    eventually(lambda: portal.count(single))
    assert portal.letters_made() < 200
