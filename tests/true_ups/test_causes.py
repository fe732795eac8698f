"""Which record a true-up is put down to, where several could be."""

from datetime import date

import pytest

from audits import moving, voids
from tests import make
from tests.helpers import letter_text
from tests.ledger import acts
from tests.true_ups import money
from tests.true_ups.money import bill, causes, line
from tests.true_ups.test_true_ups import AGREED, GONE, OTHERWISE


def import_a_rate_with_its_service(account):
    header = "tariff,element,kind,direction,interstate_rate,intrastate_rate,effective_on,service"
    row = f"{account.tariff.slug},switching,usage,both,0.005,0.03,2026-07-01,Switched"
    return acts.imported("rates", header, row)


def test_a_file_of_rates_and_services_is_one_cause(rated, billed):
    made = import_a_rate_with_its_service(rated)
    assert causes(rated) == {f"Rates were imported, as {made.reference}": 90000}


def test_voiding_such_a_file_is_one_cause(rated):
    made = import_a_rate_with_its_service(rated)
    bill(line(rated))
    acts.void(made)
    assert list(causes(rated).values()) == [-90000]


def test_a_rate_that_was_set_before_the_lines_day_is_one_that_billing_missed(rated, travel):
    money.set_rate(rated.tariff, intrastate="0.03", first="2027-01-01")
    travel("2027-04-05")
    bill(line(rated, "2027-03-01", billed=1850))
    assert causes(rated) == {OTHERWISE: 90000}


def test_so_is_a_factor_that_was_imported_before_it(rated, travel):
    acts.past_filings(rated, "40,2026-04-10,2026-05-01")
    travel("2027-04-05")
    bill(line(rated, "2027-03-01", billed=1850))
    assert causes(rated) == {OTHERWISE: -54000}


def test_loading_a_filing_that_was_received_long_ago_excuses_no_earlier_bill(rated):
    acts.past_filings(rated, "40,2026-04-10,2026-05-01")
    bill(line(rated, billed=1850))
    assert causes(rated) == {OTHERWISE: -54000}


def test_but_it_is_the_cause_for_a_line_that_was_on_record(rated, billed):
    made = acts.past_filings(rated, "40,2026-04-10,2026-05-01")
    assert causes(rated) == {f"Past filings were imported, as {made.reference}": -54000}


def test_a_record_of_the_lines_own_day_may_have_come_after_the_bill(rated):
    acts.agree(rated, 50, "2026-07-01")
    bill(line(rated, "2026-10-05", billed=1850))
    assert causes(rated) == {AGREED: -60000}


@pytest.mark.parametrize("earlier", [[], ["tandem"]])
def test_an_agreement_is_the_cause_though_the_rate_was_entered_after_it(account, earlier):
    for element in earlier:
        money.set_rate(account.tariff, element=element)
    acts.agree(account, 50, "2026-07-01")
    money.set_rate(account.tariff, element="transport")
    money.set_rate(account.tariff)
    bill(line(account, billed=1850))
    assert causes(account) == {AGREED: -60000}


def test_a_settled_cause_stays_settled_when_another_line_of_its_date_is_mended(rated, statement):
    bill(line(rated, billed=1850), line(rated, direction="terminating", intrastate=0), replace=True)
    money.set_rate(rated.tariff, intrastate="0.03", first="2026-08-01")
    assert list(causes(rated).values()) == [50000]


@pytest.mark.parametrize("cells", [{"billed": 1800}, {"billed": 1850, "intrastate": 90_000}])
def test_what_was_issued_for_a_line_that_was_itself_replaced_is_carried(rated, statement, cells):
    bill(line(rated, **cells), replace=True)
    assert causes(rated)[GONE] == 60000


def test_the_buyers_statement_tells_nothing_of_the_sellers_records(rated, travel):
    filed = make.filing(rated, 40)
    travel("2027-01-05")
    bought = moving.move(rated, make.carrier(), date(2026, 12, 1), by=None)
    bill(line(rated, "2026-11-01"), line(rated, "2026-12-01"))
    voids.void(filed.reference, "Its study was wrong.", by=None)
    sellers, buyers = (letter_text(acts.letter_of(money.issue(one))) for one in (rated, bought))
    assert "Its study was wrong" in sellers
    assert "The factors taken over with the account were corrected" in buyers
    assert ("study" in buyers, filed.reference in buyers) == (False, False)
