"""Ending a dispute, carrying out its terms, and what its case keeps."""

from datetime import date

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from audits import disputes, moving, outcomes, remedies, retention, settlements, thread
from audits.models import Dispute, Hold, Remedy, Settlement
from factors.true_ups import waivers
from factors.true_ups.models import Waiver
from portal.errors import Refusal
from portal.records.models import Mail
from tests import make
from tests.audits import cases
from tests.disputes.conftest import record
from tests.editing.tabs import Tab
from tests.helpers import at_once, page_text, post_with_reason
from tests.ledger import acts
from tests.true_ups import money

SETTLE, SECRET = "Record the settlement", "Not worth a lawyer"


def test_staff_settle_the_carriers_claim_and_it_raises_it_again(claim, staff, filer, as_user):
    tab, old = (Tab(as_user(staff), claim.get_absolute_url()) for _ in range(2))
    assert "Withdraw the claim" not in tab.text
    tab.follow(SETTLE)
    assert "Give the terms" in tab.press(SETTLE)
    file = make.upload("signed.txt", b"Made up")
    shown = tab.press(SETTLE, terms="Half each.", uploads=file)
    assert "Settled on October 5, 2026 Half each." in shown and "signed.txt" in shown
    assert "Half each." in Mail.objects.filter(to=filer.email).latest("pk").body
    file.seek(0)
    assert "has ended" in tab.reload()
    assert "Late words" in old.press("Send the message", text="Late words")
    assert ("has ended" in old.text, claim.messages.count()) == (True, 0)

    acts.void(claim.subject)
    theirs = Tab(as_user(filer), claim.get_absolute_url())
    assert "If the terms change a figure" not in theirs.text
    theirs.follow("Raise it again")
    assert "is void" in theirs.press("Dispute the statement", claim_reference="Another")
    shown = theirs.press("Dispute the statement", claim_reference="CLM-77", reason="Not agreed.")
    assert "Amount $850.00" in shown and "Settled The carrier's claim CLM-77" in shown
    assert "Raise it again" not in page_text(as_user(filer).get(claim.get_absolute_url()))


def test_who_may_end_it(claim, staff, filer):
    ours = disputes.dispute_statement(claim.subject, "X-2", by=staff)
    for refused in (
        lambda: settlements.withdraw(claim, by=staff),
        lambda: settlements.withdraw(ours, by=filer),
        lambda: settlements.settle(ours, "Nothing is owed.", by=filer),
    ):
        with pytest.raises(Refusal, match="Only"):
            refused()
    with pytest.raises(ValidationError, match="terms"):
        settlements.settle(claim, " ", by=filer)
    settlements.withdraw(claim, "Our mistake.", by=filer)
    assert "has withdrawn the claim CLM-77" in Mail.objects.filter(to=staff.email).latest("pk").body
    assert [one.status for one in Dispute.objects.all()] == ["withdrawn", "open"]


@pytest.mark.django_db(transaction=True)
def test_two_at_once_end_it_once(claim, staff, filer):
    results = at_once(
        lambda: settlements.settle(Dispute.objects.get(), "Half each.", by=staff),
        lambda: settlements.withdraw(Dispute.objects.get(), by=filer),
    )
    assert {type(one) for one in results} == {Settlement, Refusal}


def test_the_released_route_settles_ones_own_claim_once(claim, staff, filer, as_user):
    url = reverse("settle_dispute", args=[claim.carrier.slug, claim.pk])
    assert as_user(staff).post(url).status_code == 404
    assert [as_user(filer).post(url).status_code for _ in range(2)] == [302, 302]
    assert "No terms were recorded" in page_text(as_user(staff).get(claim.get_absolute_url()))
    assert Mail.objects.filter(to=staff.email, body__contains="a settlement").count() == 1


def test_a_void_outcome_leaves_its_dispute_open(outcome, filer, staff, as_user):
    claim = outcomes.dispute(outcome, "C-1", by=filer)
    assert "has been voided" not in page_text(as_user(staff).get(claim.get_absolute_url()))
    acts.void(outcome)
    acts.adjust(outcome, 30, staff)
    tab = Tab(as_user(staff), claim.get_absolute_url())
    assert "has been voided. That does not end the dispute." in tab.text
    tab.follow(SETTLE)
    tab.press(SETTLE, terms="We decided again.")
    assert f"Carried out by The void of {outcome}" in tab.press(f"Link it: {outcome}")
    tab.reload()
    assert Remedy.objects.count() == 1


def test_the_settlement_leads_to_an_agreement_and_links_it(settled, account, staff, filer, as_user):
    tab = Tab(as_user(staff), settled.get_absolute_url())
    tab.follow(f"Record an agreement for {account}")
    tab.press("Save", reference="SET-1", percent="50", starts_on="2026-08-01")
    shown = tab.press("Save", backdating_reason="Settled.")
    assert f"Carried out by The agreement SET-1 (the PVU at 50% for {account}" in shown
    assert "Link it" not in shown
    theirs = Tab(as_user(filer), settled.get_absolute_url())
    assert "SET-1" in theirs.follow(remedies.linked_to(settled)[0].words)
    acts.void(Remedy.objects.get().agreement)
    assert remedies.linked_to(settled)[0].is_void


def test_it_leads_through_the_void_to_the_waiver(settled, statement, staff, filer, as_user):
    tab = Tab(as_user(staff), settled.get_absolute_url())
    tab.follow(f"First void {statement}")
    tab.press("Void it", reason="Settled.")
    assert "First void" not in tab.press("Void it")
    tab.follow("Waive true-ups")
    shown = tab.press("Waive a charge of $850.00", reason=SECRET)
    waiver = Waiver.objects.get()
    assert f"The void of {statement}" in shown
    assert f"The waiver {waiver} of a charge of $850.00" in shown
    theirs, case = Tab(as_user(filer), settled.get_absolute_url()), cases.Case(statement)
    for text in (
        theirs.text,
        case.summary,
        case.zip.read(f"disputes/{settled.reference}.txt").decode(),
    ):
        assert f"The waiver {waiver}" in text and "The Company gives it up." in text
    assert SECRET not in theirs.text + case.text + theirs.follow(
        remedies.linked_to(settled)[1].words
    )


def test_part_is_waived_and_the_rest_is_issued_again(account, staff, as_user):
    money.set_rate(account.tariff)
    money.bill(*(money.line(account, day, billed=1000) for day in ("2026-07-01", "2026-08-01")))
    claim = record(statement := money.issue(account), staff)
    settlements.settle(claim, "July is given up.", by=staff)
    tab = Tab(as_user(staff), claim.get_absolute_url())
    assert "has no open true-up" in tab.follow("Waive true-ups")
    tab.follow(f"First void {statement}")
    tab.press("Void it", reason="Settled.")
    tab.press("Void it")
    tab.follow("Waive true-ups")
    tab.press("Show these", month="2026-07-01")
    tab.press("Waive a charge of $850.00", reason=SECRET)
    tab.follow("Waive true-ups")
    tab.press("Issue the statement")
    _, waiver, rest = (one.record for one in claim.remedies.all())
    assert (waiver.total, rest.total) == (85000, 85000)
    assert cases.Case(statement).has(f"{rest}-lines.csv")


def test_an_outcomes_dispute_names_the_statements_that_rest_on_it(outcome, account, staff, travel):
    money.set_rate(account.tariff)
    money.bill(money.line(account, "2026-08-01", billed=1))
    money.issue(account)
    travel("2026-12-05")
    money.bill(money.line(account, "2026-11-01", billed=1))
    resting = money.issue(account)
    claim = record(outcome, staff)
    assert list(remedies.statements_in_the_way(claim)) == [resting]
    assert outcome.reference in remedies.voidable(claim)


def test_only_what_bears_on_a_settled_claim_is_linked(claim, account, staff):
    own = acts.agree(account, 50, "2027-01-01")
    with pytest.raises(Refusal, match="settled"):
        remedies.link(claim, own.record_reference, by=staff)
    settlements.settle(claim, "Agreed.", by=staff)
    other = make.account(account.tariff)
    money.bill(money.line(other, billed=1))
    acts.void(others := money.issue(other))
    for reference in (
        acts.agree(other, 50, "2027-01-01").record_reference,
        others.reference,
        waivers.waive(other.carrier, other.tariff, SECRET, by=staff).reference,
    ):
        with pytest.raises(Refusal, match="bears on"):
            remedies.link(claim, reference, by=staff)
    assert [one.reference for one in remedies.not_yet_linked(claim)] == [own.record_reference]


def test_a_link_from_elsewhere_links_nothing(settled, account, staff, as_user):
    made = acts.agree(account, 50, "2027-01-01").record_reference
    url = reverse("dispute_link", args=[account.carrier.slug, settled.reference])
    assert as_user(staff).get(url, {"made": made, "key": "guess"}).status_code == 302
    assert not Remedy.objects.exists()


def test_a_void_leads_on_only_within_the_site(statement, staff, as_user):
    url = reverse("void_record", args=[statement.reference], query={"next": "//x.example/"})
    page = post_with_reason(as_user(staff), url, {"reason": "Oops."})
    assert page.redirect_chain == [(statement.get_absolute_url(), 302)]


def with_three_files(subject, staff):
    claimed, sent, signed = (
        make.document(subject.carrier, f"{name}.txt") for name in ("claimed", "sent", "signed")
    )
    claim = record(subject, staff, evidence=[claimed])
    thread.reply(claim, "See this.", by=staff, evidence=[sent])
    thread.add_note(claim, SECRET, by=staff)
    return claim, signed


@pytest.mark.parametrize("kind", ["statement", "outcome"])
def test_the_case_has_all_of_it_but_the_notes(kind, request, staff):
    subject = request.getfixturevalue(kind)
    claim, signed = with_three_files(subject, staff)
    settlements.settle(claim, "Half <each>.", by=staff, evidence=[signed])
    case = cases.Case(subject)
    assert all(case.has(f"{name}.txt") for name in ("claimed", "sent", "signed"))
    assert f"entered by {staff} for the Company" in case.summary
    assert "was settled, as the company recorded: Half <each>." in case.summary
    text = case.zip.read(f"disputes/{claim.reference}.txt").decode()
    assert all(words in text for words in ("See this.", "Attached: sent.txt", "Half <each>."))
    assert f".settled,{claim.reference}" in case.text
    assert SECRET not in case.text and "staff note" not in case.text


def test_its_files_are_kept_for_the_period_after_it_ends(statement, admin, travel):
    carrier = statement.carrier
    claim, signed = with_three_files(statement, admin)
    thread.reply(claim, "A draft.", by=admin, evidence=[signed])
    travel("2030-01-10")
    assert cases.purge_all_that_may_go(carrier, admin) == []
    settlements.settle(claim, "Half each.", by=admin, evidence=[signed])
    travel("2031-01-09")
    assert cases.purge_all_that_may_go(carrier, admin) == []
    travel("2031-01-12")
    hold = Hold(carrier=carrier, subject=statement.reference, reason="In court")
    retention.place_hold(hold, by=admin)
    assert cases.purge_all_that_may_go(carrier, admin) == []
    retention.release_hold(hold, by=admin)
    assert len(cases.purge_all_that_may_go(carrier, admin)) == 3


def test_a_buyers_case_and_page_have_nothing_of_the_sellers(
    outcome, account, staff, travel, as_user
):
    with_three_files(outcome, staff)
    travel("2026-12-05")
    bought = moving.move(account, make.carrier(), date(2026, 11, 15), by=staff)
    money.set_rate(account.tariff)
    money.bill(money.line(bought, "2026-12-01", billed=1))
    for subject in (money.issue(bought), acts.adjust(acts.ask(bought, staff), 5, staff)):
        text = cases.Case(subject).text
        assert "CLM-77" not in text and "claimed.txt" not in text
        own = record(subject, staff, "B-1")
        assert outcome.reference not in remedies.voidable(own)
