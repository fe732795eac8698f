"""Choosing what a statement takes, and waiving the rest. The usual line is right at $1,850."""

import zipfile
from datetime import date

import pytest
from django.core.exceptions import ValidationError
from django.core.management import CommandError
from django.urls import reverse

from audits import case_file, moving
from factors.true_ups import waivers
from factors.true_ups.models import Statement, Usage, Waiver
from portal.errors import Refusal
from portal.records.models import Letter, Mail
from portal.users import tokens
from tests import make
from tests.editing.tabs import Tab
from tests.helpers import at_once, command, letter_text, page_text, records, work
from tests.ledger import acts
from tests.true_ups import money

REASON = "Not worth the stamp"


@pytest.fixture
def other(rated):
    made = make.account(rated.tariff, rated.carrier)
    money.bill(
        money.line(rated, "2026-07-01", billed="1849.97"),
        money.line(rated, "2026-08-01", billed=1750),
        money.line(made, "2026-08-01", billed=1870),
    )
    return made


@pytest.fixture
def review(rated, other, staff, as_user):
    address = reverse("review_true_ups", args=[rated.carrier.slug, rated.tariff.slug])
    return lambda **query: Tab(as_user(staff), address, **query)


@pytest.fixture
def waiver(rated, other):
    given = ("--carrier", rated.carrier.name, "--before", "2026-08-01", "--reason", REASON)
    return Waiver.objects.get(reference=command("waive_true_ups", *given).strip())


def test_staff_issue_some_accounts_and_months_and_waive_the_rest(review, rated, other):
    tab = review()
    assert "a charge of $100.00" in tab.press("Show these", account=rated.pk, month="2026-08-01")
    tab.press("Issue the statement")
    assert "already settled" in tab.reload()
    assert Statement.objects.get().total == 100_00

    tab = review(month="2026-07-01")
    assert "Give the reason for waiving" in tab.press("Waive a charge of $0.03")
    assert "Waiver of a charge of $0.03" in tab.press("Waive a charge of $0.03", reason=REASON)
    assert "already settled" in tab.reload()
    assert money.open_amounts() == ["-20.00"]


def test_boxes_that_were_ticked_but_not_shown_settle_nothing(review):
    tab = review()
    assert "Nothing was done yet" in tab.press("Issue the statement", month="2026-07-01")
    assert not Statement.objects.exists()
    tab.press("Issue the statement")
    assert Statement.objects.get().total == 3


def test_a_page_from_before_a_change_waives_nothing(review, rated):
    tab = review()
    acts.agree(rated, 50, "2026-08-01")
    assert "have changed" in tab.press("Waive a charge of $80.03", reason=REASON)
    assert (Waiver.objects.count(), tab.holds("reason")) == (0, [REASON])


def test_only_what_is_too_old_can_be_waived_in_one_press(db, travel, staff, as_user):
    travel("2026-10-05 09:00")
    account = make.account(make.tariff(company=10, back_billing_months=3))
    money.set_rate(account.tariff)
    money.bill(
        *(money.line(account, f"2026-07-{day}", billed=1800 + int(day)) for day in ("01", "20"))
    )
    address = reverse("review_true_ups", args=[account.carrier.slug, account.tariff.slug])
    Tab(as_user(staff), address).press("Waive only what is too old", reason=REASON)
    assert (Waiver.objects.get().total, money.open_amounts()) == (49_00, ["30.00"])


def test_a_waiver_sends_nothing_to_billing_or_to_the_carrier(filer, waiver):
    work()
    assert (waiver.lines, waiver.total, money.open_amounts()) == (1, 3, ["100.00", "-20.00"])
    assert records(command("export_adjustments")) == []
    assert not (Letter.objects.exists() or Mail.objects.exists())


def test_the_carrier_sees_it_as_settled_and_never_why(waiver, rated, filer, staff, as_user):
    acts.agree(rated, 50, "2026-07-01")
    statement, carrier = money.issue(rated), rated.carrier
    bills = reverse("bills", args=[carrier.slug])
    assert "Settled with no bill: $0.03" in page_text(as_user(filer).get(bills))
    for address in (bills, waiver.get_absolute_url(), reverse("events", args=[carrier.slug])):
        page = as_user(filer).get(address).text
        assert waiver.reference in page
        assert REASON not in page
    with zipfile.ZipFile(case_file.of_statement(statement)) as case:
        whole = b"".join(map(case.read, case.namelist()))
    assert waiver.reference.encode() in whole
    assert REASON.encode() not in whole
    assert REASON in as_user(staff).get(waiver.get_absolute_url()).text
    work()
    assert "adjusted or waived" in letter_text(Letter.objects.get(subject=statement.reference))


def test_a_void_shows_the_dollars_and_opens_it_again(waiver, staff, as_user):
    tab = Tab(as_user(staff), reverse("void_record", args=[waiver.reference]))
    assert "July 2026: $0.03 more" in tab.press("Void it", reason="The wrong month")
    assert "It settles nothing" in tab.press("Void it", reason="The wrong month")
    assert money.open_amounts() == ["0.03", "100.00", "-20.00"]


def test_undoing_what_was_waived_warns_before_it_is_credited(rated, billed, capsys):
    agreement = acts.agree(rated, 0, "2026-08-01")
    waiver = waivers.waive(rated.carrier, rated.tariff, REASON, by=None)
    acts.void(agreement)
    assert money.open_amounts() == ["-150.00"]
    command("issue_true_ups")
    assert f"It may take back what {waiver} waived" in capsys.readouterr().err


def test_waived_lines_keep_their_account_from_a_move(waiver, rated):
    acts.void(Usage.objects.first().imported_in)
    with pytest.raises((Refusal, ValidationError)):
        moving.move(rated, make.carrier(), date(2026, 7, 1), by=None)


@pytest.mark.parametrize(
    ("options", "cause"),
    [(["--reason", " "], "Give the reason"), (["--reason=x", "--before=May"], "not a date")],
)
def test_the_command_refuses_and_waives_nothing(rated, other, options, cause):
    with pytest.raises(CommandError, match=cause):
        command("waive_true_ups", "--carrier", rated.carrier.name, *options)
    assert not Waiver.objects.exists()


@pytest.mark.django_db(transaction=True)
def test_a_waiver_and_a_statement_at_once_settle_each_line_once(rated, other):
    at_once(
        lambda: money.issue(rated),
        lambda: waivers.waive(rated.carrier, rated.tariff, REASON, by=None),
    )
    assert Statement.objects.count() + Waiver.objects.count() == 1
    assert money.open_amounts() == []


def test_the_api_waives_for_staff_only(rated, other, staff, filer, client):
    def waive(user):
        key = {"Authorization": f"Bearer {tokens.create(user, 'Ours', by=None)}"}
        body = {"carrier": rated.carrier.name, "reason": REASON, "before": "2026-08-01"}
        return client.post(reverse("api:waive_true_ups"), body, "application/json", headers=key)

    assert waive(filer).status_code == 403
    assert [one["total"] for one in waive(staff).json()["items"]] == ["0.03"]


def test_a_statement_that_comes_while_a_waiver_is_worked_out_wins(rated, other, monkeypatch):
    def overtaken(*arguments):
        monkeypatch.undo()
        proposal = waivers.Proposal(*arguments)
        money.issue(rated)
        return proposal

    monkeypatch.setattr(waivers, "Proposal", overtaken)
    assert waivers.waive(rated.carrier, rated.tariff, REASON, by=None) is None
    assert money.open_amounts() == []


def test_before_divides_a_month_at_that_day(rated):
    money.bill(*(money.line(rated, f"2026-08-{day}", billed=1800 + day) for day in (14, 15)))
    command("issue_true_ups", "--before", "2026-08-15")
    assert (Statement.objects.get().total, money.open_amounts()) == (36_00, ["35.00"])
