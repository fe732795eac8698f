"""Sheets as clerks keep them."""

from datetime import date

import pytest
from django.core.management import CommandError
from django.urls import reverse

from factors.tariffs.models import Account, CompanyFactor, Contact, Import
from portal.roles.models import Carrier
from tests import make
from tests.helpers import command, page_text

SAVED = make.CASES / "as-saved"
CLERK = "BAN,Customer Name,State,CIC,Bill Date,Contact,Email,Address"
OWN_HEADINGS = b"Profile,From,Share\nohio,2027-03-01,40"
CHOSEN = {"column-tariff": 0, "column-effective_on": 1, "column-percent": 2}


@pytest.fixture
def ohio(db, in_window):
    return make.tariff(slug="ohio")


def test_a_clerks_sheet_gives_accounts_and_contacts_and_warns_of_like_names(ohio, capsys):
    assert "Imported 3 accounts" in command("import_accounts", SAVED / "accounts-clerk.csv")
    assert {*Account.objects.values_list("tariff", "service_start")} == {
        (ohio.pk, date(2012, 1, 1))
    }
    assert [c.email for c in Contact.objects.all()] == [
        *["billing@alder.example"] * 2,
        "billing@birch.example",
    ]
    warning = "“Alder Long Distance” and “Alder Long Distance, Inc.” may be one carrier"
    assert warning in capsys.readouterr().err


def test_the_same_sheet_again_changes_nothing(ohio):
    for _ in range(2):
        said = command("import_accounts", SAVED / "accounts-clerk.csv")
    assert (said, Contact.objects.count()) == ("Imported 0 accounts. 3 already on record.\n", 3)


def test_a_state_by_name_an_ordinal_bill_day_and_an_address(ohio, run_on, as_user, staff):
    run_on("import_accounts", CLERK, 'A-1,Alder,ohio,1,10th,Billing,B@a.example,"1 Elm St, Dayton"')
    carrier = Carrier.objects.get()
    assert (Account.objects.get().bill_day, carrier.address) == (10, "1 Elm St, Dayton")
    assert "Billing (b@a.example)" in page_text(as_user(staff).get(carrier.get_absolute_url()))


def test_contacts_can_follow_their_accounts_and_go_when_that_import_is_voided(ohio, run_on):
    run_on("import_accounts", CLERK, "A-1,Alder,OH,1,10,,,")
    assert "Imported 1 contact" in run_on(
        "import_accounts", CLERK, "A-1,Alder,OH,1,10,,b@a.example,"
    )
    command("void_record", Import.objects.first().reference, "--reason=Wrong address.")
    assert (Contact.objects.count(), Account.objects.count()) == (0, 1)


def test_a_bad_email_address_is_named_and_stops_no_account(ohio, run_on, capsys):
    run_on("import_accounts", CLERK, "A-1,Alder,OH,1,10,,ask at the desk,")
    assert "is not valid, so this one was not used: row 2" in capsys.readouterr().err
    assert (Contact.objects.count(), Account.objects.count()) == (0, 1)


def test_a_state_with_two_profiles_cannot_stand_for_one(ohio, run_on):
    make.tariff(slug="ohio-2")
    with pytest.raises(CommandError, match=r"column state: .*ohio or ohio-2"):
        run_on("import_accounts", CLERK, "A-1,Alder,OH,1,10,,,")


def test_a_code_that_a_spreadsheet_made_a_number_is_refused(case_tariffs):
    with pytest.raises(CommandError, match="column ocn: A spreadsheet made this code the number"):
        command("import_accounts", SAVED / "accounts-ocn-12E2.xlsx")


def test_a_factor_that_may_be_a_fraction_is_read_as_written_with_a_warning(case_tariffs, capsys):
    command("import_company_factors", SAVED / "factor-as-fraction.csv")
    assert str(CompanyFactor.objects.get().percent) == "0.40"
    assert "means 40%" in capsys.readouterr().err


def test_a_command_says_how_to_give_columns_and_takes_them(ohio, run_on):
    lines = OWN_HEADINGS.decode().splitlines()
    with pytest.raises(CommandError, match=r"--column NAME=N. The file has 1: Profile, 2: From"):
        run_on("import_company_factors", *lines)
    options = ["--column=effective_on=2", "--column=percent=3"]
    with pytest.raises(CommandError, match="no column 9 for direction"):
        run_on("import_company_factors", *lines, options=[*options, "--column=direction=9"])
    run_on("import_company_factors", *lines, options=options)
    assert CompanyFactor.objects.get().percent == 40


def test_the_page_asks_for_unknown_columns_and_carries_the_answer_to_the_import(
    ohio, staff, as_user
):
    client, url = as_user(staff), reverse("import", args=["company-factors"])
    asked = client.post(url, {"upload": make.upload("own.csv", OWN_HEADINGS)})
    suggested = asked.context["matching"].chosen()
    assert suggested == {
        "tariff": 0,
        "effective_on": 1,
        "percent": 2,
        "account": None,
        "direction": None,
    }
    held = {"held": asked.context["form"]["held"].value()}
    preview = client.post(url, held | CHOSEN)
    assert 'name="column-percent" value="2"' in preview.content.decode()
    client.post(url, held | CHOSEN | {"confirm": ""})
    assert CompanyFactor.objects.get().percent == 40


def test_a_closing_count_of_accounts_is_left_out(account, run_on):
    rows = (
        "account,carrier,state,cic,bill_day",
        "N-1,Birch Telecom,OH,0777,1",
        "Total: 1 accounts",
    )
    assert "Imported 1 account" in run_on("import_accounts", *rows)


def test_a_name_written_out_is_warned_of_beside_its_short_form(account, run_on, capsys):
    rows = ("N-1,Birch Telecom Inc.,OH,0777,1", "N-2,Birch Telecommunications,OH,0778,1")
    run_on("import_accounts", "account,carrier,state,cic,bill_day", *rows)
    assert "may be one carrier" in capsys.readouterr().err


def test_rates_need_name_no_profile_only_while_there_is_one(account, run_on):
    header = "Rate Element,kind,direction,interstate_rate,intrastate_rate,effective_on"
    rows = (header, "tandem,usage,both,1,2,2020-01-01")
    assert "Imported 1 rate" in run_on("import_rates", *rows)
    make.tariff()
    with pytest.raises(CommandError, match="Give the tariff profile's short name"):
        run_on("import_rates", *rows)
