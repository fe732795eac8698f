"""Each company of a group may bill in its own way, and a bureau may load its figures."""

import pytest

from factors.tariffs.models import Revision
from portal.users import tokens
from tests import make
from tests.helpers import command, records


@pytest.fixture(autouse=True)
def filed(group):
    """Each filing of 40 takes effect on November 1, the day of the bill for October's usage."""
    Revision.objects.filter(tariff__slug="clear").update(bill_uses="bill_date")
    for account in group.accounts.values():
        make.filing(account, 40)


def pvus(rows):
    return {(row["account"], float(row["usage_pvu"])) for row in rows}


@pytest.mark.parametrize(("company", "pvu"), [("clear", 40), ("snake", 0)])
def test_the_export_for_a_bill_has_one_companys_accounts_by_its_own_rule(company, pvu):
    written = command("export_factors", "--on=2026-11-01", "--for-bill", "--company", company)
    assert pvus(records(written)) == {(company.upper(), pvu)}


def test_an_auditor_who_reads_it_freezes_nothing(client):
    Revision.objects.update(first_used_at=None)
    secret = tokens.create(make.person("auditor"), "Bureau", by=None)
    asked = {"on": "2026-11-01", "for_bill": True, "company": "clear"}
    headers = {"Authorization": f"Bearer {secret}"}
    listed = client.get("/api/v1/factors", asked, headers=headers).json()["items"]
    exported = client.get("/api/v1/factors/export", asked, headers=headers).getvalue()
    assert pvus(listed) == pvus(records(exported.decode("utf-8-sig"))) == {("CLEAR", 40)}
    assert not Revision.objects.exclude(first_used_at=None).exists()
