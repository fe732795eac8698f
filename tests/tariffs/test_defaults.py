"""Tariffs whose default is not 0%, and those that take no PVU filings."""

from datetime import date

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from audits import chasing, glance, outcomes, targets
from audits.deadlines import deadlines_of
from audits.models import Verdict
from factors.rules.calendar import Quarter
from factors.tariffs import revisions
from factors.tariffs.models import Revision
from portal.errors import Refusal
from portal.tables.faults import BadTable
from tests import make
from tests.helpers import exported, in_force, letter_text, page_text
from tests.ledger import acts
from tests.true_ups import money

NO_FILINGS = "The tariff takes no PVUC filings"


@pytest.fixture
def account(db, in_window):
    return make.account(make.tariff(company=10, default_percent=20))


@pytest.fixture
def all_voip(db, in_window):
    return make.account(make.tariff(company=10, default_percent=100, takes_filings=False))


def test_the_default_applies_until_a_filing_does_even_one_of_zero(account):
    make.filing(account, 0)
    row = exported("2026-10-31", account.number)
    assert (row["source"], row["customer_percent"], row["usage_pvu"]) == ("default", "20", "28")
    assert "the default of 20% is used" in in_force(account, "2026-10-31").reason
    assert exported("2026-11-01", account.number)["usage_pvu"] == "10"


def test_an_unsupported_factor_returns_to_the_default(account, staff, as_user):
    money.set_rate(account.tariff)
    money.bill(money.line(account))
    make.filing(account, 40)
    request = acts.ask(account, staff)
    form = page_text(as_user(staff).get(f"{request.get_absolute_url()}decide/"))
    assert "Unsupported: it returns to 20%" in form
    assert "$270" in form  # From a PVU of 46 to one of 28.
    rulings = {request.items.get().pk: outcomes.Ruling(Verdict.UNSUPPORTED)}
    outcomes.decide(request, rulings, reason="No records.", by=staff)
    assert "your PVUC becomes 20%, so the PVU is 28%" in letter_text(acts.letter_of(request))


def test_what_is_at_stake_is_measured_from_the_default(account):
    money.set_rate(account.tariff)
    money.bill(money.line(account))
    make.filing(account, 40, evidence=[make.document(account.carrier)])
    [target] = targets.of(Quarter(2026, 3))
    assert (target.unsupported, target.swung) == (27_000, 27_000)


def test_older_filings_give_way_to_a_revision_that_takes_none(account):
    make.filing(account, 40)
    revision = Revision.objects.get()
    revision.pk, revision.first_used_at, revision.starts_on = None, None, date(2027, 1, 1)
    revision.takes_filings = False
    revisions.save(revision, by=None)
    assert in_force(account, "2026-12-31").customer == 40
    answer = in_force(account, "2027-01-01")
    assert (answer.source, answer.customer, answer.reference) == ("default", 20, "")
    assert answer.reason == f"{NO_FILINGS}, so the default of 20% is used."


def test_no_pvu_is_filed_imported_or_requested(all_voip, staff):
    with pytest.raises(Refusal, match=NO_FILINGS):
        make.filing(all_voip)
    with pytest.raises((BadTable, ValidationError), match=NO_FILINGS):
        acts.past_filings(all_voip, "40,2026-07-10,")
    with pytest.raises(Refusal, match=NO_FILINGS):
        acts.ask(all_voip, staff)


def test_the_piu_is_still_filed_and_audited(all_voip, staff):
    make.piu(all_voip, 60)
    acts.adjust(acts.ask(all_voip, staff, "piu"), 50, staff)
    row = exported("2026-11-01", all_voip.number)
    assert (row["usage_pvu"], row["piu"]) == ("100", "50")


def test_nobody_is_chased_or_shown_as_due(all_voip, staff, as_user):
    filer = make.person("filer", all_voip.carrier)
    assert chasing.of_this_quarter() == []
    assert glance.of(Quarter(2026, 3)).tallies == []
    assert deadlines_of(filer) == []
    home = page_text(as_user(filer).get(all_voip.carrier.get_absolute_url()))
    assert (NO_FILINGS in home, "To file" in home, "PIU" in home) == (True, False, True)
    grid = as_user(filer).get(reverse("grid", args=[all_voip.carrier.slug]), follow=True)
    assert grid.status_code == 200


def test_a_piu_that_is_asked_for_is_still_due(db, in_window, staff):
    make.account(make.tariff(takes_filings=False, piu_quarterly=True))
    [chase] = chasing.of_this_quarter()
    assert [one.unfiled.slot.factor for one in chase.missing] == ["piu"]
    due = next(one for one in deadlines_of(staff) if one.kind == "filing_due")
    assert due.detail.endswith("Only the PIU is due in Ohio.")
