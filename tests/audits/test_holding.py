"""A changed figure that the tariff holds for some quarters."""

from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse

from audits import moving, outcomes
from audits.models import Verdict
from audits.outcomes import Ruling
from factors.filings import decisions
from factors.filings.models import Filing
from factors.filings.submitting import submit_together
from portal.records.models import Letter
from portal.users import tokens
from tests import make
from tests.audits.conftest import ask
from tests.editing.tabs import Tab
from tests.helpers import in_force, letter_text, page_text
from tests.ledger import acts


@pytest.fixture
def account(db, in_window):
    made = make.account(make.tariff(company=10, hold_quarters=2, evidence_with_filing="none"))
    make.filing(made, 40)
    return made


@pytest.fixture
def held(sent, staff, travel):
    """Adjusted to 30% on November 10, and so held through June 30. It is now January 5."""
    travel("2026-11-10 09:00")
    acts.adjust(sent, 30, staff)
    travel("2027-01-05 09:00")
    return sent


def words_of(request):
    return (
        f"during the hold that the verification {request} put on the factor through June 30, 2027"
    )


@pytest.mark.parametrize(
    ("when", "status"),
    [
        ("2027-01-05 09:00", "pending"),
        ("2027-04-05 09:00", "pending"),
        ("2027-07-01 00:01", "accepted"),
    ],
)
def test_a_filing_on_time_waits_until_the_hold_ends(held, account, travel, when, status):
    travel(when)
    filing = make.filing(account, 32)
    assert (filing.status, filing.is_late) == (status, False)


def test_the_form_the_page_and_the_letter_give_the_last_day(sent, staff, as_user):
    tab = Tab(as_user(staff), sent.get_absolute_url())
    assert "holds a changed figure through June 30, 2027" in tab.follow("Record the outcome")
    acts.adjust(sent, 30, staff)
    assert "Held through June 30, 2027" in page_text(as_user(staff).get(sent.get_absolute_url()))
    assert "holds this figure through June 30, 2027" in letter_text(acts.letter_of(sent))


def test_everything_says_why_a_held_filing_waits(held, account, staff, filer, as_user):
    filing = make.filing(account, 32)
    receipt = acts.letter_of(filing)
    assert receipt.title == "Receipt for a held PVUC filing"
    tab = Tab(as_user(staff), filing.get_absolute_url())
    texts = [letter_text(receipt), tab.text, tab.follow("Accept or reject")]
    assert "Decide on a held filing" in tab.text
    assert "Held filing to decide" in page_text(as_user(staff).get(reverse("work_queue")))
    assert "Held If accepted" in page_text(as_user(staff).get(reverse("decide_together")))
    key = {"Authorization": f"Bearer {tokens.create(filer, 'A test', by=None)}"}
    shown = tab.client.get(reverse("api:get_filing", args=[filing.reference]), headers=key).json()
    assert (shown["status"], shown["is_late"], shown["held_until"]) == (
        "pending",
        False,
        "2027-06-30",
    )

    decisions.decide(filing, accept=True, by=staff)

    assert in_force(account, "2027-02-01").customer == 32
    for text in (*texts, letter_text(acts.letter_of(filing))):
        assert words_of(held) in text
        assert "amends the factor" not in text
        assert "after the deadline" not in text


def test_one_that_is_late_too_gets_both_reasons(held, account, travel):
    travel("2027-02-05 09:00")
    text = letter_text(acts.letter_of(make.filing(account, 32)))
    assert f"after the deadline of January 16, 2027, and came {words_of(held)}" in text


def test_the_filer_is_warned_first(held, account, filer, as_user):
    client, slug = as_user(filer), account.carrier.slug
    unchanged = page_text(client.get(reverse("no_change", args=[slug])))
    assert f"Held: the Company decides {held} holds the factor through June 30, 2027" in unchanged
    assert "Held through June 30, 2027" in page_text(client.get(reverse("grid", args=[slug])))
    draft = client.post(reverse("start_draft", args=[slug, account.pk, "pvu", "both"]), follow=True)
    assert "put a hold on this factor through June 30, 2027" in page_text(draft)
    assert "The deadline was" not in page_text(draft)


def test_a_joint_letter_notes_only_the_figure_that_is_held(held, account):
    other = make.account(account.tariff, account.carrier)
    both = [make.submission(one, 32, batch="b") for one in (account, other)]
    first, second = submit_together(both, by=None)
    assert (first.status, second.status) == ("pending", "accepted")
    text = letter_text(Letter.objects.on([first.reference]).get())
    assert text.count(words_of(held)) == 1
    assert "Every figure" not in text


def test_a_batch_of_held_filings_is_not_called_late(held, account, staff, as_user):
    make.filing(account, 32, batch="b")
    page = as_user(staff).get(reverse("decide_together"), {"batch": "b"})
    assert "Decide a batch" in page_text(page)


def test_a_carriers_own_letter_waits_too(held, account, run_on):
    options = ("--carrier", account.carrier.name, "--received-on", "2027-01-04")
    run_on("record_filings", "account,PVU", f"{account},32", options=options)
    filing = Filing.objects.pending().get()
    assert words_of(held) in letter_text(acts.letter_of(filing))


def test_a_letter_received_before_the_decision_is_not_held(sent, account, staff, travel):
    travel("2027-01-10 09:00")
    acts.adjust(sent, 30, staff)
    assert acts.mailed(account, 41, "2027-01-09").status == "accepted"


def test_it_runs_from_the_decision_itself(sent, account, staff, travel):
    travel("2027-01-04 09:00")
    acts.adjust(sent, 30, staff)
    assert make.filing(account, 32).held_until == "2027-09-30"


def test_accepting_one_filing_does_not_end_it(held, account, staff, travel):
    decisions.decide(make.filing(account, 32), accept=True, by=staff)
    travel("2027-04-05 09:00")
    assert make.filing(account, 33).status == "pending"


def test_a_void_ends_it(held, account, travel):
    waiting = make.filing(account, 32)
    acts.void(held)
    assert Filing.objects.pending().get() == waiting
    assert make.filing(account, 41).status == "accepted"


def test_a_buyer_is_not_held(held, account):
    bought = moving.move(account, make.carrier(), date(2027, 1, 1), by=None)
    assert in_force(bought, "2027-01-05").customer == 30
    assert make.filing(bought, 32).status == "accepted"


def test_an_outcome_under_a_newer_figure_holds_nothing(sent, account, staff, travel):
    travel("2027-01-05 09:00")
    make.filing(account, 42)
    acts.adjust(sent, 30, staff)
    assert "holds" not in letter_text(acts.letter_of(sent))
    travel("2027-04-05 09:00")
    assert make.filing(account, 43).status == "accepted"


@pytest.mark.parametrize(
    ("changed", "waiting"), [("transport", ["transport"]), ("", ["", "usage"])]
)
def test_it_covers_the_services_that_the_figure_does(account, staff, travel, changed, waiting):
    make.services(account.tariff, "usage", "transport")
    make.piu(account, 60)
    make.piu(account, 90, "transport")
    audit = ask(account, by=staff, factor="piu")
    adjusted, verified = Ruling(Verdict.ADJUSTED, Decimal(70)), Ruling(Verdict.VERIFIED)
    rulings = {
        one.pk: adjusted if one.service == changed else verified for one in audit.items.all()
    }
    outcomes.decide(audit, rulings, reason="Why.", by=staff)
    travel("2027-01-05 09:00")
    filings = [make.piu(account, 80, name) for name in ("", "usage", "transport")]
    assert [one.service for one in filings if one.needs_decision] == waiting
    assert make.filing(account, 41).status == "accepted"


def test_it_covers_only_the_direction_that_changed(account, staff, travel):
    make.piu(account, 60, direction="terminating")
    acts.adjust(ask(account, by=staff, factor="piu"), 70, staff)
    travel("2027-01-05 09:00")
    assert make.piu(account, 80, direction="originating").status == "accepted"
    assert make.piu(account, 80, direction="terminating").status == "pending"


def test_the_filters_that_find_a_held_filing_do_not_call_it_late(held, account, staff, as_user):
    filing = make.filing(account, 35)
    for route, query in (("work_queue", {"kind": "late"}), ("filings", {"status": "pending"})):
        page = as_user(staff).get(reverse(route), query).text
        assert filing.reference in page
        assert "selected>Late" not in page
