from contextlib import suppress
from datetime import date

import pytest
from django.urls import reverse

from audits import moving, targets
from factors.rules.calendar import Quarter
from factors.tariffs import changes, revisions
from factors.tariffs.models import Agreement, CompanyFactor
from factors.true_ups import balances, charts, estimates
from factors.true_ups.models import Month
from portal.errors import OnlyTried
from portal.records.models import Mail
from tests import make
from tests.helpers import page_text, work
from tests.ledger import acts
from tests.true_ups.money import bill, line


@pytest.fixture
def see(staff, as_user):
    def text_of(url, data=None):
        client = as_user(staff)
        return page_text(client.post(url, data) if data else client.get(url))

    return text_of


@pytest.fixture
def usage(rated):
    """Twelve months with a mean of 100,000 minutes, and a much larger one before them."""
    months = {"2025-09-01": 900_000, "2025-10-01": 50_000, "2026-09-01": 150_000}
    bill(*(line(rated, day, intrastate=minutes) for day, minutes in months.items()))


def agreeing(account, first, **more):
    url = reverse("add_agreement", args=[account.carrier.slug, account.pk])
    return url, {"reference": "A", "direction": "both", "percent": 50, "starts_on": first} | more


def test_a_flagged_filing_shows_what_it_changes_in_a_month(rated, usage, see):
    filing = make.filing(rated, 40, evidence=[make.counts(rated, 20)])
    assert (
        "Estimate This filing lowers the bills by about $540.00 a month while it applies, and "
        "trues up nothing. From the usage of October 2025 to September 2026."
    ) in see(filing.get_absolute_url())


def test_a_carrier_is_shown_no_estimate(rated, usage, filer, as_user):
    filing = make.filing(rated, 40, evidence=[make.counts(rated, 20)])
    assert "Estimate" not in page_text(as_user(filer).get(filing.get_absolute_url()))


def test_a_late_filing_shows_what_accepting_it_would_change(rated, usage, see, travel):
    make.filing(rated, 40)
    travel("2027-01-25")
    url = reverse("decide_filing", args=[rated.carrier.slug, make.filing(rated, 30).reference])
    assert "Accepting it today raises the bills by about $135.00 a month" in see(url)


@pytest.fixture
def request_sent(rated, usage, staff, travel):
    make.filing(rated, 40)
    travel("2026-11-05")
    return acts.ask(rated, staff)


def test_the_outcomes_form_shows_what_unsupported_would_change(request_sent, see):
    shown = see(f"{request_sent.get_absolute_url()}decide/")
    assert "A finding of unsupported raises the bills by about $540.00 a month" in shown


def test_an_outcome_can_be_tried_before_it_is_recorded(request_sent, see):
    item = request_sent.items.get().pk
    data = {f"verdict_{item}": "adjusted", f"percent_{item}": 30, "try": ""}
    shown = see(f"{request_sent.get_absolute_url()}decide/", data)
    assert "This raises the bills by about $135.00 a month" in shown
    assert not request_sent.outcomes.exists()


def test_a_recorded_outcome_shows_what_it_changes(request_sent, staff, see):
    shown = see(acts.adjust(request_sent, 30, staff).get_absolute_url())
    assert "This finding raises the bills by about $135.00 a month" in shown


def test_trying_an_agreement_saves_and_sends_nothing(rated, filer, usage, see):
    shown = see(*agreeing(rated, "2026-12-01", **{"try": ""}))
    assert (
        "This lowers the bills by about $600.00 a month while it applies, and trues up no" in shown
    )
    assert (Agreement.objects.count(), Mail.objects.count()) == (0, 0)


def test_the_backdating_check_shows_the_true_up(rated, usage, see):
    shown = see(*agreeing(rated, "2025-10-01", ends_on="2026-01-31"))
    assert "lowers the bills by about $600.00 a month" in shown
    assert "trues up billed months with a credit of about $300.00" in shown


def test_a_company_factor_is_estimated_over_all_its_accounts(rated, usage, see):
    bill(line(make.account(rated.tariff)))
    data = {
        "direction": "both",
        "percent": 20,
        "effective_on": "2026-12-01",
        "basis": "A",
        "try": "",
    }
    shown = see(reverse("add_company_factor", args=[rated.tariff.slug]), data)
    assert ("about $300.00 a month" in shown, CompanyFactor.objects.count()) == (True, 1)


def test_a_revision_shows_what_it_changes(rated, usage, see):
    later = rated.tariff.revisions.get()
    later.pk, later.first_used_at, later.starts_on = None, None, date(2026, 9, 1)
    later.coverage = "terminating"
    shown = see(revisions.save(later, by=None).get_absolute_url())
    assert "raises the bills by about $150.00 a month" in shown
    assert "trues up billed months with a charge of about $225.00" in shown


@pytest.mark.parametrize(
    ("billed", "said"), [(1310, "nothing"), (1310.05, "nothing"), (1850, "billed months")]
)
def test_a_filing_on_record_trues_up_only_a_month_billed_without_it(
    rated, see, travel, billed, said
):
    filing = make.filing(rated, 40, evidence=[make.counts(rated, 20)])
    travel("2027-01-05")
    bill(line(rated, "2026-11-01", billed=1310), line(rated, "2026-12-01", billed=billed))
    shown = see(filing.get_absolute_url())
    assert (f"trues up {said}" in shown, "$1,080.00" in shown) == (True, False)


def test_an_outcome_that_the_bills_followed_trues_up_nothing(rated, staff, see, travel):
    make.filing(rated, 40)
    request = acts.adjust(acts.ask(rated, staff), 20, staff)
    travel("2027-01-05")
    bill(line(rated, "2026-12-01"))
    assert "trues up nothing" in see(request.get_absolute_url())


def test_a_revision_that_the_bills_followed_trues_up_nothing(rated, see):
    later = rated.tariff.revisions.get()
    later.pk, later.first_used_at, later.starts_on = None, None, date(2026, 9, 1)
    later.coverage = "terminating"
    revisions.save(later, by=None)
    bill(line(rated, "2026-09-01"))
    assert "trues up nothing" in see(later.get_absolute_url())


@pytest.mark.parametrize("days", [["2026-07-01"], ["2026-07-01", "2026-08-01"]])
def test_an_account_that_was_moved_counts_once_in_a_month(rated, days):
    moving.move(rated, make.carrier(), date(2026, 8, 1), by=None)
    bill(*(line(rated, day) for day in days))
    with changes.only_trying() as altered, suppress(OnlyTried):
        acts.set_factor(rated.tariff, 20, "2026-07-01")
    found = estimates.of((one.account, one.before, one.after) for one in altered)
    assert (found.a_month, found.true_up) == (-15000, -15000 * len(days))


def test_the_companys_table_keeps_an_adjustment_whose_usage_was_voided(billed, statement, see):
    acts.void(billed)
    assert "$600.00" in see(reverse("usage"))
    assert [total.adjusted for total in charts.totals_of(Month.objects.all())] == [-60000]


def test_an_estimate_waits_rather_than_go_by_stale_months(rated, usage, see, monkeypatch):
    monkeypatch.setattr(balances, "LINES_WHILE_WAITING", 0)
    assert "There is no estimate yet" in see(*agreeing(rated, "2025-10-01"))


def ranked():
    return [(one.filing.account, one.unsupported) for one in targets.of(Quarter(2026, 3))]


def test_requests_are_ranked_by_dollars_on_weak_support(rated):
    small, large, imported = (make.account(rated.tariff) for _ in range(3))
    make.filing(rated, 80)
    make.filing(small, 60, evidence=[make.counts(small, 20)])
    make.filing(large, 42, evidence=[make.counts(large, 40)])
    acts.past_filings(imported, "10,2025-01-05,2025-02-01")
    sizes = {rated: 10**7, small: 10**4, large: 10**7, imported: 10**5}
    bill(*(line(account, intrastate=minutes) for account, minutes in sizes.items()))
    assert ranked() == [(large, 270000), (imported, 13500), (small, 5400), (rated, 0)]


def test_nothing_rests_on_a_factor_that_an_agreement_overrides(rated, usage):
    make.filing(rated, 60, evidence=[make.counts(rated, 20)])
    acts.agree(rated, 50, "2026-07-01")
    assert ranked() == [(rated, 0)]


def test_a_factor_that_a_request_has_examined_is_not_ranked(request_sent, staff):
    acts.adjust(request_sent, 30, staff)
    assert ranked() == []


def test_the_queue_shows_the_dollars_beside_the_requests_left(rated, usage, see):
    make.filing(rated, 60, evidence=[make.counts(rated, 20)])
    assert "60% First filing +40 $540.00 Swing $810.00 2 of 2 left" in see("/queue/")


def test_the_chart_marks_the_month_in_which_a_factor_changed(rated):
    acts.agree(rated, 50, "2026-07-15")
    bill(*(line(rated, f"2026-0{month}-01") for month in (6, 7, 8, 9)))
    balances.catch_up()
    totals = charts.totals_of(Month.objects.all())
    assert [(one.voip, one.intrastate, one.changes) for one in totals] == [
        *[(5000, 180000, 0)] * 2,
        (25000, 100000, 1),
        (25000, 100000, 0),
    ]
    assert charts.chart_of(totals).changes.count("M") == 1


def test_the_companys_chart_is_drawn_again_after_a_change(rated, billed, see):
    assert "$1,850.00 $1,850.00" in see(reverse("usage"))
    acts.agree(rated, 50, "2026-07-01")
    assert "$1,250.00 $1,850.00" in see(reverse("usage"))


def test_the_worker_draws_it_when_it_has_rated_the_change(rated, billed, staff, as_user):
    acts.agree(rated, 50, "2026-07-01")
    work(letters=False)
    page = as_user(staff).get(reverse("usage"))
    assert "$1,250.00 $1,850.00" in page_text(page)
    assert "true_ups/company_months.html" not in [template.name for template in page.templates]


def test_an_account_has_its_own_chart(rated, billed, see):
    assert "Billed by month" in see(rated.get_absolute_url())


def test_without_usage_there_is_one_hint_and_no_money(account, see):
    filing = make.filing(account, 40, evidence=[make.counts(account, 20)])
    pages = [filing, account, account.carrier]
    urls = ["/queue/", agreeing(account, "")[0], *(one.get_absolute_url() for one in pages)]
    shown = " ".join(map(see, urls))
    assert [word for word in ("$", "stimate", "rue-up", "weak support") if word in shown] == []
    assert see("/billing/month/").count("import your billed usage") == 1
