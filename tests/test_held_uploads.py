import pytest
from django.core.files.storage import default_storage
from django.http import QueryDict
from django.utils.datastructures import MultiValueDict

from factors.evidence.forms import WithEvidence
from factors.evidence.models import Evidence
from portal.housekeeping import clear_expired
from portal.tables.uploads import TableForm
from tests import make

CONTENT = b"Made up\n" * 10_000


@pytest.fixture
def token(in_window, staff, settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path
    form = TableForm(QueryDict(), {"upload": make.upload("a.csv", CONTENT)}, user=staff)
    assert form.is_valid()
    return form.data["held"]


def held():
    return default_storage.listdir("held")[1]


def test_it_comes_back_in_a_later_request(token, staff):
    form = TableForm({"held": token}, user=staff)
    assert form.is_valid()
    upload = form.cleaned_data["upload"]
    assert (upload.name, upload.read()) == ("a.csv", CONTENT)


def test_holding_it_needs_no_database(in_window, staff, django_assert_num_queries):
    with django_assert_num_queries(0):
        assert TableForm(
            QueryDict(), {"upload": make.upload("a.csv", CONTENT)}, user=staff
        ).is_valid()


def test_nobody_else_gets_it(token, admin):
    assert TableForm({"held": token}, user=admin).errors == {"upload": ["Choose the file again."]}


def test_one_that_is_gone_is_asked_for_again(token, staff):
    default_storage.delete(f"held/{held()[0]}")
    assert TableForm({"held": token}, user=staff).errors == {"upload": ["Choose the file again."]}


@pytest.mark.parametrize(("time", "left"), [("10:59", 1), ("11:01", 0)])
def test_it_is_cleared_after_two_hours(token, travel, time, left):
    travel(f"2026-10-05 {time}")
    clear_expired()
    assert len(held()) == left


@pytest.fixture
def form(account, filer):
    files = MultiValueDict({"uploads": [make.upload("a.txt", CONTENT)]})
    return WithEvidence(account.carrier, user=filer, data=QueryDict(), files=files)


def test_constructing_a_form_with_evidence_stores_nothing(form):
    assert not Evidence.objects.exists()


def test_validating_it_stores_the_upload_and_ticks_it(form):
    assert form.is_valid()
    assert form.cleaned_data["evidence"] == [Evidence.objects.get()]
    assert " checked" in str(form["evidence"])
