"""Where a tariff asks for evidence only on request, and "No change from last quarter"."""

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from factors.filings import drafts
from factors.filings.models import Draft, Filing
from factors.tariffs.models import CustomerFactor
from portal.records.models import Letter
from portal.users import tokens
from tests import make
from tests.editing.tabs import Tab
from tests.helpers import letter_text, work
from tests.ledger.acts import adjust, ask, edit, void

CERTIFICATE = {
    "certifier_name": "Test Certifier",
    "certifier_title": "Controller",
    "piu_unchanged": "on",
    "certified": "on",
}
NO_CHANGE = "No change from last quarter"


def account_under(setting, owner=None, **settings):
    return make.account(make.tariff(company=10, evidence_with_filing=setting, **settings), owner)


@pytest.fixture
def account(db, in_window):
    return account_under("none", other_factors=("PLU",))


@pytest.fixture
def home(account, filer, as_user):
    return lambda: Tab(as_user(filer), account.carrier.get_absolute_url())


@pytest.mark.parametrize(
    ("setting", "taken"), [("all", []), ("pvu", ["piu", "plu"]), ("none", ["pvu", "piu", "plu"])]
)
def test_the_setting_says_which_factors_may_come_without_evidence(db, in_window, setting, taken):
    account = account_under(setting, other_factors=("PLU",))
    for factor in ("pvu", "piu", "plu"):
        if factor in taken:
            assert make.filing(account, factor=factor, evidence=[]).status == "accepted"
        else:
            with pytest.raises(ValidationError, match="needs evidence"):
                make.filing(account, factor=factor, evidence=[])


def test_a_filing_starts_at_its_figure(home, account):
    tab = home()
    assert "You need give evidence only if the Company asks" in tab.press(
        f"File PVUC for {account}"
    )
    tab.press("Continue", percent="40")
    assert "None was given" in tab.press("Certify and file", **CERTIFICATE)
    work()
    assert "Basis To be given on request" in letter_text(Letter.objects.get())


def test_a_request_says_that_none_was_given(account, admin, as_user):
    make.filing(account, evidence=[])
    assert "None was given" in as_user(admin).get(ask(account, admin).get_absolute_url()).text


def test_evidence_that_is_given_still_counts(home, account):
    tab = home()
    tab.press(f"File PVUC for {account}")
    tab.follow("Evidence")
    assert tab.holds("way") == ["request"]
    tab.press("Continue", way="counts", voip="10", switched="90", as_of="2026-06-30")
    assert "more than 5 points from the 10%" in tab.press("Continue", percent="40")


def test_the_grid_and_the_api_need_none(home, account, filer, client):
    tab = home()
    tab.follow("File all accounts at once")
    tab.press("Review and certify", **{f"plu-{account.pk}-both": "12"})
    tab.press("Certify and file all", **CERTIFICATE)
    body = {"account": account.number, "percent": 40, "piu_unchanged": True}
    body["certified_by"] = {"name": "Test Certifier", "title": "Controller"}
    key = {"Authorization": f"Bearer {tokens.create(filer, 'Ours', by=None)}"}
    client.post(reverse("api:create_filing"), body, "application/json", headers=key)
    assert sorted(Filing.objects.values_list("factor", "percent")) == [("plu", 12), ("pvu", 40)]


class TestNoChange:
    @pytest.fixture
    def second(self, account, travel):
        other = make.account(account.tariff, account.carrier)
        for one in (account, other):
            make.filing(one, 40)
            make.filing(one, 12, factor="plu")
        make.piu(account, 55, direction="originating")
        make.piu(account, 70, direction="terminating")
        travel("2027-01-05")
        return other

    @pytest.fixture
    def page(self, home, second):
        def opened():
            tab = home()
            tab.follow(NO_CHANGE)
            return tab

        return opened

    def new(self):
        own = Filing.objects.not_void().filter(quarter="2026Q4")
        return sorted((one.account.number, one.full_label, one.percent) for one in own)

    def test_one_certification_files_every_figure(self, page, account, second):
        tab = page()
        assert "6 filings were received" in tab.press("Certify and file all", **CERTIFICATE)
        assert self.new() == [
            (account.number, "PLU", 12),
            (account.number, "PVUC", 40),
            (account.number, "originating PIU", 55),
            (account.number, "terminating PIU", 70),
            (second.number, "PLU", 12),
            (second.number, "PVUC", 40),
        ]
        assert "6 filings were received" in tab.reload()
        assert (len(self.new()), Letter.objects.filter(kind="confirmations").count()) == (6, 1)

    def test_it_must_be_certified(self, page):
        assert "Tick the box" in page().press(
            "Certify and file all", **CERTIFICATE | {"certified": ""}
        )
        assert self.new() == []

    def test_it_repeats_what_a_verification_set(self, page, account, admin):
        adjust(ask(account, admin), 20, admin)
        page().press("Certify and file all", **CERTIFICATE)
        assert (account.number, "PVUC", 20) in self.new()

    def test_it_leaves_a_draft_and_what_needs_evidence_or_has_no_figure(
        self, page, account, second
    ):
        drafts.remember(drafts.open_draft(account, "pvu", "both"), {"percent": "45"})
        strict, new = account_under("all", account.carrier), account_under("none", account.carrier)
        tab = page()
        assert f"PVUC for {account}. Someone has begun a draft" in tab.text
        assert f"PVUC for {strict}. The tariff asks for its evidence" in tab.text
        assert f"PVUC for {new}. No one figure is on file" in tab.text
        tab.press("Certify and file all", **CERTIFICATE)
        assert (len(self.new()), Draft.objects.get().typed) == (5, {"percent": "45"})

    def test_an_old_tab_does_not_undo_a_colleagues_filing(self, page, account):
        tab = page()
        make.filing(account, 44)
        assert "changed after you opened" in tab.press("Certify and file all", **CERTIFICATE)
        tab.press("Certify and file all", **CERTIFICATE)
        assert (account.number, "PVUC", 40) not in self.new()

    def test_an_old_tab_does_not_promise_a_day_that_has_moved(self, page, account):
        tab = page()
        edit(account, bill_day=20)
        assert "changed after you opened" in tab.press("Certify and file all", **CERTIFICATE)
        assert "January 20, 2027" in tab.text

    def test_it_leaves_a_factor_whose_last_figure_waits_for_a_decision(
        self, page, account, second, travel
    ):
        travel("2027-02-20")
        make.filing(account, 60), make.filing(second, 40)
        travel("2027-04-05")
        text = page().text
        assert f"PVUC for {account}. Another figure waits for the Company's decision" in text
        assert f"PVUC for {second}." not in text
        assert f"PLU for {account}." not in text
        make.filing(account, 41)
        travel("2027-07-05")
        assert "PVUC 41%" in page().text

    def test_a_draft_that_was_only_opened_is_no_obstacle_and_goes(self, page, account):
        drafts.open_draft(account, "pvu", "both")
        page().press("Certify and file all", **CERTIFICATE)
        assert (len(self.new()), Draft.objects.count()) == (6, 0)

    @pytest.mark.parametrize(
        "rows",
        [("originating,30", "terminating,35"), ("originating,30.5", "terminating,30.5")],
    )
    def test_it_leaves_figures_that_the_tariff_could_not_take_now(self, page, second, rows):
        own = account_under("none", second.carrier)
        for direction, percent in (row.split(",") for row in rows):
            CustomerFactor.objects.create(
                account=own,
                factor="pvu",
                direction=direction,
                percent=percent,
                source="filed",
                reference=f"PVU-{direction}",
                quarter="2026Q3",
                received_at=make.moment("2026-10-05"),
                received_on="2026-10-05",
                effective_on="2026-11-01",
            )
        assert f"PVUC for {own}. No one figure is on file" in page().text

    def test_it_can_be_filed_again_after_a_void(self, page):
        page().press("Certify and file all", **CERTIFICATE)
        for filing in Filing.objects.filter(quarter="2026Q4"):
            void(filing)
        page().press("Certify and file all", **CERTIFICATE)
        assert len(self.new()) == 6

    def test_it_is_not_offered_with_nothing_to_repeat(self, home):
        assert NO_CHANGE not in home().text
