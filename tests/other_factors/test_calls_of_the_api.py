import json

import pytest

from portal.users.models import IdempotentCall
from portal.users.tokens import digest
from tests import make
from tests.helpers import records
from tests.ledger import acts
from tests.other_factors.conftest import plu
from tests.test_api import Api


@pytest.fixture
def api(filer):
    return Api(filer)


def filing_of(account, factor):
    return {
        "account": account.number,
        "factor": factor,
        "percent": "30",
        "evidence": [make.document(account.carrier).pk],
        "certified_by": {"name": "Test Certifier", "title": "Controller"},
        "piu_unchanged": True,
    }


def uploaded(api, kind, factor):
    given = {"file": make.upload("form477.csv"), "kind": kind, "factor": factor}
    return api.client.post("/api/v1/evidence", given)


def test_it_is_filed_in_any_case_and_a_retry_may_spell_it_otherwise(api, account):
    made = api.post("filings", filing_of(account, "PLU"), key="k")
    assert (made.status_code, made.json()["factor"]) == (201, "plu")
    assert api.post("filings", filing_of(account, "plu"), key="k").json() == made.json()
    assert api.get("filings").json() == {"items": [made.json()], "count": 1}
    assert api.post("filings", filing_of(account, "PIU")).json()["factor"] == "piu"


def test_a_factor_that_the_tariff_does_not_take_is_refused_by_name(api, account, staff):
    refused = api.post("filings", filing_of(account, "PLF"))
    assert (refused.status_code, "asks for no PLF" in refused.json()["detail"]) == (409, True)
    body = {"accounts": [account.number], "factor": "PLF", "message": "Records."}
    [problem] = Api(staff).post("verifications", body).json()["detail"]
    assert (problem["loc"], "asks for no PLF" in problem["msg"]) == (["body", "factor"], True)
    [problem] = uploaded(api, "document", "PLF").json()["detail"]
    assert problem["msg"].endswith("files no “plf”. Use pvu, piu or plu.")


@pytest.mark.parametrize("name", ["", "p", "p\x00u", "plu\n", "a" * 30, 7, None])
def test_what_is_no_name_is_one_fault_of_that_field(api, account, name):
    refused = api.post("filings", filing_of(account, name))
    assert refused.status_code == 422
    assert [problem["loc"][-1] for problem in refused.json()["detail"]] == ["factor"]


def test_its_evidence_is_documents(api, account):
    assert uploaded(api, "document", "PLU").status_code == 201
    refused = uploaded(api, "form477", "PLU")
    assert (refused.status_code, "no formula for the PLU" in refused.text) == (422, True)
    counts = make.counts(account, 40).pk
    for status, refused in [
        (422, api.post("filings", filing_of(account, "plu") | {"evidence": [counts]})),
        (409, api.get(f"evidence/{counts}", account=account.number, factor="PLU")),
    ]:
        assert (refused.status_code, "no formula for the PLU" in refused.text) == (status, True)


def test_only_staff_audit_it(api, account, staff):
    body = {"accounts": [account.number], "factor": "Plu", "message": "Records."}
    assert api.post("verifications", body).status_code == 409
    assert Api(staff).post("verifications", body).status_code == 201
    assert [one["factor"] for one in api.get("verifications").json()["items"]] == ["plu"]


def test_the_factors_give_it_now_and_as_known(api, account, staff):
    def others(**query):
        rows = api.get("factors", on="2026-11-01", **query).json()["items"]
        return [row.get("other_factors") for row in rows]

    make.account(make.tariff(), account.carrier)
    filing, then = plu(account, 30, direction="terminating"), acts.now()
    assert others() == [{"PLU": None}, {"PLU": "30"}, None, None]
    assert others(offset=1, limit=2) == [{"PLU": "30"}, None]
    acts.void(filing)
    assert (others()[1], others(as_known=then)[1]) == ({"PLU": None}, {"PLU": "30"})
    query = {"on": "2026-11-01", "as_known": then, "columns": "account,factor:plu"}
    exported = b"".join(Api(staff).get("factors/export", **query).streaming_content)
    assert records(exported.decode("utf-8-sig"))[1]["factor:plu"] == "30"
    tariffs = api.get("tariffs").json()["items"]
    assert [one.get("other_factors") for one in tariffs] == [["PLU"], None]


@pytest.mark.parametrize("given", [{}, {"factor": "pvu"}])
def test_a_key_has_the_digest_that_earlier_releases_gave_it(account, staff, given):
    body = {"accounts": [account.number], "factor": "pvu", "message": "Records."}
    Api(staff).post(
        "verifications", {"accounts": body["accounts"], "message": "Records."} | given, key="k"
    )
    earlier = digest("VerificationIn" + json.dumps(body, separators=(",", ":")))
    assert IdempotentCall.objects.get().body_digest == earlier


def test_the_document_keeps_the_two_that_every_tariff_has(api):
    schemas = api.get("openapi.json").json()["components"]["schemas"]
    assert schemas["Factor"]["enum"] == ["pvu", "piu"]
    factor = schemas["FilingIn"]["properties"]["factor"]
    built_in, other = factor["anyOf"]
    assert (factor["default"], other["type"]) == ("pvu", "string")
    assert built_in == {"$ref": "#/components/schemas/Factor"}
