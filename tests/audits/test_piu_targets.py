"""Filed PIUs beside the interstate share of the minutes on record."""

from datetime import date
from decimal import Decimal
from importlib import import_module
from pathlib import Path

import pytest
from django.apps import apps
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from audits import moving, outcomes, piu_targets
from audits.models import Verdict
from factors.rules.calendar import Quarter
from factors.tariffs import services
from factors.true_ups import balances
from factors.true_ups.models import Balance, Month, Rerating
from portal.records import jobs
from tests import make
from tests.audits.conftest import ask
from tests.editing.tabs import Tab
from tests.helpers import page_text, work
from tests.ledger import acts
from tests.true_ups import money

# 62.5% of the identified minutes are interstate, and 20% of all are unidentified.
USUAL = {"interstate": 50_000, "intrastate": 30_000, "unknown": 20_000}


@pytest.fixture
def account(db, in_window):
    tariff = make.tariff(piu_audits_a_year=1)
    money.set_rate(tariff)
    return make.account(tariff, piu=60)


def compared():
    found = piu_targets.of(Quarter(2026, 3))
    return [(one.filing, one.minutes.interstate_percent) for one in found]


def test_the_queue_shows_the_gap_and_leads_to_an_audit(account, staff, as_user):
    make.piu(account, 90)
    money.bill(money.line(account, **USUAL))
    tab = Tab(as_user(staff), reverse("work_queue"))
    # 27.5 points of 20,000 minutes, at 1.5 cents more each.
    assert f"{account} 90% 62.5% +27.5 20% $82.50 1 of 1 left" in tab.text
    tab.follow(f"Audit {account}, PIU")
    assert tab.holds("factor") == ["piu"]
    ask(account, by=staff, factor="piu")
    text = page_text(as_user(staff).get(reverse("work_queue"), {"factor": "piu"}))
    assert "$82.50 0 of 1 left" in text
    assert f"Audit {account}" not in text


def test_without_usage_nothing_is_shown(account, staff, as_user):
    make.piu(account, 90)
    assert "would count most" not in page_text(as_user(staff).get(reverse("work_queue")))


def test_each_direction_is_compared_with_its_own_minutes(account):
    make.piu(account, 62, direction="originating")
    wrong = make.piu(account, 62, direction="terminating")
    other_way = {"direction": "terminating", "interstate": 10, "intrastate": 70, "company_ip": 20}
    money.bill(money.line(account, **USUAL), money.line(account, **other_way))
    assert compared() == [(wrong, 10)]


def with_transport(account):
    make.services(account.tariff, "transport")
    money.set_rate(account.tariff, element="tandem")
    services.place(account.tariff, {"tandem": "transport"}, date(2026, 1, 1), by=None)
    return make.piu(account, 80, "transport")


def bill_both_services(account, day="2026-08-01"):
    tandem = {"element": "tandem", "interstate": 1, "intrastate": 3}
    money.bill(money.line(account, day, **USUAL), money.line(account, day, **tandem))


def test_a_services_minutes_go_to_its_own_piu_and_facilities_to_none(account):
    own, general = with_transport(account), make.piu(account, 90)
    money.set_rate(account.tariff, element="port", kind="facility")
    money.bill(money.line(account, "2026-07-01", element="port"))
    bill_both_services(account)
    assert compared() == [(general, Decimal("62.5")), (own, 25)]


def test_a_piu_that_came_with_a_sale_keeps_its_service(account, travel):
    with_transport(account)
    travel("2026-12-05 09:00")
    bought = moving.move(account, make.carrier(), date(2026, 12, 1), by=None)
    general = make.piu(bought, 90)
    tandem = {"element": "tandem", "interstate": 0}
    money.bill(
        money.line(bought, "2026-12-01", **USUAL), money.line(bought, "2026-12-01", **tandem)
    )
    assert compared() == [(general, Decimal("62.5"))]


def test_only_the_last_twelve_months_count(account):
    filing = make.piu(account, 90)
    money.bill(money.line(account, "2025-08-01"), money.line(account, **USUAL))
    assert compared() == [(filing, Decimal("62.5"))]


def test_minutes_that_are_all_unidentified_give_no_share(account, staff, as_user):
    make.piu(account, 90)
    money.bill(money.line(account, intrastate=0, unknown=500))
    text = page_text(as_user(staff).get(reverse("work_queue")))
    assert "90% None identified No figure 100%" in text


def test_minutes_that_credits_cancel_are_left_out(account):
    make.piu(account, 90)
    money.bill(money.line(account), money.line(account, "2026-09-01", intrastate=-100_000))
    assert compared() == []


@pytest.mark.parametrize("verdict", [Verdict.VERIFIED, Verdict.UNSUPPORTED])
def test_an_audited_piu_is_left_out_until_the_outcome_is_void(account, staff, verdict):
    filing = make.piu(account, 90)
    money.bill(money.line(account, **USUAL))
    audit = ask(account, by=staff, factor="piu")
    outcomes.decide(audit, {audit.items.get().pk: outcomes.Ruling(verdict)}, reason="So.", by=staff)
    assert compared() == []
    acts.void(audit)
    assert compared() == [(filing, Decimal("62.5"))]
    acts.void(filing)
    assert compared() == []


def test_more_accounts_cost_no_more_queries_and_the_most_dollars_lead(account):
    counts = []
    for unknown in (range(1, 3), range(3, 13)):
        for thousands in unknown:
            other = make.account(account.tariff, piu=60)
            largest = make.piu(other, 90)
            money.bill(money.line(other, **USUAL | {"unknown": 1000 * thousands}))
        balances.catch_up()
        with CaptureQueriesContext(connection) as queries:
            found = compared()
        counts.append(len(queries))
    assert counts[0] == counts[1]
    assert (len(found), found[0][0]) == (8, largest)


def test_stale_sums_are_not_shown(account, staff, as_user, monkeypatch):
    make.piu(account, 90)
    money.bill(money.line(account, **USUAL))
    balances.catch_up()
    money.bill(money.line(account, "2026-09-01"))
    monkeypatch.setattr(balances, "LINES_WHILE_WAITING", 0)
    text = page_text(as_user(staff).get(reverse("work_queue")))
    assert "Filed PIUs are compared with it once that is done" in text
    assert "62.5%" not in text


def test_an_upgrade_fills_in_the_stored_months(account):
    make.piu(account, 90)
    money.bill(money.line(account, **USUAL))
    work(letters=False)
    for model in (Month, Balance):
        model.objects.update(jurisdictions=[])
    [path] = Path(apps.get_app_config("true_ups").path).glob("migrations/*_jurisdictions.py")
    import_module(f"factors.true_ups.migrations.{path.stem}").rate_again(apps, None)
    assert jobs.unfinished(Rerating).get().resend_at
    work(letters=False)
    assert Balance.objects.get().jurisdictions == [["originating", "", 50_000, 30_000, 20_000]]
