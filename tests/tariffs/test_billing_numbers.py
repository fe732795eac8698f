import pytest
from django.core.exceptions import ValidationError

from factors.tariffs.models import Account
from portal.tables.faults import BadTable
from tests import make
from tests.helpers import page_text, records
from tests.ledger import acts
from tests.test_api import Api

ACCOUNTS = "account,carrier,tariff,cic,bill_day,billing_numbers"


@pytest.fixture
def account(account):
    return acts.edit(account, billing_numbers=f"216 r(1).5 ;B-2;; b-2; {account}")


def test_each_is_kept_once(account):
    assert account.numbers == [account.number, "216 r(1).5", "B-2"]


@pytest.mark.parametrize(("number", "count"), [("216 R(1).5", 1), ("b-2", 1), ("B-", 0), ("", 0)])
def test_only_a_whole_number_finds_the_account(account, number, count):
    assert Account.objects.named(number).count() == count


def test_search_and_the_look_up_find_it(account, staff, as_user):
    assert str(account.carrier) in page_text(as_user(staff).get("/carriers/", {"q": "B-2"}))
    found = as_user(staff).get("/billing/look-up/", {"account": "b-2", "on": "2026-10-01"})
    assert found.url.startswith(account.get_absolute_url())


def test_the_api_finds_it(account, filer):
    make.filing(account)
    api = Api(filer)
    for path in ("factors", "filings"):
        assert api.get(path, account="b-2").json()["items"][0]["account"] == account.number
    assert api.get("accounts").json()["items"][0]["billing_numbers"] == account.numbers[1:]


def test_rating_repeats_the_number_that_was_given(account, run_on):
    header = "tariff,element,kind,direction,interstate_rate,intrastate_rate,effective_on"
    acts.imported("rates", header, f"{account.tariff.slug},ls,usage,both,1,2,2020-01-01")
    lines = (f"{number},2026-10-01,originating,ls,100" for number in ("B-2", account))
    rated = records(run_on("rate_usage", "account,date,direction,element,intrastate", *lines))
    assert [(row["account"], row["amount"]) for row in rated] == [
        ("B-2", "190.00"),
        (account.number, "190.00"),
    ]


@pytest.mark.parametrize("details", [{"number": "b-2"}, {"billing_numbers": "X; b-2"}])
def test_no_other_account_may_have_one_under_any_profile(account, details):
    with pytest.raises(ValidationError, match=f"already a billing number of account {account}"):
        make.account(make.tariff(state="IN"), **details)


def test_numbers_parted_by_commas_are_not_taken_for_one_long_one(account):
    with pytest.raises(ValidationError, match="Put semicolons between"):
        acts.edit(account, billing_numbers="216-555-0100-001, 216-555-0100-002, 216-555-0100-003")


def test_nor_may_two_rows_of_a_file(account):
    rows = (f"N-{n},New,{account.tariff.slug},900{n},1,SAME" for n in (1, 2))
    with pytest.raises(BadTable, match="already a billing number of account N-1"):
        acts.imported("accounts", ACCOUNTS, *rows)


def test_a_file_from_before_they_were_added_still_matches(account):
    header = "account,carrier,tariff,acna,cic,bill_day"
    row = f"{account},{account.carrier},{account.tariff.slug},{account.acna},{account.cic},1"
    assert not acts.imported("accounts", header, row).pk


def test_a_spare_column_with_much_the_same_heading_is_only_noted(account, run_on, capsys):
    header = "account,carrier,tariff,cic,bill_day,Billing Number"
    run_on("import_accounts", header, f"Z-1,Zed,{account.tariff.slug},9876,1,614-555-0100")
    assert "not used: Billing Number" in capsys.readouterr().err
    assert Account.objects.get(number="Z-1").numbers == ["Z-1"]


@pytest.mark.parametrize(
    ("cell", "noted"), [("X-1\nX-2", "X-1 X-2"), ("X-1,X-2", "X-1,X-2"), ("X-1; X-2", None)]
)
def test_what_may_be_two_numbers_is_noted(account, run_on, capsys, cell, noted):
    run_on("import_accounts", ACCOUNTS, f'Z-1,Zed,{account.tariff.slug},9876,1,"{cell}"')
    notes = [line for line in capsys.readouterr().err.splitlines() if "semicolons" in line]
    assert [note.split("“")[1].split("”")[0] for note in notes] == ([noted] if noted else [])
