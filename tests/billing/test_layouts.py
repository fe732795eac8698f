import pytest
from django.core.management import CommandError

from factors.billing.export import FactorRow
from factors.billing.models import Export, SavedLayout
from tests import make
from tests.helpers import command, page_text, records
from tests.ledger import acts
from tests.test_api import Api

ON = ("--on", "2026-11-01")


@pytest.fixture
def acna(db, in_window):
    tariff = make.tariff("teleport", company=10)
    codes = {"acna": "ALD", "cic": "0451 0452", "billing_numbers": "216 B-2; C-3"}
    return make.account(tariff, number="A-1", **codes)


def lines(*options):
    return command("export_factors", *ON, *options).splitlines()


def test_chosen_columns_come_in_order_under_their_headings(acna):
    assert lines("--columns", "usage_pvu=PVU %, acna,cic=CIC")[:2] == [
        "PVU %,acna,CIC",
        "10,ALD,0451 0452",
    ]


@pytest.mark.parametrize(
    ("per", "codes"),
    [("cic", ["0451", "0452"]), ("billing-number", ["A-1", "216 B-2", "C-3"]), ("ocn", [""])],
)
def test_rows_repeat_for_each_code_and_an_account_with_none_keeps_its_own(acna, per, codes):
    rows = records("\n".join(lines("--per", per)))
    assert list(rows[0]) == [*FactorRow._fields, column := per.replace("-", "_")]
    assert [row[column] for row in rows] == [code for code in codes for _ in range(2)]


def test_a_services_column_gives_the_piu_that_would_rate_it(acna):
    make.services(acna.tariff, "usage", "ports, trunks")
    make.piu(acna, 70)
    make.piu(acna, 30, "usage")
    assert lines("--columns", 'piu,piu:Usage,"piu:ports, trunks=P"')[1] == "70,30,70"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--columns", "pvu"], "no column “pvu”"),
        (["--columns", "piu:fax"], "No profile has the service"),
        (["--columns", "cic=A,ocn=A"], "Two columns"),
        (["--columns", "cic==1+1"], "formula"),
        (["--layout", "Ours"], "no layout “Ours”"),
        (["--per", "cic", "--since", "2026-01-01"], "columns of its own"),
    ],
)
def test_a_layout_that_cannot_be_meant_is_refused_and_nothing_is_kept(acna, options, words):
    with pytest.raises(CommandError, match=words):
        lines(*options)
    assert not Export.objects.exists()


def test_a_saved_layout_gives_one_file_by_page_command_and_api(acna, staff, as_user):
    client = as_user(staff)
    saved = {"name": "Our CABS", "per": "cic", "columns": "cic=CIC\r\nusage_pvu=PVU"}
    assert "CIC PVU 0451 10" in page_text(client.post("/billing/layouts/new/", saved, follow=True))
    query = {"on": ON[1], "format": "csv"}
    files = [
        client.get("/billing/", query | {"layout": SavedLayout.objects.get().pk}).getvalue(),
        Api(staff).get("factors/export", **query, layout="our cabs").getvalue(),
        command("export_factors", *ON, "--layout", "Our CABS").encode(),
    ]
    assert files == [b"CIC,PVU\n0451,10\n0451,0\n0452,10\n0452,0\n"] * 3


def test_the_page_lists_a_service_with_a_comma_as_it_must_be_typed(acna, staff, as_user):
    make.services(acna.tariff, "ports, trunks")
    assert '"piu:ports, trunks"' in as_user(staff).get("/billing/layouts/new/").context["lead"]


def test_two_layouts_cannot_differ_in_case_alone(db, staff, as_user):
    for name in ("Our CABS", "our cabs"):
        saved = {"name": name, "per": "cic", "columns": "cic"}
        page = as_user(staff).post("/billing/layouts/new/", saved)
    assert "already a layout named" in page_text(page)


def test_a_carrier_cannot_export_everyone(acna):
    assert Api(make.person("manager", acna.carrier)).get("factors/export").status_code == 403


def test_billing_numbers_answer_as_known(acna):
    then = acts.now()
    acts.edit(acna, billing_numbers="D-4")
    options = ("--per", "billing-number", "--columns", "billing_number")
    assert set(lines(*options, "--as-known", then)[1:]) == {"A-1", "216 B-2", "C-3"}
