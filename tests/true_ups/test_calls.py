import pytest

from portal.users import tokens
from tests import make
from tests.ledger import acts
from tests.true_ups import money
from tests.true_ups.money import bill, line


@pytest.fixture
def call(client, staff):
    def send(method, path, by=staff, **options):
        secret = tokens.create(by, "A test", by=None)
        headers = {"Authorization": f"Bearer {secret}"}
        return getattr(client, method)(f"/api/v1/{path}", headers=headers, **options)

    return send


def send_usage(call, *lines, **options):
    file = make.upload("usage.csv", money.content(*lines))
    return call("post", "usage", data={"file": file} | options).json()


def test_usage_is_imported_and_can_be_polled(rated, call):
    sent = send_usage(call, line(rated))
    assert (sent["status"], sent["reference"][:4]) == ("done", "IMP-")
    assert call("get", f"usage/{sent['id']}").json() == sent


def test_other_lines_are_refused_until_replace_is_given(rated, billed, call):
    refused = send_usage(call, line(rated, billed=1))
    assert (refused["status"], refused["needs_replace"]) == ("refused", True)
    assert "in place of 1" in send_usage(call, line(rated, billed=1), replace=True)["summary"]


def test_a_file_of_another_kind_is_bad_input(rated, call):
    response = call("post", "usage", data={"file": make.upload("rates.csv")})
    assert (response.status_code, response.json()["detail"][0]["loc"]) == (422, ["body", "file"])


@pytest.fixture
def five_lines(rated):
    days = ["2026-06-01", "2026-06-02", "2026-07-01", "2026-08-01", "2026-08-02"]
    bill(*(line(rated, day, billed=1) for day in days))
    return days


def test_true_ups_come_in_pages_as_the_export_has_them(five_lines, call):
    pages = [call("get", f"true-ups?limit=3&offset={at}").json() for at in (0, 3)]
    assert [row for page in pages for row in page["items"]] == money.true_ups()
    assert call("get", "true-ups?limit=2&offset=1").json()["items"] == money.true_ups()[1:3]


def test_adjustments_come_in_pages_across_a_void(rated, five_lines, call):
    acts.void(money.issue(rated))
    page = call("get", "adjustments?limit=4&offset=3").json()
    assert (page["count"], [row["date"] for row in page["items"]]) == (10, (five_lines * 2)[3:7])


def test_issuing_again_issues_nothing(agreement, call):
    def issue():
        return call("post", "statements", data={}, content_type="application/json").json()["items"]

    assert ([one["total"] for one in issue()], issue()) == (["-600.00"], [])


@pytest.mark.parametrize("path", ["statements", "adjustments"])
def test_a_carrier_gets_only_its_own(path, statement, filer, call):
    stranger = make.person("filer", make.carrier())
    assert [call("get", path, by=user).json()["count"] for user in (filer, stranger)] == [1, 0]


def test_only_staff_import_issue_or_see_what_is_open(rated, staff, filer, call):
    sent = send_usage(call, line(rated))
    responses = [
        call("post", "usage", by=filer, data={"file": make.upload("usage.csv")}),
        call("get", f"usage/{sent['id']}", by=filer),
        call("get", "true-ups", by=filer),
        call("post", "statements", by=filer, data={}, content_type="application/json"),
    ]
    assert [response.status_code for response in responses] == [403] * 4
