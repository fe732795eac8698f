"""An account goes on under another profile, and a move's day is put right."""

from datetime import date

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from audits import moving
from factors.tariffs.models import Account
from portal.errors import Refusal
from portal.records.models import Mail
from tests import make
from tests.carriers.seen import routes_showing, seen_by
from tests.editing.tabs import Tab
from tests.helpers import command, records
from tests.ledger import acts
from tests.true_ups import money

DAY = date(2026, 12, 1)


@pytest.fixture
def other(account):
    return make.tariff(slug="other", company=20)


@pytest.fixture
def buyer(db):
    return make.carrier("Buyer Voice")


@pytest.fixture
def tab(staff, as_user):
    def opened(account):
        return Tab(as_user(staff), reverse("move_account", args=[account.carrier.slug, account.pk]))

    return opened


def billed(day, column, as_known=None):
    rows = records(acts.export(day, as_known))
    return [(row[column], row["usage_pvu"]) for row in rows if row["direction"] == "originating"]


@pytest.mark.parametrize(("keeps", "pvu"), [("on", "52"), ([], "20")])
def test_it_goes_on_under_another_profile(account, filer, other, tab, keeps, pvu):
    make.filing(account, 40)
    before = acts.now()
    shown = tab(account).press(
        "Move the account", tariff="other", first_day=DAY, keeps_factors=keeps
    )
    assert f"Account {account} is under {other} from December 1, 2026" in shown
    assert billed("2026-11-30", "tariff") == [(account.tariff.slug, "46")]
    assert billed("2026-12-01", "tariff") == [("other", pvu)]
    assert billed("2026-12-01", "tariff", before) == [(account.tariff.slug, "46")]
    [told] = Mail.objects.filter(to=filer.email)
    assert told.subject.startswith(f"Account {account} is under ")


def test_a_later_void_reaches_it_there(account, other, travel):
    filing = make.filing(account, 40)
    moving.move(account, account.carrier, DAY, by=None, tariff=other)
    travel("2026-12-10")
    assert len(acts.void(filing).moved) == 2
    assert billed("2026-12-01", "tariff") == [("other", "20")]


def test_its_own_company_factor_stays_behind_with_the_other_factors(account, other):
    acts.set_factor(account.tariff, 30, "2026-01-01", account)
    moving.move(account, account.carrier, DAY, by=None, tariff=other, keeps_factors=False)
    assert billed("2026-12-01", "tariff") == [("other", "20")]


def test_one_entered_under_the_wrong_profile_moves_whole(account, other):
    def known_under_the_first():
        options = (f"--tariff={account.tariff.slug}", f"--as-known={before}")
        return command("export_factors", "--on=2026-01-01", *options)

    before = acts.now()
    answer = known_under_the_first()
    moving.move(account, account.carrier, account.service_start, by=None, tariff=other)
    assert billed("2026-01-01", "tariff") == [("other", "20")]
    assert (known_under_the_first(), Account.objects.get().number) == (answer, account.number)


def test_one_with_a_filing_cannot(account, other):
    make.filing(account)
    with pytest.raises(ValidationError, match="Void them, or choose a later day"):
        moving.move(account, account.carrier, account.service_start, by=None, tariff=other)


def test_the_other_profiles_rules_are_checked(account, tab):
    jersey = make.tariff("mettel", "NJ", slug="jersey")
    own = make.account(jersey, account.carrier)
    page = tab(account)
    assert "another carrier or another profile" in page.press("Move the account", first_day=DAY)
    assert f"This carrier already has the account {own}" in page.press(
        "Move the account", tariff="jersey"
    )
    type(jersey).objects.filter(pk=jersey.pk).update(ends_on=date(2026, 11, 30))
    assert "ends before then" in page.press("Move the account")


def test_a_company_with_one_profile_is_not_asked_for_one(account, tab):
    assert "tariff" not in tab(account).response.context["form"].fields


def test_a_move_from_an_older_tab_does_not_bring_back_old_codes(account, buyer, tab):
    page = tab(account)
    acts.edit(account, cic="0999")
    assert "CIC is now “0999”" in page.press("Move the account", buyer=buyer.slug, first_day=DAY)


@pytest.mark.parametrize(
    ("last", "first"), [("2026-11-14", "2026-11-15"), ("2026-12-31", "2027-01-01")]
)
@pytest.mark.parametrize(("keeps", "pvu"), [(True, "46"), (False, "10")])
def test_a_moves_day_is_mended(account, buyer, tab, last, first, keeps, pvu):
    make.filing(account, 40)
    moving.move(account, buyer, DAY, by=None, keeps_factors=keeps)
    before, page = acts.now(), tab(account)
    page.press("Change the day", new_first_day=first)
    assert "takes effect on" in page.reload()
    assert billed(last, "carrier") == [(account.carrier.name, "46")]
    assert billed(first, "carrier") == [("Buyer Voice", pvu)]
    assert billed("2026-11-30", "carrier", before) == [(account.carrier.name, "46")]
    assert billed("2026-12-01", "carrier", before) == [("Buyer Voice", pvu)]


@pytest.mark.parametrize("day", ["2026-06-01", "2026-08-01"])
def test_a_backdated_one_asks_why_and_tells_only_the_seller(account, filer, buyer, tab, day):
    theirs = make.person("manager", buyer)
    moving.move(account, buyer, date(2026, 7, 1), by=None)
    page = tab(account)
    assert "It changes past figures" in page.press("Change the day", new_first_day=day)
    assert Account.objects.get(carrier=buyer).service_start == date(2026, 7, 1)
    page.press("Change the day", backdating_reason="The seller was in arrears.")
    assert str(Account.objects.get(carrier=buyer).service_start) == day
    assert Mail.objects.filter(to=filer.email, body__contains="in arrears").count() == 1
    assert Mail.objects.filter(to=theirs.email, subject__contains="now takes effect").count() == 1
    assert routes_showing(seen_by(theirs, [day]), "in arrears", account.carrier.name) == []


def test_an_earlier_day_brings_the_company_factors_of_the_days_gained(account, buyer):
    for percent, first in [(20, "2026-01-01"), (30, "2026-11-15"), (35, "2026-12-01")]:
        acts.set_factor(account.tariff, percent, first, account)
    bought = moving.move(account, buyer, DAY, by=None)
    acts.set_factor(account.tariff, 40, "2026-12-01", bought)
    moving.mend_day(account, date(2026, 11, 1), by=None)
    assert [acts.pvu(f"2026-{day}") for day in ("11-01", "11-15", "12-01")] == ["20", "30", "40"]


@pytest.mark.parametrize(
    ("used", "day"), [("2026-11-01", "2026-11-01"), ("2026-12-01", "2026-12-02")]
)
def test_billed_days_cannot_change_hands(account, buyer, used, day):
    moving.move(account, buyer, DAY, by=None)
    money.set_rate(account.tariff)
    money.bill(money.line(account, used))
    with pytest.raises(Refusal, match="Usage or a statement is on record"):
        moving.mend_day(account, date.fromisoformat(day), by=None)


@pytest.mark.parametrize("day", [date(2011, 6, 1), date(2027, 1, 1)])
def test_each_account_keeps_at_least_a_day(account, buyer, day):
    bought = moving.move(account, buyer, DAY, by=None)
    moving.move(bought, make.carrier(), date(2027, 1, 1), by=None)
    with pytest.raises(ValidationError, match="from June 2, 2011 to December 31, 2026"):
        moving.mend_day(account, day, by=None)


def test_older_tabs_change_no_moves_day(account, buyer, tab):
    mover = tab(account)
    moving.move(account, buyer, DAY, by=None)
    assert "moved already" in mover.press(
        "Move the account", buyer=buyer.slug, first_day="2026-11-01"
    )
    mender = tab(account)
    moving.mend_day(account, date(2026, 12, 15), by=None)
    assert "is now December 15, 2026" in mender.press("Change the day")


def test_an_agreements_last_day_can_be_cleared(account, staff, as_user):
    agreement = acts.agree(account, 25, "2026-01-01", "2026-06-30")
    later, before = acts.agree(account, 30, "2027-01-01", reference="MSA-8"), acts.now()
    page = Tab(as_user(staff), reverse("agreement_end", args=[account.carrier.slug, agreement.pk]))
    assert "MSA-8 already covers" in page.press("Save", ends_on="")
    acts.void(later)
    assert "It changes past figures" in page.press("Save")
    assert "has no last day" in page.press("Save", backdating_reason="It was renewed.")
    assert (acts.pvu("2026-08-01"), acts.pvu("2026-08-01", before)) == ("25", "10")
