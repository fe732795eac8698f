import pytest
from django.urls import reverse

from factors.filings.models import Filing
from portal.records.models import Mail
from tests import make
from tests.helpers import page_text, work

URL = reverse("decide_together")


@pytest.fixture
def late(account, travel):
    """A batch of two, the second of them flagged."""
    accounts = [account, make.account(account.tariff, account.carrier)]
    for one in accounts:
        make.filing(one, 40)
    travel("2027-01-25")
    return [make.filing(one, p, batch="b") for one, p in zip(accounts, (41, 60), strict=True)]


@pytest.fixture
def flagged(account):
    accounts = (make.account(account.tariff) for _ in range(2))
    return [make.filing(one, 60, evidence=[make.counts(one, 40)]) for one in accounts]


@pytest.fixture
def act(staff, as_user):
    def post(action, filings, reason=""):
        data = {"action": action, "filing": [one.reference for one in filings], "reason": reason}
        return page_text(as_user(staff).post(URL, data, follow=True))

    return post


def test_several_are_accepted_at_once(late, act):
    assert "Accepted 2 filings" in act("accept", late)
    assert [filing.status for filing in late] == ["accepted"] * 2


def test_their_letters_come_in_one_message_that_links_to_them(filer, late, act, as_user):
    act("reject", late, "Too late.")
    work()
    mail = Mail.objects.get(body__contains="Rejection")
    assert len(mail.files) == 1
    page = as_user(filer).get(reverse("batch", args=[late[0].account.carrier.slug, mail.batch]))
    assert "2 filings were decided" in page_text(page)


def test_rejecting_needs_a_reason(late, act):
    assert "Give the reason" in act("reject", late)
    assert Filing.objects.pending().count() == 2


def test_several_are_marked_as_reviewed_at_once(flagged, act):
    act("review", flagged, "Seen.")
    assert not Filing.objects.waiting().exists()


def test_a_review_does_not_stand_for_a_decision(flagged, late, act):
    assert f"{late[1]} must be accepted or rejected" in act("review", [*flagged, late[1]])
    assert Filing.objects.waiting().count() == 4


def test_if_one_was_decided_meanwhile_nothing_is_done(late, act):
    act("accept", late[:1])
    assert f"{late[0]} no longer waits" in act("reject", late, "Too late.")
    assert late[1].status == "pending"


def test_a_late_batch_is_offered_as_one_with_all_of_it_ticked(flagged, late, staff, as_user):
    client = as_user(staff)
    assert f"{URL}?batch=b" in client.get(f"{late[0].get_absolute_url()}decide/").text
    assert client.get(URL, {"batch": "b"}).context["ticked"] == {one.reference for one in late}


def test_the_flagged_filters_include_a_late_filing_that_is_flagged(late, staff, as_user):
    client = as_user(staff)
    assert [e.filing for e in client.get("/queue/?kind=flagged").context["page"]] == late[1:]
    assert list(client.get("/filings/?status=flagged").context["page"]) == late[1:]


def test_the_older_of_two_for_one_account_is_not_promised_effect(account, late, staff, as_user):
    newer = make.filing(account, 42)
    shown = page_text(as_user(staff).get(URL))
    assert (shown.count("unless"), f"unless you also accept the newer {newer}" in shown) == (
        1,
        True,
    )
