import io

import pytest
from django.core.management import CommandError
from openpyxl import load_workbook

from factors.filings.models import Filing
from factors.imports.catalogue import IMPORTERS
from factors.tariffs.models import Account, CompanyFactor, Rate
from portal.records.models import Event, Letter, Mail
from portal.roles.models import Carrier
from tests import make
from tests.helpers import command, exported, page_text

pytestmark = pytest.mark.django_db
ACCOUNTS = "account,carrier,tariff,acna,cic,ocn,bill_day,service_start"
FILINGS = "account,factor,direction,percent,received_on,effective_on"


def places(run_on, name, *lines):
    with pytest.raises(CommandError) as caught:
        run_on(name, *lines)
    return [line.partition(":")[0] for line in str(caught.value).splitlines()]


def test_a_second_run_changes_nothing(cases):
    def counts():
        return [m.objects.count() for m in (Carrier, Account, CompanyFactor, Filing, Rate, Event)]

    before = counts()
    for kind in IMPORTERS:
        assert "Imported 0 " in command(
            f"import_{kind.replace('-', '_')}", make.CASES / f"{kind}.csv"
        )
    assert counts() == before


def test_a_dry_run_saves_nothing(case_tariffs):
    said = command("import_accounts", make.CASES / "accounts.csv", "--dry-run")
    assert (said, Carrier.objects.count()) == ("Would import 8 accounts.\n", 0)


def test_all_faults_are_listed_by_row_and_column_and_nothing_is_imported(case_tariffs, run_on):
    assert places(
        run_on,
        "import_accounts",
        ACCOUNTS,
        "A,Good,ohio,,288,,1,2020-01-01",
        "B,Two faults,ohio,,12345,1.20E+04,1,2020-01-01",
        "C,No such profile,utah,,0001,,1,2020-01-01",
        "D,Same CIC,ohio,,0288,,1,2020-01-01",
        "a,Same number,ohio,,0002,,1,2020-01-01",
        "E,Needs an ACNA,teleport-oh,,0003,,32,2020-01-01",
        "F,Two CICs,ohio,,0004 0005,,1,2020-01-01",
        "G,Once,jersey,,,,1,2020-01-01",
        "H,ONCE,jersey,,,,1,2020-01-01",
    ) == [
        "Row 3, column cic",
        "Row 3, column ocn",
        "Row 4, column tariff",
        "Row 5, column cic",
        "Row 6, column account",
        "Row 7, column bill_day",
        "Row 7, column acna",
        "Row 8, column cic",
        "Row 10, column carrier",
    ]
    assert not Carrier.objects.exists()


def test_an_import_never_overwrites(cases, run_on):
    changed = "NY-4001,Birch Hollow Voice,new-york,BHV,,,2,2011-06-01"
    assert "Row 2, column bill_day" in places(run_on, "import_accounts", ACCOUNTS, changed)
    factors = ["tariff,percent,effective_on", "ohio,11,2012-01-01", "ohio,1.5,2013-01-01"]
    assert places(run_on, "import_company_factors", *factors) == [
        "Row 2, column effective_on",
        "Row 3, column percent",
    ]


def test_the_order_of_rows_does_not_decide_which_filing_is_the_initial_one(case_tariffs, run_on):
    command("import_accounts", make.CASES / "accounts.csv")
    run_on("import_filings", FILINGS, "OH-1001,pvu,,50,2012-04-10,", "OH-1001,pvu,,30,2012-04-02,")
    assert exported("2012-04-30", "OH-1001")["customer_percent"] == "30"
    assert exported("2012-05-01", "OH-1001")["customer_percent"] == "50"
    assert Filing.objects.get(percent=50).amends.percent == 30


def test_past_filings_count_as_accepted_with_one_notice_and_no_letter(cases, run_on, as_user):
    account = Account.objects.get(number="OH-1002")
    filer = make.person("filer", account.carrier)
    run_on("import_filings", FILINGS, "OH-1002,pvu,,77,2015-02-20,2015-06-01")
    assert exported("2015-05-31", "OH-1002")["customer_percent"] == "40"
    assert exported("2015-06-01", "OH-1002")["customer_percent"] == "77"
    assert (Letter.objects.count(), Mail.objects.count()) == (0, 1)
    page = as_user(filer).get(Filing.objects.get(percent=77).get_absolute_url())
    assert "Accepted Imported" in page_text(page)


def test_filings_that_the_rules_do_not_allow(cases, run_on):
    assert places(
        run_on,
        "import_filings",
        FILINGS,
        "OH-1001,pvu,,40.5,2015-01-05,",
        "OH-1001,pvu,,40,2199-01-05,",
        "OH-1001,piu,sideways,40,2015-01-05,",
        "OH-1001,pvu,,41,2012-04-15,2012-01-01",
    ) == [
        f"Row {n}, column {c}"
        for n, c in enumerate(["percent", "received_on", "direction", "received_on"], 2)
    ]


def test_the_browser_previews_before_it_saves(case_tariffs, staff, as_user):
    client = as_user(staff)
    preview = client.post("/import/accounts/", {"upload": make.upload("accounts.csv")})
    assert "It would add 8 accounts" in page_text(preview)
    assert not Account.objects.exists()
    confirm = {"held": preview.context["form"]["held"].value(), "confirm": ""}
    assert "Choose the file again" in page_text(
        as_user(make.person("staff")).post("/import/accounts/", confirm)
    )
    client.post("/import/accounts/", confirm)
    assert Account.objects.get(number="TP-5001").codes == "ACNA ALD, CIC 0451 0452, OCN 7Z01"


def test_the_blank_template_can_be_filled_in_and_imported(case_tariffs, staff, as_user):
    client = as_user(staff)
    workbook = load_workbook(io.BytesIO(client.get("/import/accounts/blank.xlsx").getvalue()))
    assert workbook.active.column_dimensions["A"].number_format == "@"
    workbook.active.append(["A-1", "Elm", "ohio", None, 288, "12E3", 5, "2020-01-01"])
    filled = io.BytesIO()
    workbook.save(filled)
    client.post(
        "/import/accounts/", {"upload": make.upload("a.xlsx", filled.getvalue()), "confirm": ""}
    )
    assert Account.objects.get().codes == "CIC 0288, OCN 12E3"
