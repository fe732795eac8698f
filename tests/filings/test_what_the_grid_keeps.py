"""The grid loses nothing that was typed, and says which accounts it could not fill in."""

import pytest
from django.urls import reverse

from factors.evidence import library
from factors.filings.models import Draft, Filing
from tests import make
from tests.filings.flow import CERTIFY, Flow
from tests.filings.test_grid import typed
from tests.helpers import page_text, work

OHIO_COUNTS = {"way": "counts", "as_of": "2025-12-31", "voip-OH": "4,000", "switched-OH": "6000"}


@pytest.fixture
def ohio(account):
    return account


@pytest.fixture
def texas(account):
    return make.account(make.tariff("mettel", "TX"), account.carrier)


@pytest.fixture
def grid(ohio, texas, filer, as_user):
    """Opens a page of the grid or, given anything to send, sends it."""

    def visit(route="grid", user=filer, **data):
        client, url = as_user(user), reverse(route, args=[ohio.carrier.slug])
        return client.post(url, data, follow=True) if data else client.get(url, follow=True)

    return visit


def box_of(account, figure):
    return {f"percent-{account.pk}-both": figure}


def form477(content=None):
    upload = make.upload("form477.csv", content)
    return {"way": "form477", "as_of": "2026-06-30", "form477": upload, "fill": ""}


class TestLastQuartersFilings:
    @pytest.fixture(autouse=True)
    def filed_last_quarter(self, ohio, texas, travel):
        make.filing(ohio, 31)
        make.filing(texas, 32)
        travel("2027-01-05")

    def test_fill_only_the_empty_rows(self, grid, ohio):
        grid(**form477())
        page = grid(way="repeat", fill="")
        assert typed(page) == {"OH": "40", "TX": "32"}
        assert f"The draft for {ohio} (Ohio, PVUC) was left as it is" in page_text(page)
        assert str(ohio.drafts.get().evidence.get()) == "form477.csv"

    def test_leave_evidence_that_has_no_figure_yet(self, grid, ohio, filer, as_user):
        Flow(as_user(filer), ohio).send("save", way="counts", voip="12")
        assert typed(grid(way="repeat", fill="")) == {"OH": "", "TX": "32"}

    def test_fill_a_row_that_was_emptied_for_them(self, grid, ohio):
        grid(**form477())
        assert typed(grid(way="repeat", fill="", **box_of(ohio, "")))["OH"] == "31"

    def test_give_way_to_this_quarters_evidence(self, grid):
        grid(way="repeat", fill="")
        assert typed(grid(**form477())) == {"OH": "40", "TX": "32"}


@pytest.mark.parametrize(("figure", "then"), [("40", "44"), ("42", "42")])
def test_new_evidence_replaces_only_a_figure_that_was_suggested(grid, ohio, figure, then):
    grid(**form477())
    for text in ("4", figure):
        grid("grid_save", **box_of(ohio, text))
    assert typed(grid(**form477(b"39049000110,1,44,0\n39049000110,0,56,0")))["OH"] == then


def test_an_old_tab_saves_only_the_boxes_that_were_changed_in_it(grid, ohio, texas):
    old = grid().context["shown"]
    grid(**form477())
    grid(shown=old, review="", **box_of(ohio, ""), **box_of(texas, "9"))
    assert typed(grid()) == {"OH": "40", "TX": "9"}


def test_a_files_data_date_is_not_offered_for_the_next_file(grid):
    assert not grid(**form477() | {"as_of": "2025-12-31"}).context["form"]["as_of"].value()


class TestTypedCounts:
    def kept(self, page):
        return {name: page.context["form"][name].value() for name in OHIO_COUNTS}

    def test_survive_a_reload(self, grid):
        for name, value in OHIO_COUNTS.items():
            grid("grid_save", **{name: value})
        assert self.kept(grid()) == OHIO_COUNTS

    def test_are_shown_in_the_rows_before_they_are_certified(self, grid):
        grid("grid_save", **OHIO_COUNTS)
        assert typed(grid(**OHIO_COUNTS, review=""))["OH"] == "40"

    def test_survive_going_on_and_back(self, grid):
        grid(**OHIO_COUNTS, fill="")
        assert "Certify 1 filing" in page_text(grid(**OHIO_COUNTS, review=""))
        assert self.kept(grid()) == OHIO_COUNTS

    def test_are_used_again_once_they_are_changed(self, grid):
        grid(**OHIO_COUNTS, fill="")
        assert typed(grid(**OHIO_COUNTS | {"voip-OH": "6000"}, review=""))["OH"] == "50"

    def test_are_not_offered_for_the_next_quarter(self, grid, travel):
        grid("grid_save", **OHIO_COUNTS)
        travel("2027-01-05")
        assert self.kept(grid())["voip-OH"] is None


class TestTheCertificate:
    TYPED = {"explanation": "Old counts.", "certifier_name": "Ann Lee", "certifier_title": "CFO"}

    def offered(self, page):
        return [page.context["form"][name].value() for name in self.TYPED]

    @pytest.fixture(autouse=True)
    def typed_in(self, grid):
        grid(**OHIO_COUNTS, fill="")
        assert "data-draft" in grid("grid_certify").text
        grid("grid_save", **self.TYPED)

    def test_survives_a_reload(self, grid):
        assert self.offered(grid("grid_certify")) == [*self.TYPED.values()]

    def test_gives_a_colleague_the_explanation_alone(self, grid, ohio):
        colleague = make.person("filer", ohio.carrier)
        assert self.offered(grid("grid_certify", colleague)) == ["Old counts.", colleague.name, ""]

    def test_does_not_explain_the_next_batch(self, grid, ohio):
        reviewed = grid("grid_certify").context["fingerprint"]
        for _ in range(2):
            grid("grid_certify", **CERTIFY, explanation="Old counts.", reviewed=reviewed)
        grid(**form477(), **box_of(ohio, "41"))
        assert (Filing.objects.count(), self.offered(grid("grid_certify"))[0]) == (1, None)


class TestALargeFile:
    @pytest.fixture(autouse=True)
    def every_file_is_large(self, monkeypatch):
        monkeypatch.setattr(library, "READ_AT_ONCE", 10)

    def test_shows_its_progress_and_then_fills_in(self, grid, texas):
        text = page_text(grid(**form477()))
        assert ("form477.csv Being read" in text, "There is a problem" in text) == (True, False)
        work()
        page = grid()
        assert typed(page) == {"OH": "40", "TX": ""}
        assert f"does not cover {texas}" in page_text(page)

    def test_fills_in_once(self, grid, ohio):
        grid(**form477())
        work()
        grid()
        grid("grid_save", **box_of(ohio, ""))
        assert typed(grid())["OH"] == ""

    def test_is_waited_for_before_the_review(self, grid):
        grid(**OHIO_COUNTS, fill="")
        grid(**form477())
        text = page_text(grid(review=""))
        assert ("is still being read" in text, "Certify 1 filing" in text) == (True, False)

    def test_need_not_be(self, grid):
        grid(**form477())
        grid(stop_waiting="")
        work()
        assert (typed(grid())["OH"], Draft.objects.exists()) == ("", False)

    def test_with_faults_names_them(self, grid):
        grid(**form477(b"39049000110,1,44,0\n39049000110,7,56,0"))
        work()
        assert "form477.csv: Row 2" in page_text(grid())

    def test_in_unknown_columns_fills_in_once_they_are_matched(self, grid, ohio, filer, as_user):
        grid(**form477(b"n,k,where\n44,1,39049000110\n56,0,39049000110"))
        work()
        assert "Match its columns" in page_text(grid())
        places = {"column-tract": 2, "column-service_type": 1}
        places["column-total_lines_or_subscriptions"] = 0
        as_user(filer).post(ohio.carrier.evidence.get().mapping_url, places)
        work()
        assert typed(grid())["OH"] == "44"

    @pytest.mark.parametrize(("box", "figure"), [({}, ""), ({"with_late": "on"}, "40")])
    def test_fills_in_late_accounts_only_if_asked(self, grid, ohio, travel, box, figure):
        make.filing(ohio)
        travel("2027-01-25")
        grid(**form477(), **box)
        work()
        assert typed(grid())["OH"] == figure


def test_the_accounts_that_a_file_does_not_cover_are_named(grid, texas):
    text = page_text(grid(**form477()))
    assert f"form477.csv does not cover {texas} (Texas, PVU-C). The file has no Texas" in text


@pytest.mark.parametrize("way", [form477, lambda: OHIO_COUNTS, lambda: {"way": "repeat"}])
@pytest.mark.parametrize("day", ["2026-10-05", "2026-10-25"])
def test_already_filed_is_said_when_that_is_the_cause(grid, ohio, travel, way, day):
    make.filing(ohio)
    travel(day)
    assert f"{ohio} (Ohio, PVUC) has already filed" in page_text(grid(**way() | {"fill": ""}))
