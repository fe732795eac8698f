"""What a page says will happen is what does."""

from datetime import date

import pytest
from django.urls import reverse

from audits import chasing, glance, moving, voids
from audits.deadlines import deadlines_of
from factors.filings import decisions
from factors.filings.models import Filing
from factors.filings.standing import standings_of
from factors.rules.calendar import Quarter
from factors.tariffs import company_factors, revisions
from factors.tariffs.checklist import checklist
from factors.tariffs.models import Revision
from portal.records import branding
from tests import make
from tests.filings.flow import Flow
from tests.helpers import letter_text, page_text, work
from tests.ledger import acts
from tests.true_ups import money


def announced(user, kind="effect"):
    return [(str(one.on), one.title, one.detail) for one in deadlines_of(user) if one.kind == kind]


def of_the_company(user):
    return [told for told in announced(user) if "Company's factor" in told[1]]


@pytest.fixture
def see(staff, as_user):
    return lambda url: page_text(as_user(staff).get(url))


class TestACompanyFactor:
    def test_that_was_corrected_is_not_announced(self, account, filer, staff):
        for percent in (21, 12):
            acts.set_factor(account.tariff, percent, "2026-12-01")
        expected = [("2026-12-01", "The Company's factor of 12% takes effect", "For Ohio.")]
        assert of_the_company(filer) == of_the_company(staff) == expected

    def test_is_not_announced_to_an_account_with_its_own(self, account, filer, staff):
        other = make.account(account.tariff)
        acts.set_factor(account.tariff, 5, "2026-01-01", account)
        acts.set_factor(account.tariff, 21, "2026-12-01")
        assert (of_the_company(filer), of_the_company(staff)[0][2]) == ([], f"For {other}.")

    def test_but_is_once_the_account_returns_to_it(self, account, filer):
        acts.set_factor(account.tariff, 5, "2026-01-01", account)
        company_factors.return_to_profile(account, date(2026, 12, 1), by=None)
        [(on, title, _)] = of_the_company(filer)
        assert (on, title) == ("2026-12-01", "The Company's factor of 10% takes effect")


def test_staff_are_not_told_to_export_for_an_account_that_ends_first(account, staff):
    assert [title for _, title, _ in announced(staff)] == ["New factors take effect for 1 account"]
    acts.edit(account, service_end=date(2026, 10, 31))
    assert announced(staff) == []
    assert [on for on, *_ in announced(staff, "filing_due")] == ["2026-10-16"]


def test_the_end_of_an_agreement_is_announced(account, filer):
    acts.agree(account, 25, "2026-01-01", "2026-12-14")
    on, title, _ = announced(filer)[-1]
    assert (on, title) == ("2026-12-15", f"{account}: other figures apply, with a PVU of 46%")


@pytest.mark.parametrize(
    ("starts_on", "due_days", "due_on"),
    [("10-10", 30, "10-31"), ("10-10", 5, "10-16"), ("10-16", 30, "10-31"), ("10-20", 30, "10-16")],
)
@pytest.mark.parametrize("today", ["10-06", "10-12", "10-25"])
def test_every_page_gives_one_due_date(account, staff, travel, starts_on, due_days, due_on, today):
    revision = Revision.objects.get()
    revision.pk, revision.first_used_at, revision._state.adding = None, None, True
    revision.starts_on, revision.due_days = date.fromisoformat(f"2026-{starts_on}"), due_days
    revisions.save(revision, by=None)
    waiting, due = make.account(account.tariff), date.fromisoformat(f"2026-{due_on}")
    acts.past_filings(waiting, "30,2026-07-02,")
    assert announced(staff, "filing_due")[0][0] == str(due)
    travel(f"2026-{today} 09:00")
    [chase], [standing] = chasing.of_this_quarter(), standings_of([waiting])
    assert chase.missing[0].unfiled.due_on == standing.duties[0].due_on == due
    assert glance.of(Quarter(2026, 3)).tallies[0].due_on == due
    assert standing.duties[0].next_due_on == date(2027, 1, 1 + due_days)
    filing = make.filing(waiting)
    assert (filing.due_on, filing.is_late) == (due, today > due_on)


class TestAnAccountThatHasEnded:
    @pytest.fixture
    def late(self, account, sent, travel):
        """Its late filing and a request wait, and it is sold before its next bill date."""
        travel("2027-01-25")
        filing = make.filing(account, 20)
        moving.move(account, make.carrier(), date(2027, 1, 28), by=None)
        acts.set_factor(account.tariff, 50, "2027-01-29")
        travel("2027-02-10")
        return filing

    def test_shows_its_last_day_and_not_today(self, account, late, see):
        text = see(account.get_absolute_url())
        assert "Service ended on January 27, 2027 PVU on its last day 46%" in text
        assert "Today" not in text and "Last day" in text
        account.refresh_from_db()
        assert (
            standings_of([account])[0].chart.lines[0].in_words.endswith("46% from November 1, 2026")
        )

    def test_so_does_what_if(self, account, late, see):
        money.set_rate(account.tariff)
        text = see(reverse("what_if", args=[account.carrier.slug, account.pk]))
        assert "On its last day, January 27, 2027, the PVU was 46%" in text
        assert "Today" not in text

    def test_and_a_void_filing(self, late, see):
        acts.void(late)
        assert "On January 27, 2027 the PVU is 46%" in see(late.get_absolute_url())

    def test_promises_no_date_for_its_late_filing(self, account, late, staff, see):
        denied = "since the account's service ends on January 27, 2027"
        assert denied in see(reverse("decide_filing", args=[account.carrier.slug, late.reference]))
        assert denied in see(reverse("decide_together"))
        decisions.decide(late, accept=True, by=staff)
        assert denied in letter_text(acts.letter_of(late))
        assert Filing.objects.get(pk=late.pk).effective_on is None

    def test_nor_for_an_outcome(self, sent, late, staff, see):
        assert "A change would apply on no day" in see(f"{sent.get_absolute_url()}decide/")
        acts.adjust(sent, 20, staff)
        assert "20%, which applies on no day" in see(sent.get_absolute_url())


def test_certifying_promises_no_date_if_the_account_ends_first(account, filer, as_user):
    acts.edit(account, service_end=date(2026, 10, 31))
    page = Flow(as_user(filer), account).up_to_certify("41").page
    assert "On no day, since the account's service" in page_text(page)


def test_deciding_together_says_that_one_would_undo_a_verification(account, sent, staff, see):
    acts.adjust(sent, 20, staff)
    make.filing(account, 45)
    assert f"It would replace the 20% that {sent} set" in see(reverse("decide_together"))


class TestALetter:
    @pytest.fixture
    def check(self, account, client, travel):
        work()
        travel("2026-11-10")
        code = acts.letter_of(Filing.objects.get()).code
        return lambda: page_text(client.get(reverse("check_letter", args=[code])))

    def test_is_marked_once_a_backdated_factor_changes_its_pvu(self, account, check, see):
        factor = acts.set_factor(account.tariff, 20, "2026-10-01")
        assert "Standing Corrected" in check()
        assert "other figures than the letter states" in see(account.carrier.get_absolute_url())
        acts.void(factor)
        assert "Not superseded" in check()

    def test_but_not_for_a_change_from_a_later_day(self, account, check, see):
        acts.set_factor(account.tariff, 20, "2026-11-05")
        assert "Not superseded" in check()
        assert "than the letter states" not in see(account.carrier.get_absolute_url())

    def test_on_a_services_piu_is_not_superseded_by_another_factor(self, account, client):
        make.services(account.tariff, "usage")
        letter = acts.letter_of(make.piu(account, 60, "usage"))
        work()
        page = client.get(reverse("check_letter", args=[letter.code]))
        assert "Not superseded" in page_text(page)


def test_the_overview_takes_a_step_back(account, admin):
    voids.void(account.tariff.company_factors.get().reference, "Wrong.", by=None)
    branding.change("Test Telephone", None, by=admin)
    done = {item.title: item.is_done for item in checklist()}
    assert not done["Set the Company's own factor"] and not done["Add the Company's logo"]


def test_a_buyers_account_that_has_not_begun_shows_its_first_day(account, staff, as_user):
    acts.past_filings(account, "40,2026-04-05,")
    bought = moving.move(account, make.carrier(), date(2026, 10, 20), by=None)
    text = page_text(as_user(staff).get(bought.get_absolute_url()))
    assert ("PVU on its first day 46%" in text, "PVU in force" in text) == (True, False)
