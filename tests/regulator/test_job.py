"""The page that has a worker make the zip."""

import hashlib
import re
from datetime import timedelta
from html import unescape

import pytest
from django.core.files.storage import default_storage

from audits import record_exports
from audits._record_zip import writing
from audits.models import RecordExport
from portal import housekeeping
from portal.records import jobs
from portal.records.models import Event
from tests import make
from tests.helpers import at_once, page_text, work
from tests.live import eventually
from tests.regulator.reading import Zip, column

PAGE = "/filings/export/"
YEAR = {"since": "2026-01-01", "until": "2026-12-31", "file_format": "csv"}


@pytest.fixture
def clerk(account, staff, as_user):
    return as_user(staff)


@pytest.fixture
def made(clerk):
    clerk.post(PAGE, YEAR)
    work()
    return RecordExport.objects.get()


@pytest.mark.parametrize("url", ["/filings/", "/requests/", "/carriers/", "/events/"])
def test_a_list_leads_to_the_page_with_its_filters(url, idaho, clerk):
    chosen = {"company": "clearwater-telephone", "state": "ID", "since": "2026-02-03"}
    [link] = re.findall(f'href="({PAGE}.*?)"', clerk.get(url, chosen | {"q": "x"}).text)
    form = clerk.get(unescape(link)).context["form"]
    assert {name: form[name].value() for name in chosen} == chosen


def test_staff_start_it_and_an_auditor_downloads_it(idaho, clerk, staff, as_user):
    page = clerk.post(PAGE, YEAR | {"state": "ID"}, follow=True)
    assert "It is being made: 0%" in page_text(page)
    address = RecordExport.objects.get().get_absolute_url()
    assert "That zip is not made" in page_text(clerk.get(address, follow=True))
    work()
    auditor = as_user(make.person("auditor"))
    page = auditor.get(PAGE)
    assert ("cannot start one" in page_text(page), address in page.text) == (True, True)
    content = auditor.get(address).getvalue()
    assert column(Zip(content)["accounts"], "account") == [idaho.number]
    event = Event.objects.get(action="factors.exported")
    assert (event.actor, hashlib.sha256(content).hexdigest() in event.summary) == (staff, True)


@pytest.mark.parametrize(
    ("given", "error"),
    [
        ({"since": ""}, "From: This field is required"),
        ({"until": "2025-01-01"}, "The last day is before the first"),
        ({"company": "test-telephone", "state": "ID"}, "has no tariff profile in Idaho"),
    ],
)
def test_a_wrong_choice_starts_nothing(given, error, idaho, clerk):
    assert error in page_text(clerk.post(PAGE, YEAR | given))
    assert not RecordExport.objects.exists()


def test_one_is_made_at_a_time_and_a_double_click_makes_one(clerk):
    assert [clerk.post(PAGE, YEAR).status_code for _ in range(2)] == [302, 302]
    assert "Another zip is being made" in page_text(clerk.post(PAGE, YEAR | {"state": "OH"}))
    assert RecordExport.objects.count() == 1


def test_it_is_cleared_after_thirty_days(made, staff, as_user, travel):
    travel("2026-11-04 07:00")
    housekeeping.clear_expired()
    assert record_exports.is_held(made)
    travel("2026-11-04 10:00")
    page = as_user(staff).get(made.get_absolute_url(), follow=True)
    assert "That zip is no longer kept" in page_text(page)
    housekeeping.clear_expired()
    assert not default_storage.exists(made.held_path)


def test_after_a_restore_it_is_no_longer_kept(made, clerk):
    default_storage.delete(made.held_path)
    assert "No longer kept" in page_text(clerk.get(made.get_absolute_url(), follow=True))


def test_a_second_worker_that_finishes_too_leaves_nothing(made):
    held = default_storage.listdir("held")
    record_exports.make(RecordExport.objects.get())
    assert default_storage.listdir("held") == held
    assert Event.objects.filter(action="factors.exported").count() == 1


def test_another_worker_takes_over_from_one_that_was_killed(clerk, monkeypatch, time_machine):
    def die(*arguments):
        raise SystemExit

    clerk.post(PAGE, YEAR)
    with monkeypatch.context() as patched, pytest.raises(SystemExit):
        patched.setattr(writing, "add_letters", die)
        work()
    time_machine.shift(RecordExport.lease)
    work()
    assert Zip(clerk.get(RecordExport.objects.get().get_absolute_url()).getvalue())["factors"]


def test_one_that_keeps_failing_is_given_up(clerk, admin, as_user, monkeypatch, time_machine):
    def fill_the_disk(*arguments):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(writing, "add_letters", fill_the_disk)
    clerk.post(PAGE, YEAR)
    work()
    assert "will be tried again" in page_text(clerk.get(PAGE))
    assert "No space left" in page_text(as_user(admin).get("/status/"))
    for _ in range(5):
        time_machine.shift(jobs.LONGEST_RETRY_WAIT)
        work()
    assert "It failed 5 times, and was given up" in page_text(clerk.get(PAGE))
    assert clerk.post(PAGE, YEAR | {"state": "OH"}).status_code == 302


@pytest.mark.django_db(transaction=True)
def test_its_progress_is_saved_while_it_reads(clerk, monkeypatch):
    def wait_for_a_renewal(*arguments):
        eventually(lambda: at_once(saved_percent) == [22], seconds=30)
        return contents_of(*arguments)

    def saved_percent():
        return RecordExport.objects.get().percent_done

    contents_of = writing.contents_of
    monkeypatch.setattr(RecordExport, "lease", timedelta(seconds=0.3))
    monkeypatch.setattr(writing, "contents_of", wait_for_a_renewal)
    clerk.post(PAGE, YEAR)
    work()
    assert record_exports.is_held(RecordExport.objects.get())
