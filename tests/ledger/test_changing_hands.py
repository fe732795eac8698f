"""A merge, a move or a void gets in after a service's caller has read the records."""

from datetime import date
from functools import partial

import pytest
from django.urls import reverse

from audits import merging, moving, retention, thread
from audits.models import Hold, Verification
from factors.evidence.models import Evidence
from factors.filings.models import Filing
from factors.filings.submitting import submit
from factors.tariffs import accounts, contacts
from factors.tariffs.models import Account, Contact
from portal.records.models import Letter
from portal.roles.models import Role
from portal.users import carriers, invitations
from tests import make
from tests.drill import FILING
from tests.helpers import page_text
from tests.ledger import acts
from tests.ledger.racing import during, is_refused
from tests.test_api import Api

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def kept(account):
    """Another carrier's account, under the same profile."""
    return make.account(account.tariff)


@pytest.fixture
def merge(account, kept):
    return partial(merging.merge, account.carrier, kept.carrier, by=None)


def send_request(client, account):
    url = reverse("new_request", args=[account.carrier.slug, account.tariff.slug])
    data = {"factor": "pvu", "accounts": [account.pk], "message": "Records.", "key": "k"}
    return partial(client.post, url, data, follow=True)


def test_a_merge_leaves_no_room_for_a_third_request(account, kept, merge, staff, as_user):
    acts.ask(kept, staff), acts.ask(kept, staff)
    page = during(merge, send_request(as_user(staff), account))
    assert "allows at most 2 verification requests" in page_text(page)
    assert (Verification.objects.count(), Letter.objects.count()) == (2, 2)


def test_with_room_for_it_the_request_goes_to_the_carrier_kept(
    account, kept, merge, staff, as_user
):
    page = during(merge, send_request(as_user(staff), account))
    assert "The request is on record" in page_text(page)
    assert Verification.objects.get().carrier == Letter.objects.get().carrier == kept.carrier


def test_a_request_is_refused_as_its_account_changes_hands(account, staff, as_user):
    move = partial(moving.move, account, make.carrier(), account.service_start, by=None)
    page = during(move, send_request(as_user(staff), account))
    assert "has just been moved to another carrier" in page_text(page)
    assert not Verification.objects.exists()


@pytest.mark.parametrize("cites_a_file", [False, True])
def test_a_filing_is_taken_as_its_carrier_is_merged(account, kept, merge, filer, cites_a_file):
    body = FILING | {"account": account.number}
    if cites_a_file:
        body |= {"counts": None, "evidence": [make.document(account.carrier).pk]}
    answer = during(merge, partial(Api(filer).post, "filings", body))
    assert (answer.status_code, answer.json().get("carrier")) == (201, kept.carrier.name)
    assert Filing.objects.get().evidence.get().carrier == kept.carrier


def test_the_sellers_filing_does_not_become_the_buyers(account):
    submission = make.submission(account)
    move = partial(moving.move, account, make.carrier(), account.service_start, by=None)
    assert is_refused(during(move, partial(submit, submission, by=None)), "has just been moved")


def test_a_file_that_arrives_after_a_merge_is_the_kept_carriers(account, kept, merge):
    merge()
    make.document(account.carrier)
    assert Evidence.objects.get().carrier == kept.carrier


def test_saving_an_account_does_not_undo_a_merge(account, kept, merge):
    read = Account.objects.get(pk=account.pk)
    read.bill_day = 20
    during(merge, partial(accounts.save_account, read, by=None))
    stored = Account.objects.get(pk=account.pk)
    assert (stored.carrier, stored.bill_day) == (kept.carrier, 20)


def test_nor_a_move(account):
    read = Account.objects.get(pk=account.pk)
    move = partial(moving.move, account, make.carrier(), date(2026, 10, 1), by=None)
    assert is_refused(during(move, partial(accounts.save_account, read, by=None)), "been moved")


@pytest.mark.parametrize(
    "add",
    [
        lambda account, by: make.account(account.tariff, account.carrier),
        lambda account, by: retention.place_hold(Hold(carrier=account.carrier, reason="A"), by=by),
        lambda account, by: invitations.invite("a@x.example", Role.FILER, account.carrier, by=by),
        lambda account, by: contacts.add(Contact(carrier=account.carrier, name="A"), by=by),
        lambda account, by: make.person("filer", account.carrier).memberships.get(),
    ],
)
def test_what_is_added_to_a_carrier_as_it_is_merged_goes_to_the_one_kept(
    account, kept, merge, admin, add
):
    assert during(merge, partial(add, account, admin)).carrier == kept.carrier


def test_so_does_an_account_that_it_buys(account, kept, merge):
    sold = make.account(account.tariff)
    bought = during(merge, partial(moving.move, sold, account.carrier, date(2026, 10, 1), by=None))
    assert bought.carrier == kept.carrier


def test_a_merged_carrier_is_not_edited(account, merge):
    save = partial(carriers.save_carrier, account.carrier, by=None)
    assert is_refused(during(merge, save), "has been merged into")


def test_an_answer_may_cite_a_file_from_before_the_merge(account, kept, merge, staff, filer):
    request, evidence = acts.ask(account, staff), make.document(account.carrier)
    reply = partial(thread.reply, request, "Here.", by=filer, evidence=[evidence])
    assert during(merge, reply).evidence.get().carrier == kept.carrier


@pytest.mark.parametrize(
    "add",
    [
        lambda account: acts.agree(account, 25, "2027-01-01"),
        lambda account: acts.set_factor(account.tariff, 20, "2027-01-01", account),
    ],
)
def test_nothing_is_recorded_for_an_account_as_it_is_voided(account, add):
    made = acts.imported(
        "accounts", "account,carrier,tariff,cic,bill_day", f"N-1,New,{account.tariff.slug},0001,1"
    )
    new = Account.objects.get(number="N-1")
    assert is_refused(during(partial(acts.void, made), partial(add, new)), "has been voided")
