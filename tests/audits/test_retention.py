import pytest
from django.core.files.storage import default_storage
from django.urls import reverse

from audits import outcomes, retention
from audits.models import Hold, Verdict
from factors.filings.models import Filing
from portal.errors import Refusal
from portal.records.models import Event
from tests import make
from tests.audits.conftest import ask
from tests.helpers import page_text, work


@pytest.fixture
def old(account, travel):
    """A filing that has been superseded, on the day after its retention ends."""
    filing = Filing.objects.get()
    travel("2027-01-05")
    make.filing(account, 41)
    travel("2027-10-06 09:00")
    return filing


def purge(filing, by):
    return retention.purge(filing.account.carrier, [filing.evidence.get().file], by=by)


def test_a_purge_removes_the_content_and_leaves_the_hash(
    old, admin, as_user, django_capture_on_commit_callbacks
):
    evidence, client = old.evidence.get(), as_user(admin)
    with django_capture_on_commit_callbacks(execute=True):
        client.post(
            reverse("retention", args=[evidence.carrier.slug]),
            {"chosen": evidence.file_id, "confirmed": "on"},
        )
    assert not default_storage.exists(evidence.file.path)
    assert client.get(evidence.download_url).status_code == 404
    assert evidence.file.sha256 in Event.objects.get(action="evidence.purged").summary
    assert evidence.file.sha256 in page_text(client.get(old.get_absolute_url()))


def test_not_before_the_keep_until_date(old, admin, travel):
    travel("2027-10-05 23:00")
    with pytest.raises(Refusal, match="kept until October 5, 2027"):
        purge(old, admin)


def test_not_while_the_factor_is_in_force(account, admin, travel, as_user):
    travel("2035-01-01")
    filing = Filing.objects.get()
    with pytest.raises(Refusal, match="in force"):
        purge(filing, admin)
    page = page_text(as_user(admin).get(filing.get_absolute_url()))
    assert "At least until October 5, 2027, and while its factor is in force" in page


def test_not_while_a_newer_filing_cites_the_same_file(old, admin):
    make.filing(old.account, 40, evidence=list(old.evidence.all()))
    with pytest.raises(Refusal):
        purge(old, admin)


def test_not_while_a_request_or_a_dispute_is_open(old, admin):
    request = ask(old.account, by=admin)
    with pytest.raises(Refusal, match="request or dispute"):
        purge(old, admin)
    outcomes.conclude(request, Verdict.WITHDRAWN, by=admin)
    dispute = outcomes.dispute(request, "C-1", by=admin)
    with pytest.raises(Refusal, match="request or dispute"):
        purge(old, admin)
    outcomes.settle(dispute, by=admin)
    assert purge(old, admin) == 1


@pytest.mark.parametrize("whole_carrier", [True, False])
def test_not_under_a_hold(old, admin, whole_carrier):
    subject = "" if whole_carrier else old.reference.lower()
    hold = retention.place_hold(
        Hold(carrier=old.account.carrier, subject=subject, reason="Suit"), by=admin
    )
    with pytest.raises(Refusal, match="hold"):
        purge(old, admin)
    retention.release_hold(hold, by=admin)
    assert purge(old, admin) == 1


def test_a_letter_is_never_purged(old, admin, travel):
    work()
    travel("2040-01-01")
    carrier = old.account.carrier
    assert retention.purge(carrier, [carrier.letters.first().file], by=admin) == 0


def test_the_log_is_searchable_and_a_carrier_sees_only_its_own_part(account, filer, staff, as_user):
    make.filing(make.account(account.tariff, make.carrier("Rival")))
    as_user(staff).get(account.carrier.evidence.get().download_url)
    own = reverse("events", args=[account.carrier.slug])
    text = page_text(as_user(filer).get(own))
    assert f"{filer.email} was given the role filer" in text
    assert "Rival" not in text
    [event] = as_user(staff).get("/events/", {"q": f"downloaded {staff.email}"}).context["page"]
    assert event.action == "evidence.downloaded"
