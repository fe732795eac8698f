"""Billing's checklist, which nobody ticks: each step is worked out from the records."""

import re
from datetime import date
from importlib import import_module

import pytest
from django.apps import apps

from audits import disputes, moving
from audits.disputes import Claim
from factors.billing import kept_exports, outdated
from factors.billing.models import Export
from factors.filings import decisions
from factors.tariffs import profiles
from factors.true_ups import balances, handovers, waivers
from factors.true_ups.models import Statement
from portal.users import tokens
from tests import make
from tests.editing.tabs import Tab
from tests.helpers import command, records
from tests.ledger import acts
from tests.true_ups import money

URL, STATEMENTS = "/billing/month/", "/billing/true-ups/statements/"
DECIDE, EXPORT = "Decide what waits", "Export the factors"
LOAD, SETTLE = "Load the billed usage", "Settle the true-ups"


@pytest.fixture
def month(staff, as_user):
    return lambda user=staff: Tab(as_user(user), URL)


@pytest.fixture
def step(month):
    """A step's state, its sentences and the label of its button."""

    def found(title):
        [one] = [one for one in month().response.context["steps"] if one.title == title]
        return one.state.label, " ".join(fact.text for fact in one.facts), one.button.label

    return found


def tabs(page):
    [nav] = re.findall(r'aria-label="Billing">.*?</nav>', page.text, re.S)
    return dict(link[::-1] for link in re.findall(r'aria-current="(\w+)">(.+?)<', nav))


def test_the_menu_opens_billing_on_the_month(account, staff, as_user):
    tab = Tab(as_user(staff), "/queue/")
    assert "October 2026: 1 step left" in tab.follow("Billing")


def test_a_company_without_usage_has_two_steps_and_three_tabs(account, month):
    page = month().response
    assert [one.title for one in page.context["steps"]] == [DECIDE, EXPORT]
    assert list(tabs(page)) == ["This month", "Factors", "Look up"]


@pytest.mark.parametrize(
    ("address", "current"),
    [
        ("month/", "This month"),
        *((one, "Factors") for one in ("", "changes/", "corrections/", "exports/", "layouts/")),
        *((one, "True-ups") for one in ("true-ups/", "true-ups/statements/", "usage/")),
        *((one, "Look up") for one in ("look-up/", "rate/")),
    ],
)
def test_each_old_address_is_under_one_of_four_tabs(address, current, account, staff, as_user):
    money.set_rate(account.tariff)
    money.bill(money.line(account))
    page = as_user(staff).get(f"/billing/{address}")
    assert len(tabs(page)) == 4
    assert [label for label, state in tabs(page).items() if state == "page"] == [current]
    assert f'href="{URL}" aria-current="page">Billing' in page.text
    assert f'href="/billing/{address}" aria-current="page"' in page.text


def test_an_empty_portal_has_nothing_to_do(db, month):
    assert "nothing is left to do" in month().text


def test_an_auditor_reads_the_steps_and_gets_no_button(account, month):
    tab = month(make.person("auditor"))
    assert (EXPORT in tab.text, 'class="btn btn-primary"' in tab.response.text) == (True, False)


class TestDeciding:
    @pytest.fixture
    def late(self, account, travel):
        make.filing(account, 40)
        travel("2027-01-20 09:00")
        return make.filing(account, 42)

    def test_a_decision_ends_it_until_it_is_void(self, late, staff, step):
        assert step(DECIDE)[:2] == ("To do", "Waiting for staff: 1 filing.")
        decision = decisions.decide(late, accept=True, by=staff)
        state, said, _ = step(DECIDE)
        assert (state, f"made by {staff} on January 20, 2027" in said) == ("Done", True)
        acts.void(decision)
        assert step(DECIDE)[:2] == ("To do", "Waiting for staff: 1 filing.")

    def test_last_months_decision_is_not_this_months(self, late, staff, step, travel):
        decisions.decide(late, accept=True, by=staff)
        travel("2027-02-01 09:00")
        assert step(DECIDE)[0] == "Nothing to do"

    def test_a_request_counts_only_once_it_is_staffs_to_act_on(self, account, staff, step, travel):
        make.filing(account, 40)
        acts.ask(account, staff)
        assert step(DECIDE)[0] == "Nothing to do"
        travel("2026-11-20 09:00")
        assert step(DECIDE)[:2] == ("To do", "Waiting for staff: 1 request.")

    def test_a_dispute_is_shown_but_holds_nothing_up(self, account, staff, filer, step, month):
        make.filing(account, 40)
        request = acts.adjust(acts.ask(account, staff), 30, staff)
        request.refresh_from_db()
        disputes.raise_claim(request, Claim("C-1"), by=filer, reason="Made up.")
        assert (step(DECIDE)[0], "See 1 open dispute" in month().text) == ("Done", True)


class TestExporting:
    def test_its_button_leads_to_the_download_that_ends_it(self, account, staff, month, step):
        tab = month()
        tab.follow(EXPORT)
        tab.press("Download CSV")
        assert step(EXPORT)[:2] == (
            "Done",
            f"The factors in force on October 5, 2026 were exported by {staff} on October 5, 2026.",
        )

    def test_a_new_month_opens_it_and_leads_to_what_changed(self, account, month, step, travel):
        acts.export("2026-10-05")
        make.filing(account, 40)
        assert step(EXPORT)[0] == "Done"
        travel("2026-11-02 09:00")
        assert step(EXPORT)[0] == "To do"
        assert "46%" in month().follow("See what has changed since")

    def test_an_export_made_ahead_counts_for_its_own_month(self, account, step, travel):
        make.filing(account, 40)
        acts.export("2026-11-01")
        assert step(EXPORT)[0] == "To do"
        travel("2026-11-02 09:00")
        assert step(EXPORT)[0] == "Done"

    def test_a_later_bill_day_is_announced_and_opens_it_again(self, account, step, travel):
        later = make.account(account.tariff, number="MID", bill_day=15)
        make.filing(later, 40)
        acts.export("2026-10-05")
        state, said, _ = step(EXPORT)
        assert (state, "MID has other figures later this month" in said) == ("Done", True)
        travel("2026-10-15 09:00")
        state, said, _ = step(EXPORT)
        assert (state, "MID has changed since that export" in said) == ("To do", True)
        acts.export("2026-10-15")
        assert step(EXPORT)[0] == "Done"

    def test_what_changes_later_is_said_before_the_export_too(self, account, step, month):
        for day in (20, 15):
            make.filing(make.account(account.tariff, number=f"DAY-{day}", bill_day=day), 40)
        coming = (
            "DAY-15 and DAY-20 have other figures later this month, starting on October 15, 2026"
        )
        assert f"{coming}. An export for today does not have them." in step(EXPORT)[1]
        acts.export("2026-10-05")
        assert f"{coming}. This step then opens again." in step(EXPORT)[1]
        assert "nothing is left to do until October 15, 2026" in month().text

    def test_an_export_for_a_day_to_come_says_what_is_not_in_force_yet(self, account, step):
        make.filing(make.account(account.tariff, number="MID", bill_day=15), 40)
        acts.export("2026-10-31")
        state, said, _ = step(EXPORT)
        assert (state, "MID has other figures today than in that export." in said) == ("Done", True)

    def test_its_own_button_replaces_an_outdated_export_for_a_day_to_come(
        self, account, step, month
    ):
        filing = make.filing(make.account(account.tariff, bill_day=15), 40)
        acts.export("2026-10-31")
        acts.void(filing)
        tab = month()
        tab.follow(EXPORT)
        tab.press("Download CSV")
        assert step(EXPORT)[0] == "Done"

    def test_so_does_it_replace_a_later_export_for_the_bill(
        self, db, in_window, step, month, staff, as_user
    ):
        account = make.account(make.tariff(company=10, bill_uses="bill_date"), bill_day=15)
        Tab(as_user(staff), "/billing/").press("Download CSV")
        make.filing(account, 40)
        assert step(EXPORT)[0] == "To do"
        tab = month()
        tab.follow(EXPORT)
        tab.press("Download CSV")
        assert step(EXPORT)[0] == "Done"

    @pytest.mark.parametrize("change", [{"number": "NEW-1"}, {"billing_numbers": "EXTRA-1"}])
    def test_a_new_billing_number_opens_it(self, change, account, step):
        acts.export("2026-10-05")
        acts.edit(account, **change)
        assert step(EXPORT)[0] == "To do"

    def test_an_export_does_not_cover_a_profile_that_its_company_got_later(
        self, account, step, admin
    ):
        other = make.account(make.tariff(state="IN", issuer="Second Telephone")).tariff
        command("export_factors", "--on=2026-10-05", f"--company={account.tariff.company.slug}")
        other.company = account.tariff.company
        profiles.change(other, by=admin, changes="company")
        assert "Not yet exported" in step(EXPORT)[1]

    def test_an_auditors_program_is_not_billings(self, account, step, client):
        token = tokens.create(make.person("auditor"), "Audit", by=None)
        assert client.get("/api/v1/factors", headers={"Authorization": f"Bearer {token}"}).json()
        assert step(EXPORT)[0] == "To do"

    def test_corrections_from_setting_up_are_told_from_later_ones(self, account, step):
        acts.agree(account, 25, "2026-06-01", "2026-06-30")
        acts.export("2026-10-05")
        assert "from before your first export" in step(EXPORT)[1]
        acts.agree(account, 25, "2026-07-01", reference="MSA-8")
        assert "from before your first export" not in step(EXPORT)[1]

    def test_a_filing_of_the_same_figure_does_not_open_it(self, account, step, travel):
        later = make.account(account.tariff, bill_day=15)
        acts.export("2026-10-05")
        make.filing(later, 0)
        travel("2026-10-20 09:00")
        assert step(EXPORT)[0] == "Done"

    def test_a_void_since_the_export_opens_it(self, account, step, travel):
        filing = make.filing(account, 40)
        travel("2026-10-28 09:00")
        acts.export("2026-11-01")
        acts.void(filing)
        travel("2026-11-01 09:00")
        state, said, _ = step(EXPORT)
        assert (state, f"{account} has changed since that export" in said) == ("To do", True)

    def test_a_sale_gives_billing_a_new_row(self, account, step, travel):
        acts.export("2026-10-05")
        moving.move(account, make.carrier(), date(2026, 10, 10), by=None)
        travel("2026-10-10 09:00")
        assert step(EXPORT)[0] == "To do"

    def test_corrections_keep_it_open_after_the_export(self, account, staff, month, step):
        acts.agree(account, 25, "2026-06-01")
        assert step(EXPORT)[2] == EXPORT
        acts.export("2026-10-05")
        assert step(EXPORT)[::2] == ("To do", "Handle the corrections")
        tab = month()
        tab.follow("Handle the corrections")
        tab.press("Mark them as handled")
        state, said, _ = step(EXPORT)
        assert (state, f"The corrections were handled by {staff}" in said) == ("Done", True)

    def test_each_company_needs_its_export(self, account, step):
        other = make.account(make.tariff(state="IN", issuer="Second Telephone"))
        command("export_factors", "--on=2026-10-05", f"--company={account.tariff.company.slug}")
        state, said, _ = step(EXPORT)
        assert (state, f"Not yet exported: {other.tariff}." in said) == ("To do", True)
        command("export_factors", "--on=2026-10-05", f"--tariff={other.tariff.slug}")
        assert step(EXPORT)[0] == "Done"

    def test_looking_an_old_day_up_neither_ends_it_nor_opens_it(self, account, step, travel):
        make.filing(account, 40)
        travel("2026-11-02 09:00")
        acts.export("2026-03-01")
        assert step(EXPORT)[0] == "To do"
        acts.export("2026-11-02")
        acts.export("2026-03-01")
        assert step(EXPORT)[0] == "Done"

    def test_no_auditors_or_as_known_download_ends_it(self, account, step, as_user):
        as_user(make.person("auditor")).get("/billing/?format=csv")
        acts.export("2026-10-05", acts.now())
        assert step(EXPORT)[0] == "To do"

    def test_an_export_for_the_bill_lasts_the_month(self, db, in_window, month, step, travel):
        account = make.account(make.tariff(company=10, bill_uses="bill_date"))
        tab = month()
        tab.follow(EXPORT)
        tab.press("Download CSV")
        make.filing(account, 40)
        travel("2026-10-30 09:00")
        state, said, _ = step(EXPORT)
        assert (state, "first bill on or after October 1, 2026" in said) == ("Done", True)

    def test_too_many_to_compare_is_said_and_never_taken_as_done(
        self, account, step, travel, monkeypatch
    ):
        monkeypatch.setattr(outdated, "MOST_COMPARED", 1)
        later = [make.account(account.tariff, bill_day=15) for _ in range(3)]
        acts.export("2026-10-05")
        for one in later:
            make.filing(one, 0)
        travel("2026-10-20 09:00")
        state, said, _ = step(EXPORT)
        assert (state, "Up to 2 accounts may have changed" in said) == ("To do", True)

    @pytest.mark.parametrize(("has_files", "state"), [(0, "Left to a program"), (1, "To do")])
    def test_the_api_stands_in_only_where_no_file_is_exported(
        self, has_files, state, account, staff, step, client, travel
    ):
        if has_files:
            acts.export("2026-10-05")
        travel("2026-11-02 09:00")
        key = {"Authorization": f"Bearer {tokens.create(staff, 'Billing', by=None)}"}
        assert client.get("/api/v1/factors/export", headers=key).status_code == 200
        assert step(EXPORT)[0] == state


class TestUsageAndTrueUps:
    @pytest.fixture(autouse=True)
    def august(self, account):
        money.set_rate(account.tariff)
        money.bill(money.line(account, billed="1850.00"))

    def test_last_months_usage_ends_the_step_until_it_is_void(self, account, step):
        assert step(LOAD)[:2] == ("To do", "No usage of September 2026 is on record.")
        loaded = money.bill(money.line(account, "2026-09-01")).record
        state, said, _ = step(LOAD)
        assert (state, "by a command on October 5, 2026" in said) == ("Done", True)
        acts.void(loaded)
        assert step(LOAD)[0] == "To do"

    def test_an_account_that_the_file_left_out_is_named(self, account, step):
        new = make.account(account.tariff)
        money.bill(money.line(new, "2026-09-01"))
        state, said, _ = step(LOAD)
        assert (state, f"{account} had usage in August 2026, but none" in said) == ("To do", True)
        acts.edit(account, service_end=date(2026, 8, 31))
        assert step(LOAD)[0] == "Done"

    def test_a_statement_must_be_issued_and_then_reach_billing(self, account, month, step):
        assert step(SETTLE)[0] == "Nothing to do"
        acts.agree(account, 50, "2026-07-01")
        assert step(SETTLE) == ("To do", "The open true-ups would make 1 statement.", SETTLE)

        def downloaded():
            assert step(SETTLE)[::2] == ("To do", "Download the statements")
            tab = month()
            tab.follow("Download the statements")
            return [row["adjustment"] for row in records(tab.press("Download CSV"))]

        statement = money.issue(account)
        assert (downloaded(), step(SETTLE)[0]) == (["-600.00"], "Done")
        acts.void(statement)
        waivers.waive(account.carrier, account.tariff, "Made up.", by=None)
        assert (downloaded(), step(SETTLE)[0]) == (["600.00"], "Done")
        assert "The last waiver was made by a command" in step(SETTLE)[1]

    def test_an_account_is_expected_of_its_buyer(self, account, step):
        moving.move(account, make.carrier(), date(2026, 9, 1), by=None)
        money.bill(money.line(make.account(account.tariff), "2026-09-01"))
        assert f"{account} had usage in August 2026, but none" in step(LOAD)[1]
        money.bill(money.line(account, "2026-09-01"))
        assert step(LOAD)[0] == "Done"

    def test_only_a_download_that_has_the_statement_counts(self, account, step, as_user):
        acts.agree(account, 50, "2026-07-01")
        money.issue(account)
        command("export_adjustments", "--carrier", make.carrier().name)
        command("export_adjustments", "--since", acts.now())
        assert as_user(make.person("auditor")).get(f"{STATEMENTS}?format=csv").status_code == 200
        assert step(SETTLE)[0] == "To do"
        command("export_adjustments", "--carrier", account.carrier.name)
        assert step(SETTLE)[0] == "Done"

    def test_billing_gets_no_statement_twice_but_a_second_click_gets_the_same(self, account, month):
        other = make.account(account.tariff)
        money.bill(money.line(other, billed="1.00"))
        acts.agree(account, 50, "2026-07-01")
        money.issue(account)
        waiting = money.issue(other)
        command("export_adjustments", "--carrier", account.carrier.name)
        tabs = [month(), month()]
        for tab in tabs:
            tab.follow("Download the statements")
        files = [records(tab.press("Download CSV")) for tab in tabs]
        assert [[row["statement"] for row in rows] for rows in files] == [[waiting.reference]] * 2

    def test_an_upgrade_counts_what_was_there_at_the_last_download(self, account, step):
        acts.agree(account, 50, "2026-07-01")
        acts.void(money.issue(account))
        statement = money.issue(account)
        kept_exports.make(Export.Kind.ADJUSTMENTS, "adjustments", "csv", ["a"], list, by=None)
        acts.void(statement)
        import_module("factors.true_ups.migrations.0007_handovers").count_earlier_downloads(
            apps, None
        )
        assert list(handovers.waiting_among(Statement.objects.all())) == [statement]
        assert (statement.pk, False) in handovers.given(handovers.last_id())

    def test_it_claims_nothing_while_usage_is_rated_again(self, account, month, monkeypatch):
        monkeypatch.setattr(balances, "LINES_WHILE_WAITING", 0)
        acts.agree(account, 50, "2026-07-01")
        assert f"{SETTLE} Being worked out" in month().text
