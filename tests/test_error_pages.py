import pytest
from django.db import OperationalError

from portal.models import Installation
from tests.helpers import page_text


@pytest.mark.parametrize(
    ("request_", "status", "words"),
    [
        ({"path": "/nowhere/"}, 404, "Page not found"),
        ({"path": "/queue/"}, 403, "Your role does not allow this"),
        ({"path": "/", "HTTP_HOST": "elsewhere.example"}, 400, "could not be read"),
    ],
)
def test_each_refusal_has_a_page_of_its_own(filer, as_user, request_, status, words):
    response = as_user(filer).get(**request_)
    assert (response.status_code, words in page_text(response)) == (status, True)


def test_an_unknown_call_is_answered_in_json(client):
    response = client.get("/api/v1/nothing")
    assert (response.status_code, list(response.json())) == (404, ["detail"])


def test_the_page_for_a_failure_needs_no_database(
    admin, as_user, monkeypatch, django_assert_num_queries
):
    def fail():
        raise OperationalError("connection refused")

    monkeypatch.setattr(Installation, "get", fail)
    client = as_user(admin)
    client.raise_request_exception = False
    with django_assert_num_queries(2):  # The sign-in and its person, both before the failure.
        response = client.get("/status/")
    assert (response.status_code, "on our side" in page_text(response)) == (500, True)
