import io
import json
from datetime import date

import pytest
from django.core.management import CommandError
from django.db import connection
from django.test.utils import CaptureQueriesContext
from openpyxl import load_workbook

from factors.billing import export
from factors.tariffs.models import Account
from tests import make
from tests.helpers import command, exported, page_text, records

pytestmark = pytest.mark.django_db


def test_the_cases_give_their_expected_factors(cases):
    expected = records((make.CASES / "expected-factors.csv").read_text())
    assert len(expected) == 20
    for case in expected:
        row = exported(case["on"], case["account"], case["direction"])
        for column in ("usage_pvu", "facility_pvu", "piu", "source"):
            assert row[column] == case[column], case["why"]


def test_the_columns_and_their_empty_cells(cases):
    lines = command("export_factors", "--on=2014-07-01", "--tariff=teleport-oh").splitlines()
    assert lines == [
        "account,carrier,tariff,state,direction,customer_percent,company_percent,usage_pvu,"
        "facility_pvu,piu,source,effective_on,reference",
        "TP-5001,Alder Long Distance,teleport-oh,OH,originating,0,10,10,10,60,default,,",
        "TP-5001,Alder Long Distance,teleport-oh,OH,terminating,,,0,0,60,not_applicable,,",
    ]


def test_json_gives_percentages_as_strings(cases):
    rows = json.loads(command("export_factors", "--on=2013-03-01", "--format=json"))
    row = next(row for row in rows if row["account"] == "OH-1003")
    assert (row["carrier"], row["usage_pvu"], row["piu"]) == ("Cañada Telecom", "37.69", None)


def test_only_accounts_in_service_are_exported(account):
    Account.objects.update(service_end=date(2020, 1, 31))
    counts = [
        len(records(command("export_factors", "--on", day)))
        for day in ("2011-05-31", "2011-06-01", "2020-01-31", "2020-02-01")
    ]
    assert counts == [0, 2, 2, 0]


def test_codes_stay_text_and_no_name_becomes_a_formula(staff, as_user):
    make.account(make.tariff(), make.carrier("=1+1"), number="0012E3")
    client = as_user(staff)
    sheet = load_workbook(io.BytesIO(client.get("/billing/?format=xlsx").getvalue())).active
    assert [(cell.value, cell.data_type) for cell in sheet[2][:2]] == [
        ("0012E3", "s"),
        ("=1+1", "s"),
    ]
    assert b"\n0012E3,'=1+1," in client.get("/billing/?format=csv").getvalue()


def test_changes_between_two_dates(cases, staff, as_user):
    rows = records(command("export_factors", "--since=2014-04-30", "--on=2014-05-01"))
    assert [(r["account"], r["usage_pvu_before"], r["usage_pvu"]) for r in rows] == [
        ("OH-1001", "46", "10")
    ] * 2
    page = as_user(staff).get("/billing/changes/?since=2014-04-30&on=2014-05-01")
    assert "46% → 10%" in page_text(page)


@pytest.mark.parametrize(
    ("options", "cause"),
    [(["--on=May"], "not a date"), (["--on=2014-05-01", "--tariff=utah"], "Use indiana-cdr, ")],
)
def test_refusals_name_their_cause(case_tariffs, options, cause):
    with pytest.raises(CommandError, match=cause):
        command("export_factors", *options)


def test_20000_accounts_take_three_more_queries_for_each_further_500(account):
    def queries():
        with CaptureQueriesContext(connection) as captured:
            rows = export.export_factors(Account.objects.all(), date(2026, 11, 1))
        return len(rows), len(captured)

    make.filing(account)
    _, few = queries()
    same = {name: getattr(account, name) for name in ("carrier", "tariff", "service_start")}
    Account.objects.bulk_create(Account(number=n, bill_day=1, **same) for n in range(19_999))
    assert queries() == (40_000, few + 39 * 3)
