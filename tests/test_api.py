import json
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest
from django.test import Client

from audits import thread
from audits.models import Verification
from factors.filings.models import Filing
from portal.users import people, tokens
from portal.users.models import ApiToken, IdempotentCall
from portal.users.tokens import digest
from tests import make
from tests.helpers import at_once, command, pdf_text, records, work

COUNTS = {"voip": 4000, "switched": 6000, "as_of": "2026-06-30"}


class Api:
    def __init__(self, user, *options):
        self.token = command("create_token", user.email.upper(), *options).strip()
        self.client = Client(
            headers={"Authorization": f"Bearer {self.token}"}, enforce_csrf_checks=True
        )

    def get(self, path, **query):
        return self.client.get(f"/api/v1/{path}", query)

    def post(self, path, body, key=None):
        headers = {"Idempotency-Key": key} if key else {}
        return self.client.post(f"/api/v1/{path}", body, "application/json", headers=headers)


@pytest.fixture
def api(filer):
    return Api(filer)


@pytest.fixture
def body(account):
    certifier = {"name": "Test Certifier", "title": "Controller"}
    figures = {"factor": "pvu", "direction": "both", "percent": "40", "counts": COUNTS}
    return figures | {"account": account.number, "certified_by": certifier, "piu_unchanged": True}


def test_a_filing_and_its_letter(api, body):
    created = api.post("filings", body)
    filing = created.json()
    assert (created.status_code, filing["status"], filing["effective_on"]) == (
        201,
        "accepted",
        "2026-11-01",
    )
    assert api.get("filings").json() == {"items": [filing], "count": 1}
    letter = f"filings/{filing['reference']}/letter"
    assert api.get(letter).status_code == 202
    work()
    assert "= 46%" in pdf_text(api.get(letter).getvalue())


@pytest.mark.django_db(transaction=True)
def test_a_key_files_once_and_refuses_another_body(api, body, filer):
    answers = at_once(*(partial(Api(filer).post, "filings", body, "k") for _ in range(3)))
    assert {answer.json()["reference"] for answer in answers} == {Filing.objects.get().reference}
    assert api.post("filings", body | {"percent": "41"}, "k").status_code == 409


def test_a_key_kept_by_the_first_release_still_finds_its_filing(api, body, account, filer):
    as_kept = (
        f'FilingIn{{"account":"{account}","factor":"pvu","direction":"both","percent":"40",'
        f'"counts":{json.dumps(COUNTS, separators=(",", ":"))},"evidence":[],"explanation":"",'
        '"certified_by":{"name":"Test Certifier","title":"Controller"},"piu_unchanged":true}'
    )
    reference = make.filing(account).reference
    IdempotentCall.objects.create(
        user=filer, key_digest=digest("k"), body_digest=digest(as_kept), reference=reference
    )
    assert api.post("filings", body, "k").json()["reference"] == reference


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"percent": "101"}, "percent"),
        ({"percent": "40.5"}, "percent"),
        ({"percent": "60"}, "explanation"),
        ({"piu_unchanged": False}, "piu_unchanged"),
        ({"counts": None}, "evidence"),
        ({"counts": COUNTS | {"as_of": "2030-06-30"}}, "as_of"),
        ({"certified_by": {"name": " ", "title": "x"}}, "name"),
        ({"precent": "4"}, "precent"),
    ],
)
def test_bad_input_is_a_422_that_names_the_field(api, body, change, field):
    response = api.post("filings", body | change)
    assert (response.status_code, response.json()["detail"][0]["loc"][-1]) == (422, field)


def test_uploaded_evidence_is_polled_and_filed(api, body, account):
    upload = {"kind": "call-detail", "file": make.upload("call-detail.csv")}
    evidence = api.client.post("/api/v1/evidence", upload).json()
    assert evidence["status"] == "reading"
    work()
    assert (
        api.get(f"evidence/{evidence['id']}", account=account.number).json()["reading"]["percent"]
        == "40"
    )
    assert (
        api.post("filings", body | {"counts": None, "evidence": [evidence["id"]]}).status_code
        == 201
    )


def test_another_carriers_records_do_not_exist(body, account):
    filing = make.filing(account)
    outsider = Api(make.person("manager", make.carrier()))
    paths = [
        f"filings/{filing}",
        f"filings/{filing}/letter",
        f"evidence/{filing.evidence.get().pk}",
    ]
    assert {outsider.get(path).status_code for path in paths} == {404}
    assert outsider.post("filings", body).status_code == 404
    for path in ("filings", "factors", "accounts", "tariffs", "verifications", "deadlines"):
        assert outsider.get(path).json() == {"items": [], "count": 0}


def test_only_those_who_file_in_the_browser_file_here(body, account, filer, staff):
    for caller in (
        Api(staff),
        Api(make.person("viewer", account.carrier)),
        Api(filer, "--read-only"),
    ):
        assert (caller.get("accounts").status_code, caller.post("filings", body).status_code) == (
            200,
            403,
        )


def test_the_pages_of_factors_are_the_exports_rows(cases, staff):
    api = Api(staff)
    pages = [api.get("factors", on="2013-03-01", limit=3, offset=n).json() for n in range(0, 16, 3)]
    rows = [{k: v or "" for k, v in row.items()} for page in pages for row in page["items"]]
    assert (rows, pages[0]["count"]) == (records(command("export_factors", "--on=2013-03-01")), 16)


def test_a_third_request_is_a_409_and_notes_never_show(account, staff, api):
    asking = {"accounts": [account.number], "factor": "pvu", "message": "Records, please."}
    answers = [Api(staff).post("verifications", asking) for _ in range(3)]
    assert [answer.status_code for answer in answers] == [201, 201, 409]
    assert "at most 2" in answers[2].json()["detail"]
    thread.add_note(Verification.objects.first(), "A secret", by=staff)
    listed = api.get("verifications")
    assert (listed.json()["count"], b"secret" in listed.content) == (2, False)
    path = f"verifications/{answers[0].json()['reference']}"
    assert api.get(path).json() == answers[0].json()
    assert Api(make.person("filer", make.carrier())).get(path).status_code == 404


def test_a_token_is_stored_hashed_and_ends_when_revoked_or_its_owner_is_removed(
    api, account, filer, admin, as_user
):
    assert api.token not in str(list(ApiToken.objects.values()))
    as_user(admin).post("/settings/tokens/", {"revoke": ApiToken.objects.get().pk})
    assert api.get("accounts").status_code == 200
    as_user(filer).post("/settings/tokens/", {"revoke": ApiToken.objects.get().pk})
    assert api.get("accounts").status_code == 401

    secret = as_user(filer).post("/settings/tokens/", {"name": "Billing"}).context["secret"]
    assert tokens.find(secret).user == filer
    people.remove(filer, account.carrier, by=admin)
    people.give_role(filer.email, make.Role.FILER, account.carrier, by=admin)
    assert tokens.find(secret) is None


def test_the_rate_limit_says_when_to_come_back(api, settings, time_machine):
    time_machine.move_to(make.moment("2026-10-05 09:00:20"), tick=False)
    api.get("accounts")
    ApiToken.objects.update(calls_that_minute=settings.API_CALLS_A_MINUTE - 1)
    last, refused = api.get("accounts"), api.get("accounts")
    assert (last.status_code, refused.status_code, refused["Retry-After"]) == (200, 429, "40")
    time_machine.shift(40)
    assert api.get("accounts").status_code == 200


def test_the_api_keeps_to_its_own_schema(demo):
    token = demo.run("create_token", "filer@carrier-a.example").stdout.strip()
    options = (
        "--seed 1 --max-examples 15 --phases coverage,fuzzing --generation-database none --checks "
        "not_a_server_error,status_code_conformance,content_type_conformance,"
        "response_schema_conformance,ignored_auth"
    )
    result = subprocess.run(
        [
            Path(sys.executable).with_name("schemathesis"),
            *("run", f"{demo.url}/api/v1/openapi.json", "-H", f"Authorization: Bearer {token}"),
            *options.split(),
        ],
        cwd=demo.folder,
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert result.returncode == 0, result.stdout + result.stderr
