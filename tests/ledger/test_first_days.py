"""A figure's letter, page and export agree on the day from which it bears on bills, if any."""

from datetime import date

import pytest

from factors.filings.occasion import moment_received
from factors.filings.standing import standings_of
from factors.tariffs import profiles
from factors.tariffs.models import Account
from tests import make
from tests.helpers import exported, letter_text, page_text
from tests.ledger.acts import adjust, ask, edit, letter_of, mailed, pvu


def end_service(account):
    edit(account, service_end=date(2026, 10, 20))


def end_profile(account):
    account.tariff.ends_on = date(2026, 10, 20)
    profiles.change(account.tariff, by=None, changes="It ends")


@pytest.mark.parametrize("end", [end_service, end_profile])
def test_a_filing_whose_service_or_rules_end_first_says_so(account, filer, as_user, end):
    end(account)
    filing, client = make.filing(account, 40), as_user(filer)
    assert "will not apply on any day, since the" in letter_text(letter_of(filing))
    assert "Effective date None: the" in page_text(client.get(filing.get_absolute_url()))
    assert "Coming" not in page_text(client.get(account.get_absolute_url()))


def test_a_filing_ahead_of_its_rules_names_the_day_on_which_they_begin(db, travel, as_user):
    travel("2014-05-15 10:00")
    account = make.account(make.tariff("teleport", company=10))
    letter = letter_text(letter_of(make.filing(account, 40, direction="originating")))
    assert "bears on your bills only from July 1, 2014, and gives a Percent" in letter
    page = as_user(make.person("filer", account.carrier)).get(account.get_absolute_url())
    assert "On July 1, 2014, your originating PVUC becomes 40%, so the PVU is 46%" in page_text(
        page
    )
    days = ("2014-06-30", "2014-07-01")
    assert [exported(day, account.number)["usage_pvu"] for day in days] == ["0", "46"]


def test_the_first_page_shows_the_mended_filing_and_not_the_typo(account, travel):
    for now, percent in (("2026-10-05 15:00", 4), ("2026-10-06 10:00", 40)):
        travel(now)
        received = moment_received(date(2026, 10, 5), account.tariff)
        make.filing(account, percent, channel="staff", received_at=received)
    assert standings_of(Account.objects.all())[0].duties[0].filed.percent == 40


def test_a_mended_filing_replaces_the_typo_though_the_bill_day_has_changed(account, travel):
    edit(account, bill_day=10)
    mailed(account, 4, "2026-10-02")
    travel("2026-11-20")
    edit(account, bill_day=1)
    mailed(account, 40, "2026-10-02")
    assert pvu("2026-10-15") == "46"


def test_a_filing_received_before_an_outcome_does_not_wait_as_its_amendment(account, staff, travel):
    make.filing(account, 40)
    travel("2026-10-12")
    adjust(ask(account, staff), 2, staff)
    assert (mailed(account, 45, "2026-10-07").status, pvu("2026-11-01")) == ("accepted", "11.8")
