"""Limits on back-billing and credits. The usual line is right at $1,850."""

import json
import zipfile
from datetime import date, timedelta
from importlib import import_module

import pytest
from django.apps import apps
from django.core.management import CommandError
from django.urls import reverse
from hypothesis import given
from hypothesis import strategies as st

from audits import case_file
from factors.rules.limits import Limits, earliest_date
from factors.tariffs import revisions
from factors.tariffs.models import Revision
from factors.true_ups import ages, balances, statements
from factors.true_ups.models import Month, OpenDate, Statement
from portal.records.models import Letter
from portal.users import tokens
from tests import make
from tests.editing.tabs import Tab
from tests.helpers import command, letter_text, page_text, work
from tests.true_ups import money


@pytest.fixture
def account(db, travel):
    travel("2026-12-10 09:00")
    return make.account(make.tariff(company=10, back_billing_months=6, credit_months=12))


@pytest.fixture
def lines(rated):
    """A charge and a credit that are too old, and one of each that is not."""
    billed = {"2026-05-01": 1750, "2025-11-01": 1870, "2026-07-01": 1550, "2026-01-01": 1854}
    money.bill(*(money.line(rated, day, billed=amount) for day, amount in billed.items()))


@pytest.fixture
def review(rated, staff, as_user):
    address = reverse("review_true_ups", args=[rated.carrier.slug, rated.tariff.slug])
    return lambda **query: Tab(as_user(staff), address, **query)


def revise(tariff, starts_on, **settings):
    revision = Revision.objects.filter(tariff=tariff).last()
    revision.pk, revision.first_used_at, revision.starts_on = None, None, starts_on
    for name, value in settings.items():
        setattr(revision, name, value)
    revisions.save(revision, by=None)


@pytest.mark.parametrize(
    ("today", "cents", "is_too_old"),
    [
        ("2026-11-01", 1, False),
        ("2026-11-02", 1, True),
        ("2026-11-02", -1, False),
        ("2030-01-01", 0, False),
    ],
)
def test_a_date_is_too_old_after_the_day_on_which_its_months_end(today, cents, is_too_old):
    limits = Limits(date.fromisoformat(today), back_billing_months=6, credit_months=12)
    assert limits.is_too_old(date(2026, 5, 1), cents) == is_too_old


@given(st.dates(date(2020, 1, 1), date(2030, 1, 1)), st.integers(0, 30))
def test_the_earliest_date_is_the_first_that_is_not_too_old(today, months):
    first, limits = earliest_date(today, months), Limits(today, months)
    assert not limits.is_too_old(first, 1)
    assert limits.is_too_old(first - timedelta(1), 1)


def test_a_statement_leaves_out_what_is_too_old_and_that_stays_open(lines, capsys):
    command("issue_true_ups")
    assert Statement.objects.get().total == 300_00 - 4_00
    assert "Left out as too old: a charge of $80.00, on 2 lines." in capsys.readouterr().err
    assert money.open_amounts() == ["-20.00", "100.00"]
    assert command("issue_true_ups") == ""


def test_an_accounts_lines_for_a_date_go_by_the_sign_of_their_sum(rated):
    other = make.account(rated.tariff, rated.carrier)
    money.bill(
        money.line(rated, "2026-05-01", billed=1750),
        money.line(rated, "2026-05-01", direction="terminating", billed=2000),
        money.line(other, "2026-05-01", billed=1650),
        money.line(other, "2026-05-01", direction="terminating", billed=2000),
    )
    statement = money.issue(rated)
    assert (statement.lines, statement.total) == (2, -50_00)
    assert {row["account"] for row in money.true_ups()} == {other.number}


def test_a_reason_takes_them_and_the_letter_gives_it(lines, rated):
    with pytest.raises(CommandError, match="give the reason"):
        command("issue_true_ups", "--too-old", " ")
    command("issue_true_ups", "--too-old", "The carrier agreed on May 2.")
    assert money.open_amounts() == []
    work()
    text = letter_text(Letter.objects.get())
    assert "It has 2 lines for usage that is older than our tariff's limit" in text
    assert "Our reason: The carrier agreed on May 2." in text


def test_a_reason_that_was_not_needed_is_not_kept(lines):
    command("issue_true_ups", "--before", "2025-11-01", "--too-old", "Agreed")
    assert not Statement.objects.exists()
    command(
        "waive_true_ups",
        "--carrier",
        Month.objects.first().account.carrier.name,
        "--before",
        "2026-07-01",
        "--reason",
        "Old",
    )
    command("issue_true_ups", "--too-old", "Agreed")
    assert (Statement.objects.get().total, Statement.objects.get().too_old_reason) == (300_00, "")


def test_the_revision_of_the_statements_day_decides_and_is_in_its_case(lines, rated):
    revise(rated.tariff, date(2026, 12, 1), back_billing_months=9)
    revise(rated.tariff, date(2027, 1, 1), back_billing_months=1)
    statement = money.issue(rated)
    assert statement.total == 396_00
    with zipfile.ZipFile(case_file.of_statement(statement)) as case:
        assert json.loads(case.read("rules/2026-12-01.json"))["back_billing_months"] == 9


def test_a_limit_that_is_set_while_a_statement_is_worked_out_holds(lines, rated, monkeypatch):
    def revised_meanwhile(*arguments):
        monkeypatch.undo()
        revise(rated.tariff, date(2026, 12, 2), back_billing_months=1)
        Month.objects.update(changed_at=changed_at)  # As if it had moved no month.
        return statements.Sources(*arguments)

    [changed_at] = set(Month.objects.values_list("changed_at", flat=True))
    monkeypatch.setattr(statements, "Sources", revised_meanwhile)
    assert money.issue(rated).total == -4_00


def test_with_no_limit_a_charge_over_two_years_old_gets_a_warning(
    db, travel, capsys, staff, as_user
):
    travel("2026-12-10 09:00")
    account = make.account(make.tariff(company=10))
    money.set_rate(account.tariff)
    billed = {"2024-06-01": 1750, "2024-05-01": 1900, "2025-01-01": 1800}
    money.bill(*(money.line(account, day, billed=amount) for day, amount in billed.items()))
    words = "a charge of $100.00 for usage over 24 months old, from June 1, 2024"
    for address in (
        reverse("true_ups"),
        reverse("review_true_ups", args=[account.carrier.slug, account.tariff.slug]),
    ):
        assert words in page_text(as_user(staff).get(address))
    command("issue_true_ups")
    [warning] = (
        line for line in capsys.readouterr().err.splitlines() if line.startswith("Warning")
    )
    assert words in warning
    assert Statement.objects.get().lines == 3


def test_the_list_shows_what_is_too_old_apart_and_issues_only_the_rest(
    lines, rated, staff, as_user
):
    tab = Tab(as_user(staff), reverse("true_ups"))
    assert "Carriers owe $300.00 and are owed $4.00, on 2 billed lines" in tab.text
    assert "Too old for a statement" in tab.text
    assert "2 lines $80.00" in tab.text
    [row] = tab.response.context["rows"]
    assert "a charge of $296.00" in tab.press("Issue statements for those ticked", owing=row.key)
    after = Tab(as_user(staff), reverse("true_ups"))
    assert (after.response.context["rows"], balances.count_owing()) == ([], 0)
    assert "2 lines $80.00" in after.text


def test_the_page_takes_what_is_too_old_only_with_a_reason(lines, review):
    tab = review()
    assert "May 1, 2026 November 1, 2026 $100.00" in tab.text
    button = "Issue one statement for a charge of $376.00"
    assert "Give the reason for taking what is too old" in tab.press(button)
    assert "The reason: Agreed by phone." in tab.press(button, too_old_reason="Agreed by phone.")


def test_a_reason_that_was_typed_does_not_widen_the_usual_button(lines, review):
    review().press("Issue the statement", too_old_reason="Agreed by phone.")
    assert Statement.objects.get().total == 296_00


def test_a_page_from_before_a_date_became_too_old_issues_nothing(lines, review, travel):
    travel("2027-01-01 23:00")
    money.bill(money.line(Month.objects.first().account, "2026-12-01", billed=1800))
    tab = review()
    travel("2027-01-02 00:30")
    assert "have changed. Review them again" in tab.press("Issue the statement")
    assert not Statement.objects.exists()
    tab.press("Issue the statement")
    assert Statement.objects.get().total == 50_00


def test_the_queue_warns_of_what_will_be_too_old_within_60_days(rated, staff, as_user, travel):
    money.bill(
        money.line(rated, "2026-08-08", billed=1750), money.line(rated, "2026-08-09", billed=1800)
    )

    def queue():
        return page_text(as_user(staff).get(reverse("work_queue")))

    travel("2026-12-10 09:00")
    assert "will be too old" not in queue()
    travel("2026-12-11 09:00")
    assert "1 line. Issue the statement by February 8, 2027 $100.00" in queue()
    travel("2027-02-09 09:00")
    assert "1 line. Issue the statement by February 9, 2027 $50.00" in queue()
    money.issue(rated)
    assert "will be too old" not in queue()


def test_an_estimate_says_how_much_can_still_be_billed(rated, staff, as_user):
    money.bill(*(money.line(rated, day, billed=1850) for day in ("2026-05-01", "2026-07-01")))
    tab = Tab(as_user(staff), reverse("add_agreement", args=[rated.carrier.slug, rated.pk]))
    typed = {"reference": "MSA", "percent": "0", "starts_on": "2026-01-01"}
    text = tab.press("Estimate the dollars", **typed)
    assert (
        "about a charge of $150.00 can still go on a statement, and a charge of $150.00 is too old"
        in text
    )
    only_may = typed | {"ends_on": "2026-05-31"}
    assert "All that is then open is too old" in tab.press("Estimate the dollars", **only_may)
    assert "too old" not in tab.press("Estimate the dollars", **typed | {"percent": "50"})


def test_the_api_takes_a_day_and_a_reason(lines, staff, client):
    key = {"Authorization": f"Bearer {tokens.create(staff, 'Ours', by=None)}"}

    def issue(**body):
        return client.post(
            reverse("api:issue_statements"), body, "application/json", headers=key
        ).json()

    first = issue(before="2026-06-01")
    assert ([one["total"] for one in first["items"]], len(first["notes"])) == (["-4.00"], 1)
    assert [one["total"] for one in issue(too_old_reason="Agreed")["items"]] == ["380.00"]


def test_months_that_an_earlier_release_rated_get_their_dates_from_a_worker(lines):
    work()
    OpenDate.objects.all().delete()
    migration = import_module("factors.true_ups.migrations.0006_jurisdictions")
    migration.rate_again(apps, None)
    work()
    [too_old] = ages.by_carrier(ages.too_old())
    assert too_old.total.net == 80_00
