import pytest
from django.core.files.storage import default_storage
from django.urls import reverse

from factors.billing import ratings, usage
from factors.billing.models import Export, Rating
from portal.records import files, jobs
from tests import make
from tests.helpers import command, page_text, work

EXPECTED = (make.CASES / "expected-rated-usage.csv").read_bytes()


@pytest.fixture
def send(cases, staff, as_user, monkeypatch):
    monkeypatch.setattr(ratings, "is_large", lambda content: True)
    monkeypatch.setattr(usage, "LINES_AT_A_TIME", 2)

    def upload(content=None):
        given = {"upload": make.upload("usage.csv", content)}
        return as_user(staff).post(reverse("rate_usage"), given, follow=True)

    return upload


def finished(page):
    work()
    return page.client.get(Rating.objects.latest("pk").get_absolute_url())


def test_a_large_file_is_rated_by_a_worker_to_the_same_lines(send):
    page = send()
    assert ("usage.csv is being rated: 0%" in page_text(page), Export.objects.count()) == (True, 0)
    lines = len(EXPECTED.splitlines()) - 1
    assert f"usage.csv: {lines} lines" in page_text(finished(page))
    assert files.read(Export.objects.get().file) == EXPECTED


def test_the_worker_reports_its_progress(send, monkeypatch):
    reported = []
    monkeypatch.setattr(jobs, "keep_alive", lambda job, **done: reported.extend(done.values()))
    finished(send())
    assert len(reported) > 2
    assert reported == sorted(set(reported))


def test_a_fault_in_the_last_line_leaves_no_export(send):
    content = (make.CASES / "usage.csv").read_bytes()
    page = finished(send(content + b"XX-1," + content.splitlines()[-1].partition(b",")[2]))
    assert ("There is no account “XX-1”" in page_text(page), Export.objects.count()) == (True, 0)


def test_it_can_be_rated_again_in_another_format(send):
    page = finished(send())
    page.client.post(page.request["PATH_INFO"], {"format": "json"})
    finished(page)
    as_json = command("rate_usage", make.CASES / "usage.csv", "--format=json")
    assert files.read(Rating.objects.latest("pk").export.file).decode() == as_json


def test_a_file_that_is_no_longer_held_is_asked_for_again(send):
    page = send()
    default_storage.delete(Rating.objects.get().held_path)
    assert "no longer held" in page_text(finished(page))
