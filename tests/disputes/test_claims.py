"""Raising and recording a claim, finding it, and working on it."""

from datetime import date

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from audits import (
    calendar_feed,
    disputes,
    merging,
    moving,
    outcomes,
    reminders,
    settlements,
    thread,
)
from audits.deadlines import deadlines_of
from audits.models import Dispute
from audits.work_queue import WorkQueue
from factors.tariffs.models import Contact
from portal.errors import Refusal
from portal.records.models import Mail
from portal.users import tokens
from tests import make
from tests.disputes.conftest import record
from tests.editing.tabs import Tab
from tests.helpers import page_text
from tests.ledger import acts
from tests.true_ups import money

RECORD = "Record the carrier's claim"


def mail_to(user):
    return Mail.objects.filter(to=user.email).latest("pk").body


def queued(**chosen):
    return [entry.verification for entry in WorkQueue(**chosen)[slice(0, 99)]]


def test_a_carrier_raises_a_claim_with_its_amount_months_and_file(statement, filer, staff, as_user):
    tab = Tab(as_user(filer), statement.get_absolute_url())
    assert RECORD not in tab.text
    tab.follow("Dispute the statement")
    typed = {"amount": "$1,250.5", "first_month": "july 2026", "last_month": "2026-08"}
    file = make.upload("claim.txt", b"Made up")
    shown = tab.press("Dispute the statement", claim_reference="C-1", uploads=file, **typed)
    assert "Amount $1,250.50 For July 2026 to August 2026" in shown
    assert "claim.txt" in shown
    assert "under the claim C-1" in mail_to(staff)
    file.seek(0)
    assert "already disputes this" in tab.reload()
    assert Dispute.objects.count() == 1


@pytest.mark.parametrize(
    ("typed", "fault"),
    [
        ({"amount": "-5"}, "above zero"),
        ({"amount": "lots"}, "dollars and cents"),
        ({"amount": "1.005"}, "2 decimal places"),
        ({"first_month": "soon"}, "Enter a month"),
        ({"first_month": "2026-09", "last_month": "2026-08"}, "cannot be before the first"),
        ({"received_on": "2026-10-06"}, "Choose a day from October 5, 2026"),
        ({"received_on": "2026-10-04"}, "Choose a day from October 5, 2026"),
    ],
)
def test_a_claim_that_cannot_be_is_refused(statement, staff, as_user, typed, fault):
    tab = Tab(as_user(staff), statement.get_absolute_url())
    tab.follow(RECORD)
    assert fault in tab.press(RECORD, claim_reference="C-1", **typed)
    assert not Dispute.objects.exists()


def test_staff_record_the_claim_of_a_carrier_with_no_sign_in(outcome, staff, as_user):
    desk = Contact.objects.create(carrier=outcome.carrier, name="Desk", email="desk@c.example")
    tab = Tab(as_user(staff), outcome.get_absolute_url())
    tab.follow(RECORD)
    file = make.upload("email.txt", b"Made up")
    shown = tab.press(RECORD, claim_reference="C-1", summary="We are checking.", uploads=file)
    claim = Dispute.objects.get()
    assert f"by {staff} for the Company" in shown
    assert (claim.side, claim.reason, claim.evidence.get().is_shared) == ("carrier", "", True)
    assert [(one.side, one.text) for one in claim.messages.all()] == [
        ("company", "We are checking.")
    ]
    assert "has recorded your claim C-1" in mail_to(desk)
    file.seek(0)
    assert "The carrier already disputes this" in tab.reload()


def test_staff_learn_that_nobody_could_be_told(statement, staff, as_user):
    tab = Tab(as_user(staff), statement.get_absolute_url())
    tab.follow(RECORD)
    assert "Tell them yourself" in tab.press(RECORD, claim_reference="C-1")


def test_only_staff_record_and_only_against_what_stands(statement, filer, staff):
    with pytest.raises(Refusal, match="Only staff"):
        record(statement, filer)
    acts.void(statement)
    with pytest.raises(Refusal, match="void"):
        record(statement, staff)


def test_each_open_one_is_listed_and_found_by_its_claim(claim, outcome, filer, staff, as_user):
    other = outcomes.dispute(outcome, "X-2", by=staff)
    assert queued(kind="dispute") == queued(tariff=claim.tariff) == [claim, other]
    assert (queued(q="clm-77"), queued(q="x-2"), queued(kind="late")) == ([claim], [other], [])
    assert queued(tariff=make.tariff(state="IN")) == queued(assignee=staff) == []
    requests = reverse("verifications", args=[claim.carrier.slug])
    for user, url in [(staff, "/queue/"), (staff, "/requests/"), (filer, requests)]:
        shown = page_text(as_user(user).get(url, {"q": "CLM-77"}))
        assert (claim.title in shown, other.title in shown) == (True, False)
    assert claim.title in page_text(as_user(filer).get(claim.carrier.get_absolute_url()))

    settlements.withdraw(claim, by=filer)
    assert queued() == [other]
    assert claim.title in page_text(as_user(filer).get(requests, {"status": "closed"}))
    assert claim.title not in page_text(as_user(filer).get(requests, {"status": "open"}))


def test_with_no_dispute_no_list_speaks_of_one(account, staff, filer, as_user):
    home = account.carrier.get_absolute_url()
    for user, url in [(staff, "/queue/"), (staff, "/requests/"), (filer, home)]:
        assert "dispute" not in page_text(as_user(user).get(url)).lower()


def test_more_disputes_take_no_more_queries(claim, account, filer, staff, as_user):
    def counts():
        found = []
        for url in (*lists, claim.get_absolute_url(), claim.subject.get_absolute_url()):
            with CaptureQueriesContext(connection) as queries:
                assert client.get(url).status_code == 200
            found.append(len(queries))
        return found

    def add(month):
        money.bill(money.line(account, f"2026-0{month}-01", billed=1))
        thread.assign(record(money.issue(account), staff, due_on=date(2027, 1, 1)), staff, by=staff)
        settlements.settle(
            disputes.dispute_statement(claim.subject, "O", by=staff), "No.", by=staff
        )
        thread.reply(claim, f"{month}", by=filer, evidence=[make.document(account.carrier)])

    client = as_user(staff)
    lists = ("/queue/", "/requests/", "/deadlines/", account.carrier.get_absolute_url())
    add(1), counts()
    before = counts()
    add(2), add(3), counts()
    assert counts() == before


def test_both_sides_write_and_only_staff_read_notes(claim, filer, staff, admin, as_user):
    ours, theirs = (Tab(as_user(user), claim.get_absolute_url()) for user in (staff, filer))
    ours.press("Add the note", note="Between ourselves")
    ours.follow("Assign it")
    ours.press("Assign the dispute", assignee=staff.pk)
    assert queued(assignee=staff) == [claim]
    ours.press("Send the message", text="Why?", uploads=make.upload("ours.txt", b"Made up"))
    assert "Why?" in mail_to(filer)
    theirs.press("Send the message", text="Because.")
    shown = theirs.reload()
    assert (shown.count("Because."), "ours.txt" in shown) == (1, True)
    assert ("Because." in mail_to(staff), Mail.objects.filter(to=admin.email).count()) == (True, 0)
    for reader in (filer, make.person("auditor"), make.person("viewer", claim.carrier)):
        shown = page_text(as_user(reader).get(claim.get_absolute_url()))
        assert "Between ourselves" not in shown and "staff note" not in shown.lower()
    assert "Record the settlement" not in shown
    assert as_user(reader).post(claim.get_absolute_url(), {"text": "Hi"}).status_code == 403


def test_becoming_an_auditor_unassigns(claim, staff):
    thread.assign(claim, staff, by=staff)
    make.person("auditor", email=staff.email)
    assert Dispute.objects.get().assignee is None


def test_a_due_date_is_a_deadline_with_reminders(claim, staff, admin, filer, as_user, travel):
    tab, old = (Tab(as_user(staff), claim.get_absolute_url()) for _ in range(2))
    tab.follow("Set a due date"), old.follow("Set a due date")
    assert "not yet past" in tab.press("Set the due date", due_on="2026-10-04")
    assert "due on November 20, 2026" in tab.press("Set the due date", due_on="2026-11-20")
    assert "changed after you opened" in old.press("Set the due date", due_on="2026-12-01")
    assert "November 20" in mail_to(filer)
    assert b"claim CLM-77 is due" in calendar_feed.render(filer)
    outsider = make.person("filer", make.carrier())
    assert [one for one in deadlines_of(outsider) if one.kind == "dispute_due"] == []

    thread.assign(claim, staff, by=staff)
    travel("2026-11-21 09:00")
    reminders.send_due(), reminders.send_due()
    told = Mail.objects.filter(body__contains="due on November 20").values_list("to", flat=True)
    assert list(told) == [staff.email]
    assert "Overdue" in page_text(as_user(staff).get("/queue/", {"kind": "dispute"}))
    settlements.settle(claim, "Paid.", by=staff)
    assert b"CLM-77" not in calendar_feed.render(filer)


def test_it_follows_a_merge(claim, filer, staff, as_user):
    old_address = claim.get_absolute_url()
    merging.merge(claim.carrier, kept := make.carrier("Kept Voice"), by=staff)
    assert queued(q="kept voice") == [claim] == list(Dispute.of(kept))
    tab = Tab(as_user(filer), old_address)
    file = make.upload("more.txt", b"Made up")
    assert "more.txt" in tab.press("Send the message", text="More.", uploads=file)


def test_it_stays_with_the_seller(claim, account, filer, staff, client, as_user):
    moving.move(account, buyer := make.carrier(), date(2026, 10, 1), by=staff)
    bought = make.person("manager", buyer)
    address = reverse("dispute", args=[buyer.slug, claim.reference])
    assert as_user(bought).get(address).status_code == 404
    assert "CLM-77" not in page_text(
        as_user(bought).get(reverse("verifications", args=[buyer.slug]))
    )
    assert "CLM-77" in page_text(as_user(filer).get(claim.get_absolute_url()))
    assert listed(client, bought) == []


def listed(client, user, **query):
    headers = {"Authorization": f"Bearer {tokens.create(user, 'A program', by=None)}"}
    return client.get("/api/v1/disputes", query, headers=headers).json()["items"]


def test_a_program_lists_them(settled, filer, staff, client):
    disputes.dispute_statement(settled.subject, "X-2", by=staff)
    [one] = listed(client, filer, claim="clm-77")
    assert (one["amount"], one["status"], one["against"]) == (
        "850.00",
        "settled",
        str(settled.subject),
    )
    assert one["terms"] == "The Company gives it up."
    assert [one["claim_reference"] for one in listed(client, staff, status="open")] == ["X-2"]
