"""A Company whose bill of November 1 prices October's usage with the factor of November 1.

The usual line comes to $1,850 at a PVU of 10, and $1,310 at the 46 that a filing of 40 gives.
"""

import io
from datetime import date

import pytest
from django.core.management import CommandError, call_command
from django.urls import reverse

from audits import moving
from factors.filings import decisions, supersession
from factors.filings.standing import standings_of
from factors.tariffs import changes, revisions
from factors.tariffs.histories import history_of
from factors.tariffs.models import Revision
from factors.true_ups import estimates
from factors.true_ups.causes import WORDS
from portal.users import tokens
from tests import make
from tests.filings.flow import Flow
from tests.helpers import command, exported, letter_text, page_text, records
from tests.ledger import acts
from tests.true_ups import money

FIRST_BILL = "The bill of November 1, 2026 is the first to use it"


@pytest.fixture
def account(db, in_window):
    made = make.account(make.tariff(company=10, bill_uses="bill_date"), piu=50)
    money.set_rate(made.tariff)
    return made


def october(account, billed="", **cells):
    return money.bill(money.line(account, "2026-10-01", billed=billed, **cells))


def for_bill(day, *options):
    rows = records(command("export_factors", "--on", day, "--for-bill", *options))
    return [row for row in rows if row["direction"] == "originating"]


def notes(*options):
    said = io.StringIO()
    call_command("export_factors", *options, stdout=io.StringIO(), stderr=said)
    return said.getvalue()


def revise(first_day, bill_uses):
    revision = Revision.objects.last()
    revision.pk, revision.first_used_at = None, None
    revision.starts_on, revision.bill_uses = date.fromisoformat(first_day), bill_uses
    return revisions.save(revision, by=None)


def previewed(act):
    """In cents, by month."""
    shown = []
    with changes.reviewed_by(lambda effect: shown.extend(effect.months) or "Why."):
        act()
    return {f"{one.month:%B}": one.moved for one in shown}


def test_octobers_usage_gets_the_figures_of_its_bill(account, travel):
    make.filing(account, 40)
    make.piu(account, 100)
    travel("2026-11-02 09:00")
    money.bill(
        money.line(account, "2026-09-30", billed="1850.00"),
        money.line(account, "2026-10-01", billed="1310.00"),
        money.line(account, "2026-10-31", billed="500.00", intrastate="", unknown=100_000),
    )
    assert money.open_amounts() == []
    assert exported("2026-10-31", account.number)["usage_pvu"] == "10"


def test_accounts_with_other_bill_days_do_not_share_a_price(account):
    other = make.account(account.tariff, bill_day=20, piu=50)
    for one in (account, other):
        acts.past_filings(one, "40,2026-10-02,2026-11-01")
    money.bill(*(money.line(one, "2026-10-01", billed="1850.00") for one in (account, other)))
    assert [(row["account"], row["adjustment"]) for row in money.true_ups()] == [
        (account.number, "-540.00")
    ]


def test_a_filing_and_its_void_rerate_the_month_before_its_date(account):
    october(account)
    assert money.open_amounts() == []
    filing = make.filing(account, 40)
    assert list(money.causes(account).values()) == [-54_000]
    statement = money.issue(account)
    assert list(statement.figures.all()) == [filing.entry]
    assert money.causes(account) == {}
    assert previewed(lambda: acts.void(filing)) == {"October": 54_000}
    assert list(money.causes(account).values()) == [54_000]


def test_billing_should_have_known_of_a_filing_before_its_bill(account, travel):
    make.filing(account, 40)
    travel("2026-11-02 09:00")
    october(account, "1850.00")
    assert money.causes(account) == {WORDS["billed"]: -54_000}


def test_another_bill_day_is_previewed_and_rerated(account):
    make.filing(account, 40)
    october(account)
    assert previewed(lambda: acts.edit(account, bill_day=20)) == {"October": 54_000}
    assert list(money.causes(account).values()) == [54_000]


def test_a_line_goes_by_the_revision_of_its_own_date(account):
    make.filing(account, 40)
    money.bill(*(money.line(account, day) for day in ("2026-10-01", "2026-10-20")))
    assert previewed(lambda: revise("2026-10-15", "period_start")) == {"October": 54_000}
    assert [row["date"] for row in money.true_ups()] == ["2026-10-20"]


def test_an_estimate_counts_the_month_before(account):
    october(account, "1850.00")
    filing = make.filing(account, 40)
    estimate = estimates.of([estimates.case_of(account, filing.entry, history_of(account))])
    assert (estimate.a_month, estimate.true_up) == (-54_000, -54_000)


def test_what_if_and_what_applied_go_by_the_bill(account, staff, as_user):
    make.filing(account, 40)
    where, client = [account.carrier.slug, account.pk], as_user(staff)
    line = {"date": "2026-10-01", "direction": "originating", "element": "switching"}
    page = client.get(reverse("what_if", args=where), line | {"percent": 0, "intrastate": 100_000})
    assert "In force: a PVU of 46% $1,310.00" in page_text(page)
    shown = page_text(client.get(reverse("applied", args=where), {"on": "2026-10-01"}))
    assert "The PVU is 46%" in shown.partition("On the bill of November 1, 2026")[2]


def test_the_letter_names_the_first_bill_and_gives_its_pvu(account, filer, as_user):
    acts.set_factor(account.tariff, 50, "2026-11-01")
    filing = make.filing(account, 40)
    letter = acts.letter_of(filing)
    assert f"(PVU) of 46%. {FIRST_BILL}, for usage from October 1, 2026." in letter_text(letter)
    assert not supersession.is_outdated(letter)
    assert FIRST_BILL in page_text(as_user(filer).get(filing.get_absolute_url()))
    assert FIRST_BILL in str(standings_of([account])[0].coming[0])


def test_the_filer_is_told_before_certifying(account, filer, as_user):
    flow = Flow(as_user(filer), account).up_to_certify("40")
    assert FIRST_BILL in page_text(flow.page)


def test_an_outcome_and_a_decision_name_the_first_bill(account, staff, travel):
    make.piu(account, 60)
    request = acts.adjust(acts.ask(account, staff), 30, staff)
    assert FIRST_BILL in letter_text(acts.letter_of(request))
    travel("2026-10-20 09:00")
    late = make.piu(account, 70)
    decisions.decide(late, accept=True, by=staff)
    assert FIRST_BILL in letter_text(acts.letter_of(late))


@pytest.mark.parametrize("is_sold", [False, True])
def test_the_last_bill_uses_a_figure_that_takes_effect_after_the_last_day(account, is_sold):
    if is_sold:
        moving.move(account, make.carrier(), date(2026, 10, 21), by=None)
        account.refresh_from_db()
    else:
        account = acts.edit(account, service_end=date(2026, 10, 20))
    text = letter_text(acts.letter_of(make.filing(account, 40)))
    assert (FIRST_BILL in text, "will not apply" in text) == (True, False)
    october(account, "1310.00")
    assert money.open_amounts() == []
    own = [row for row in for_bill("2026-11-01") if row["carrier"] == account.carrier.name]
    assert [row["usage_pvu"] for row in own] == ["46"]
    assert len(for_bill("2026-11-02")) == is_sold


def test_a_letter_under_the_other_rule_names_no_bill(account):
    revise("2026-10-01", "period_start")
    letter = acts.letter_of(make.filing(account, 40))
    assert "first_bill" not in letter.content
    assert "first to use" not in letter_text(letter)


def test_loading_the_export_for_a_bill_gives_no_true_up(account, travel):
    other = make.account(make.tariff(company=10))
    money.set_rate(other.tariff)
    for one in (account, other):
        make.filing(one, 40)
        acts.set_factor(one.tariff, 50, "2026-11-01")
    make.account(account.tariff, service_start=date(2026, 11, 1))  # It has no usage on that bill.
    travel("2026-10-30 09:00")
    rows = for_bill("2026-10-30")
    assert rows == for_bill("2026-11-01") == for_bill("2026-11-01", "--as-known", acts.now())
    assert [row["usage_pvu"] for row in rows] == ["46", "10"]
    for row in rows:
        october(row["account"], 2000 - 15 * int(row["usage_pvu"]))
    assert money.open_amounts() == []


def test_the_export_freezes_the_revision_that_the_bill_rests_on(account):
    later = revise("2026-10-03", "bill_date")
    for_bill("2026-11-01")
    assert list(Revision.objects.filter(first_used_at=None)) == [later]


def test_a_note_says_when_the_export_is_not_the_one_to_load(account):
    make.filing(account, 40)
    assert f"uses other figures for {account}. Add --for-bill" in notes("--on", "2026-10-30")
    assert notes("--on", "2026-11-01") == notes("--on", "2026-11-01", "--for-bill") == ""
    acts.set_factor(account.tariff, 50, "2026-10-15")
    assert "change within the bill's period" in notes("--on", "2026-11-01", "--for-bill")
    with pytest.raises(CommandError, match="Leave out --for-bill"):
        notes("--on", "2026-11-01", "--since", "2026-10-01", "--for-bill")


def test_the_page_is_for_the_bill_only_where_a_profile_goes_by_it(account, staff, as_user):
    def page(**query):
        return as_user(staff).get(reverse("billing"), query)

    make.filing(account, 40)
    assert "Usage from October 1, 2026 40% 10% 46%" in page_text(page())
    assert "46%" not in page_text(page(for_bill="no"))
    assert "factors-for-bill-2026-10-05" in page(format="csv")["Content-Disposition"]
    Revision.objects.update(bill_uses="period_start")
    assert "first bill" not in page_text(page())


def test_the_api_gives_the_figures_for_a_bill(account, staff, client):
    def get(path, **query):
        return client.get(f"/api/v1/{path}", query, headers={"Authorization": f"Bearer {secret}"})

    make.filing(account, 40)
    secret = tokens.create(staff, "Billing", by=None)
    assert float(get("factors").json()["items"][0]["usage_pvu"]) == 10
    assert float(get("factors", for_bill=True).json()["items"][0]["usage_pvu"]) == 46
    rows = records(
        get("factors/export", for_bill=True, columns="usage_pvu").getvalue().decode("utf-8-sig")
    )
    assert rows == [{"usage_pvu": "46"}] * 2
    assert get("factors", for_bill=True, on="9999-12-31").status_code == 422
