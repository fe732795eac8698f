"""What previews, notices, letters and cases say of money that is too old, or was waived."""

import json
from datetime import date

import pytest
from django.urls import reverse

from audits import merging, remedies, settlements, voids
from factors.true_ups import effects, statements, waivers
from factors.true_ups.choices import Choice
from factors.true_ups.models import Usage
from portal.records.models import Mail
from tests import make
from tests.audits import cases
from tests.disputes.conftest import record
from tests.editing.tabs import Tab
from tests.helpers import letter_text, page_text, work
from tests.ledger import acts
from tests.true_ups import money

SECRET = "Not worth a lawyer"
JULY = Choice(months=frozenset([date(2026, 7, 1)]))
TOO_OLD = "Of that, a charge of {} is too old for a statement."


@pytest.fixture
def account(db, travel):
    """July's last day is November 1, and each month is short by $850."""
    travel("2026-10-05 09:00")
    made = make.account(make.tariff(company=10, back_billing_months=4, reach_back_months=6))
    money.set_rate(made.tariff)
    money.bill(*(money.line(made, day, billed=1000) for day in ("2026-07-01", "2026-08-01")))
    return made


def waive(account, **terms):
    return waivers.waive(account.carrier, account.tariff, SECRET, by=None, **terms)


def review(account, client, **query):
    address = reverse("review_true_ups", args=[account.carrier.slug, account.tariff.slug])
    return Tab(client, address, **query)


@pytest.mark.parametrize(("day", "is_too_old"), [("2026-11-01", False), ("2026-11-02", True)])
def test_a_settlements_void_says_what_cannot_be_issued_again(
    account, staff, filer, as_user, travel, day, is_too_old
):
    claim = record(statement := money.issue(account), staff)
    travel(f"{day} 09:00")
    settlements.settle(claim, "August is given up.", by=staff)
    tab = Tab(as_user(staff), claim.get_absolute_url())
    tab.follow(f"First void {statement}")
    shown = tab.press("Void it", reason="Settled.")
    tab.press("Void it")
    notice = Mail.objects.get(to=filer.email, body__contains="taken back").body
    for text in (shown, notice):
        assert (TOO_OLD.format("$850.00") in text) == is_too_old
    assert "A statement will settle any" not in notice


def test_a_void_statement_promises_no_other(account, filer, as_user):
    acts.void(statement := money.issue(account))
    waive(account)
    assert "later statement" not in page_text(as_user(filer).get(statement.get_absolute_url()))


@pytest.mark.parametrize("lines_rated", [0, 1000], ids=["by sums", "by lines"])
def test_an_outcome_that_reaches_past_the_limit_promises_no_more_than_is_allowed(
    account, staff, filer, travel, monkeypatch, lines_rated
):
    make.filing(account, 40)
    request = acts.ask(account, staff)
    travel("2026-11-10 09:00")
    money.causes(account)
    monkeypatch.setattr(effects, "LINES_WHILE_WAITING", lines_rated)
    acts.adjust(request, 10, staff, since="2026-06-01")
    notice = Mail.objects.get(to=filer.email, body__contains="$270.00 less").body
    assert TOO_OLD.format("$715.00") in notice
    work()
    assert "so far as the tariff's limits" in letter_text(acts.letter_of(request)).replace("’", "'")


def test_a_case_tells_what_was_waived_and_why_old_lines_were_taken(account, travel):
    acts.void(undone := waive(account))
    waiver = waive(account, choice=JULY)
    acts.agree(account, 0, "2026-07-01")
    travel("2026-11-10 09:00")
    merging.merge(account.carrier, kept := make.carrier(), by=None)
    statement = statements.issue(kept, account.tariff, by=None, too_old_reason="They agreed.")
    case = cases.Case(statement)
    assert f"The waiver {waiver} settled a charge of $850.00, with no bill." in case.summary
    assert "less $850.00 adjusted or waived, is $150.00" in case.summary
    assert "It takes true-ups that are too old: They agreed." in case.summary
    assert json.loads(case.zip.read(f"waivers/{waiver}.json"))["months"] == [
        {"account": account.number, "month": "2026-07", "lines": 1, "total": "850.00"}
    ]
    assert SECRET not in case.text and undone.reference not in case.text


def test_a_requests_case_has_the_waivers_of_its_accounts(account, staff):
    make.filing(account, 40)
    request = acts.adjust(acts.ask(account, staff), 10, staff, since="2026-06-01")
    acts.void(waiver := waive(account))
    case = cases.Case(request)
    assert f"The waiver {waiver} was voided: A mistake." in case.summary
    assert f"statement.waived,{waiver}" in case.text and SECRET not in case.text


@pytest.mark.parametrize("is_replaced", [False, True])
def test_usage_that_changes_after_a_waiver_blames_no_statement(account, is_replaced):
    waive(account)
    if is_replaced:
        money.bill(money.line(account, "2026-07-01", billed=1850), replace=True)
    else:
        acts.void(Usage.objects.first().imported_in)
    [words] = money.causes(account)
    assert words == "Usage was replaced or voided after its true-up had been waived"
    assert words in cases.Case(money.issue(account)).summary


def test_a_second_press_does_not_call_open_true_ups_settled(account, staff, as_user, travel):
    travel("2026-11-02 09:00")
    tab, july = review(account, as_user(staff)), review(account, as_user(staff), month="2026-07-01")
    tab.press("Waive only what is too old", reason=SECRET)
    assert "Nothing was waived, since none of those true-ups is too old now." in tab.reload()
    assert "The chosen true-ups of" in july.press("Waive a charge of $850.00", reason=SECRET)
    assert money.open_amounts() == ["850.00"]


def test_the_form_says_who_reads_a_waivers_reason(account, staff, as_user):
    assert "Staff and auditors see it" in review(account, as_user(staff)).text
    assert SECRET in as_user(make.person("auditor")).get(waive(account).get_absolute_url()).text


def test_what_was_disputed_does_not_rest_on_its_remedy(account, staff):
    make.filing(account, 40)
    claim = record(acts.adjust(acts.ask(account, staff), 10, staff), staff)
    settlements.settle(claim, "All is given up.", by=staff)
    remedies.link(claim, (waiver := waive(account)).reference, by=staff)
    assert voids.built_on(voids.find(waiver.reference)) == []


def test_taking_back_a_waiver_is_warned_of_even_if_all_is_too_old(db, travel, staff, as_user):
    travel("2026-10-05 09:00")
    account = make.account(make.tariff(company=10, back_billing_months=3, credit_months=3))
    money.set_rate(account.tariff)
    money.bill(money.line(account, "2026-05-01", billed=1850))
    agreement = acts.agree(account, 0, "2026-05-01")
    waiver = waive(account)
    acts.void(agreement)
    assert f"It may take back what {waiver} waived" in review(account, as_user(staff)).text


def test_a_claim_is_seen_through_a_merge_with_nobody_to_tell(account, staff, as_user):
    claim = record(statement := money.issue(account), staff)
    merging.merge(account.carrier, kept := make.carrier(), by=None)
    tab = Tab(as_user(staff), reverse("work_queue"), q="clm-77")
    tab.follow(f"{kept}: {claim.title}, {account.tariff.short_place}")
    tab.follow("Record the settlement")
    assert "Nobody at" in tab.press("Record the settlement", terms="July is given up.")
    tab.follow(f"First void {statement}")
    tab.press("Void it", reason="Settled.")
    tab.press("Void it")
    tab.follow("Waive true-ups")
    tab.press("Show these", month="2026-07-01")
    tab.press("Waive a charge of $850.00", reason=SECRET)
    filer = make.person("filer", kept)
    acts.void(waiver := claim.remedies.last().waiver)
    pages = (claim.get_absolute_url(), waiver.get_absolute_url())
    read = [as_user(filer).get(page, follow=True).text for page in pages]
    read += [cases.Case(statement).text, Mail.objects.filter(to=filer.email).latest("pk").body]
    assert all(waiver.reference in text and SECRET not in text for text in read)
