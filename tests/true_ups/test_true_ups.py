from datetime import date

import pytest
from django.core.management import CommandError
from django.urls import reverse

from factors.tariffs import revisions, services
from factors.true_ups import balances, rerating, tallies
from factors.true_ups.models import Month, Rerating
from portal.records import jobs
from tests import make
from tests.helpers import command, page_text, work
from tests.ledger import acts
from tests.true_ups import money
from tests.true_ups.money import bill, causes, line, open_amounts

OTHERWISE = "Billed otherwise than the factor in force"
AGREED = "The agreement MSA-7 was recorded"
GONE = "Usage was replaced or voided after a statement had adjusted it"


def test_the_export_has_the_promised_columns(rated, agreement):
    assert command("export_true_ups").splitlines() == [
        "account,carrier,date,direction,element,billed,already_adjusted,amount,adjustment",
        f"{rated},{rated.carrier},2026-08-01,originating,switching,1850.00,0.00,1250.00,-600.00",
    ]


def test_the_export_can_be_for_one_carrier(rated):
    other = make.account(rated.tariff, make.carrier("Élan Voice"))
    bill(line(rated, billed=1), line(other, billed=1))
    assert [row["account"] for row in money.true_ups("--carrier=élan voice")] == [other.number]


def test_an_unknown_carrier_is_refused(db):
    with pytest.raises(CommandError, match="There is no carrier named “Nobody”"):
        money.true_ups("--carrier=Nobody")


def test_a_first_factor_that_reaches_back_is_the_cause(db, travel):
    travel("2012-03-05")
    account = make.account(make.tariff(company=10))
    money.set_rate(account.tariff)
    bill(line(account, "2012-02-01"))
    travel("2012-04-10")
    filing = make.filing(account, 40)
    assert causes(account) == {
        f"The filing {filing}, received on April 10, 2012, was recorded": -54000
    }


def test_a_change_made_before_the_import_is_the_cause_if_the_bill_came_before_it(rated):
    acts.agree(rated, 50, "2026-07-01")
    bill(line(rated, billed=1850))
    assert causes(rated) == {AGREED: -60000}


def test_a_bill_that_no_factor_explains_is_the_billing_systems_own(rated):
    acts.agree(rated, 50, "2026-07-01")
    bill(line(rated, billed=1800))
    assert causes(rated) == {OTHERWISE: -55000}


def test_a_factor_that_billing_missed_is_the_billing_systems_own(rated):
    money.set_rate(rated.tariff, element="unrelated")
    make.filing(rated, 40)
    bill(line(rated, "2026-11-01", billed=1850))
    assert causes(rated) == {OTHERWISE: -54000}


def test_a_line_with_several_causes_is_divided_between_them(rated):
    bill(line(rated, billed=1851))
    acts.agree(rated, 50, "2026-07-01")
    money.set_rate(rated.tariff, intrastate="0.03", first="2026-08-01")
    rate = "The rate for switching from August 1, 2026 was set"
    assert causes(rated) == {OTHERWISE: -100, AGREED: -60000, rate: 50000}


def test_a_month_billed_in_advance_follows_a_filing(rated):
    bill(line(rated, "2026-11-01"))
    filing = make.filing(rated, 40)
    [(words, cents)] = causes(rated).items()
    assert (filing.reference in words, cents) == (True, -54000)


def test_a_revision_that_moves_no_factor_can_still_be_a_cause(rated):
    money.set_rate(rated.tariff, interstate="0.03", first="2026-01-01")
    bill(line(rated))
    later = rated.tariff.revisions.get()
    later.pk, later.first_used_at, later.starts_on = None, None, date(2026, 7, 1)
    later.voip_rate = "lower"
    revisions.save(later, by=None)
    [(words, cents)] = causes(rated).items()
    assert ("from July 1, 2026 was added" in words, cents) == (True, -10000)


def test_putting_an_element_in_a_service_is_a_cause(rated):
    acts.edit(rated, piu=50)
    make.services(rated.tariff, "switched")
    make.piu(rated, 100, "switched")
    bill(line(rated, "2026-11-01", intrastate="", unknown=100_000))
    services.place(rated.tariff, {"switching": "switched"}, date(2026, 1, 1), by=None)
    assert list(causes(rated).values()) == [50000 - 117500]


def test_after_a_statement_only_what_came_later_is_a_cause(rated, agreement, statement):
    acts.void(agreement)
    assert causes(rated) == {f"The agreement MSA-7 for {rated} was voided: A mistake.": 60000}


def test_voiding_adjusted_usage_takes_the_adjustment_back(rated, billed, statement):
    acts.void(billed)
    [row] = money.true_ups()
    assert [*row.values()][-4:] == ["0.00", "-600.00", "0.00", "600.00"]
    assert causes(rated) == {GONE: 60000}


def test_a_replacement_keeps_what_was_issued_for_the_same_line(rated, statement):
    bill(line(rated, billed=1850), line(rated, direction="terminating"), replace=True)
    assert open_amounts() == []


def test_a_line_keeps_the_number_that_it_was_billed_under(rated, agreement):
    acts.edit(rated, number="NEW-1")
    assert [row["account"] for row in money.true_ups()] == [rated.number]


def test_a_huge_quantity_at_no_cost_does_not_stop_the_rating(rated):
    money.set_rate(rated.tariff, "0", "900", element="free")
    acts.agree(rated, 100, "2026-01-01")
    bill(line(rated, element="free", intrastate="9" * 15, billed=1))
    assert open_amounts() == ["-1.00"]


def test_the_work_queue_tells_of_open_true_ups(agreement, staff, as_user):
    assert "1 true-up statement to review" in page_text(as_user(staff).get("/queue/"))


@pytest.fixture
def rate_gone(rated):
    header = "tariff,element,kind,direction,interstate_rate,intrastate_rate,effective_on"
    made = acts.imported("rates", header, f"{rated.tariff.slug},tandem,usage,both,1,1,2020-01-01")
    bill(line(rated, element="tandem", billed=5))
    acts.void(made)


def test_a_line_that_cannot_be_rated_now_has_no_true_up_and_is_reported(rate_gone, capsys):
    assert open_amounts() == []
    assert "cannot be rated now, and has no true-up. The profile" in capsys.readouterr().err


def test_billing_warns_of_a_line_that_cannot_be_rated_now(rate_gone, staff, as_user):
    assert "no originating rate for “tandem”" in page_text(as_user(staff).get(reverse("true_ups")))


def test_billing_shows_what_is_owed_each_way_with_the_cause(rated, agreement, staff, as_user):
    bill(line(rated, "2026-06-01", billed=1800))
    shown = page_text(as_user(staff).get(reverse("true_ups")))
    assert f"$50.00 $600.00 $550.00 credit {AGREED}, and 1 more" in shown


def test_a_change_leaves_other_accounts_and_earlier_months_alone(rated):
    other = make.account(rated.tariff)
    bill(line(rated, "2026-06-01"), line(rated), line(other))
    balances.catch_up()
    acts.agree(rated, 50, "2026-07-01")
    stale = Month.objects.filter(is_stale=True).values_list("account", "month")
    assert list(stale) == [(rated.pk, date(2026, 8, 1))]


def test_a_month_that_changes_while_it_is_rated_is_not_saved(rated, billed):
    [batch] = rerating.in_batches(Month.objects.all())
    acts.agree(rated, 50, "2026-07-01")
    balances._save([tallies.month_of(batch, month) for month in batch.months])
    assert open_amounts() == ["-600.00"]


def test_a_page_waits_for_the_worker_after_a_large_change(agreement, staff, as_user, monkeypatch):
    monkeypatch.setattr(balances, "LINES_WHILE_WAITING", 0)
    assert "being rated again" in page_text(as_user(staff).get(reverse("true_ups")))
    assert jobs.unfinished(Rerating).count() == 1
    work()
    assert "$600.00 credit" in page_text(as_user(staff).get(reverse("true_ups")))


def test_forgetting_prices_to_save_memory_changes_no_amount(rated, monkeypatch):
    monkeypatch.setattr("factors.billing.price_list.MOST_PRICES", 1)
    money.set_rate(rated.tariff, element="tandem", interstate="0.01", intrastate="0.01")
    bill(*(line(rated, element=name, billed=0) for name in ("switching", "tandem") * 2))
    assert open_amounts() == ["1850.00", "1850.00", "1000.00", "1000.00"]
