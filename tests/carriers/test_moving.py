from datetime import date

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from audits import allowances, moving, voids
from audits.models import Side
from audits.retention import IN_FORCE, Keeper
from factors.tariffs.models import Account
from portal.errors import Refusal
from portal.records.models import Mail
from portal.users import tokens
from tests import make
from tests.helpers import page_text, post_with_reason, records, work
from tests.ledger import acts
from tests.true_ups import money

DAY = date(2026, 12, 1)


@pytest.fixture
def buyer(db):
    return make.carrier("Buyer Voice")


@pytest.fixture
def filed(account):
    return make.filing(account, 40, evidence=[make.document(account.carrier, "secret.txt")])


@pytest.fixture
def bought(account, filed, buyer):
    return moving.move(account, buyer, DAY, by=None)


def owners_and_pvus(day, as_known=None):
    return {(row["carrier"], row["usage_pvu"]) for row in records(acts.export(day, as_known))}


def test_each_day_is_exported_under_its_own_carrier(account, bought):
    assert owners_and_pvus("2026-11-30") == {(account.carrier.name, "46")}
    assert owners_and_pvus("2026-12-01") == {("Buyer Voice", "46")}


def test_what_was_known_before_the_move_stays(account, filed, buyer):
    before = acts.now()
    moving.move(account, buyer, DAY, by=None)
    assert owners_and_pvus("2026-12-01", before) == {(account.carrier.name, "46")}


def test_the_buyer_is_not_told_why_a_record_of_the_sellers_was_voided(
    filer, filed, buyer, bought, travel, as_user
):
    theirs = make.person("manager", buyer)
    travel("2026-12-10")
    voids.void(filed.reference, "Its study was wrong.", by=None)
    pages = (f"{buyer.get_absolute_url()}events/", f"{bought.get_absolute_url()}applied/")
    shown = [page_text(as_user(theirs).get(page)) for page in pages]
    told = " ".join([*shown, Mail.objects.get(to=theirs.email).body])
    assert told.count("The factors taken over with the account were corrected") == 3
    assert ("Its study" in told, filed.reference in told) == (False, False)
    assert Mail.objects.filter(to=filer.email, body__contains="Its study was wrong").exists()


def test_the_buyer_may_start_from_the_default(account, filed, buyer):
    moving.move(account, buyer, DAY, by=None, keeps_factors=False)
    assert owners_and_pvus("2026-12-01") == {("Buyer Voice", "10")}


def test_an_own_company_factor_goes_along_but_no_factor_that_never_applied(account, filed, buyer):
    acts.set_factor(account.tariff, 20, "2026-01-01", account)
    moving.move(account, buyer, date(2026, 10, 20), by=None)
    assert [acts.pvu(day) for day in ("2026-10-20", "2026-11-01")] == ["20", "20"]


def test_the_buyer_sees_nothing_of_the_sellers(account, filed, staff, bought, as_user):
    request = acts.ask(account, staff)
    work()
    client, shown = as_user(make.person("manager", bought.carrier)), ""
    home = bought.carrier.get_absolute_url()
    pages = [home + tab for tab in ("", "filings/", "evidence/", "requests/", "events/")]
    pages += [bought.get_absolute_url(), f"{bought.get_absolute_url()}applied/?on=2026-12-15"]
    for url in (*pages, f"{bought.get_absolute_url()}applied/?on=2026-11-15"):
        shown += client.get(url).text
    theirs = (filed.reference, request.reference, "secret.txt", account.carrier.name)
    assert [word for word in theirs if word in shown] == []
    closed = (filed, request, acts.letter_of(filed), account)
    assert {client.get(one.get_absolute_url()).status_code for one in closed} == {404}


def test_the_seller_keeps_its_letters_and_its_count_of_requests(
    account, filer, staff, filed, buyer, as_user
):
    acts.ask(account, staff)
    work()
    moving.move(account, buyer, DAY, by=None)
    assert as_user(filer).get(acts.letter_of(filed).get_absolute_url()).status_code == 200
    quotas = (
        allowances.quota(one, account.tariff, Side.COMPANY) for one in (account.carrier, buyer)
    )
    assert [quota.allowance.left for quota in quotas] == [1, 2]


def test_a_usage_file_finds_the_carrier_by_each_lines_date(account, bought):
    money.set_rate(account.tariff)
    money.bill(*(money.line(account, day, billed=1) for day in ("2026-11-01", "2026-12-01")))
    assert sorted((row["date"], row["carrier"]) for row in money.true_ups()) == [
        ("2026-11-01", account.carrier.name),
        ("2026-12-01", "Buyer Voice"),
    ]


def test_a_past_filing_goes_to_the_carrier_of_its_day(account, bought):
    acts.past_filings(account, "30,2025-01-05,2025-02-01")
    assert owners_and_pvus("2025-03-01") == {(account.carrier.name, "37")}


def test_the_api_gives_each_carrier_its_own_account(account, filer, bought, client):
    def carrier_for(user, on):
        headers = {"Authorization": f"Bearer {tokens.create(user, 'A test', by=None)}"}
        found = client.get(f"/api/v1/factors?account={account}&on={on}", headers=headers).json()
        return {row["carrier"] for row in found["items"]}

    assert carrier_for(filer, "2026-12-01") == set()
    assert carrier_for(make.person("filer", bought.carrier), "2026-12-01") == {"Buyer Voice"}


def test_usage_on_record_for_the_buyers_days_is_refused(account, buyer):
    money.set_rate(account.tariff)
    money.bill(money.line(account, "2026-12-01"))
    with pytest.raises(Refusal, match="on record for December 1, 2026"):
        moving.move(account, buyer, DAY, by=None)


def test_an_account_entered_under_the_wrong_carrier_moves_whole(account, buyer):
    moving.move(account, buyer, account.service_start, by=None)
    assert Account.objects.get().carrier == buyer


def test_an_account_with_the_sellers_own_filings_cannot_move_whole(account, filed, buyer):
    with pytest.raises(ValidationError, match="records of its own"):
        moving.move(account, buyer, account.service_start, by=None)


def test_a_mistaken_move_can_be_moved_back(account, bought):
    moving.move(bought, account.carrier, DAY, by=None)
    assert owners_and_pvus("2026-12-01") == {(account.carrier.name, "46")}


def test_a_later_void_reaches_the_buyer_and_each_who_took_over_from_it(filed, bought, travel):
    last = moving.move(bought, make.carrier("Last Voice"), date(2027, 1, 1), by=None)
    travel("2027-01-10")
    assert owners_and_pvus("2027-01-01") == {("Last Voice", "46")}
    assert [one.account.pk for one in acts.void(filed).moved] == [
        filed.account_id,
        bought.pk,
        last.pk,
    ]
    assert owners_and_pvus("2027-01-01") == {("Last Voice", "10")}


def test_the_buyers_first_filing_is_never_late_and_displaces_what_was_carried(bought, travel):
    travel("2026-12-02")
    make.filing(bought, 20)
    assert owners_and_pvus("2027-01-01") == {("Buyer Voice", "28")}


def test_the_sellers_evidence_is_kept_while_its_figure_is_carried(account, filed, bought, travel):
    travel("2028-06-01")
    assert Keeper(account.carrier).of_filing(filed).reasons == [IN_FORCE]


def test_both_carriers_are_told(account, filer, filed, buyer):
    other = make.person("filer", buyer)
    moving.move(account, buyer, DAY, by=None)
    assert dict(Mail.objects.values_list("to", "subject")) == {
        filer.email: f"Account {account} leaves {account.carrier} on December 1, 2026",
        other.email: f"Account {account} belongs to Buyer Voice from December 1, 2026",
    }


def test_a_whole_move_cannot_leave_its_imported_filings_behind(account, buyer):
    acts.past_filings(account, "30,2025-01-05,2025-02-01")
    with pytest.raises(ValidationError, match="imported filings go with it"):
        moving.move(account, buyer, account.service_start, by=None, keeps_factors=False)


def test_a_whole_move_leaves_as_known_answers_with_their_carriers(account, filer, buyer, client):
    def count_for(user):
        headers = {"Authorization": f"Bearer {tokens.create(user, 'A test', by=None)}"}
        return client.get("/api/v1/factors", {"as_known": before}, headers=headers).json()["count"]

    before = acts.now()
    moving.move(account, buyer, account.service_start, by=None)
    assert (count_for(filer), count_for(make.person("filer", buyer))) == (2, 0)


def test_it_cannot_be_moved_twice(account, bought):
    with pytest.raises(Refusal, match="moved already"):
        moving.move(account, make.carrier(), date(2026, 11, 1), by=None)


def test_the_two_can_never_serve_on_one_day(bought):
    with pytest.raises(ValidationError, match="already an account"):
        acts.edit(bought, service_start=date(2026, 11, 1))


@pytest.fixture
def send(staff, as_user):
    def post(account, buyer, day):
        url = reverse("move_account", args=[account.carrier.slug, account.pk])
        data = {"buyer": buyer.slug, "first_day": day, "cic": account.cic, "keeps_factors": "on"}
        return post_with_reason(as_user(staff), url, data)

    return post


def test_a_backdated_move_asks_why_and_is_listed_as_a_correction(account, buyer, send):
    before = acts.now()
    assert "belongs to Buyer Voice from July 1, 2026" in page_text(
        send(account, buyer, "2026-07-01")
    )
    assert {(row["carrier"], row["usage_pvu"]) for row in acts.corrections(before)} == {
        (account.carrier.name, ""),
        ("Buyer Voice", "10"),
    }


def test_a_clash_with_the_buyers_own_account_is_told_in_words(db, in_window, buyer, send):
    jersey = make.tariff("mettel", "NJ")
    own, sold = make.account(jersey, buyer), make.account(jersey)
    assert f"This carrier already has the account {own}" in page_text(
        send(sold, buyer, "2026-12-01")
    )
    assert not Account.objects.filter(is_moved=True).exists()


@pytest.mark.parametrize(
    ("changes", "fault"),
    [({}, "Move it from its page"), ({"number": "N", "service_end": "2000-01-01"}, "cannot end")],
)
def test_a_new_account_that_breaks_a_constraint_is_told_in_words(
    changes, fault, account, buyer, staff, as_user
):
    data = {"number": account.number.lower(), "tariff": account.tariff_id, "cic": "9999"}
    data |= {"bill_day": 1, "service_start": "2026-01-01"} | changes
    shown = page_text(as_user(staff).post(reverse("new_account", args=[buyer.slug]), data))
    assert (fault in shown, "onstraint" in shown) == (True, False)


def test_the_sellers_old_sheet_still_imports_unchanged(account, bought, run_on):
    row = f"{account},{account.carrier},{account.tariff.slug},{account.acna},{account.cic},1"
    said = run_on("import_accounts", "account,carrier,tariff,acna,cic,bill_day", row)
    assert "1 already on record" in said
