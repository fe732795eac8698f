"""What the filer chose stays, what was only suggested follows, and a look changes nothing."""

from datetime import date

import pytest
from django.urls import reverse

from factors.evidence import library
from factors.filings import drafts
from factors.filings.models import Draft, Filing
from tests import make
from tests.audits import cases
from tests.evidence.test_reading_again import read_again
from tests.filings.flow import COUNTS, Flow
from tests.helpers import page_text, work
from tests.piu.conftest import CALLS, calls_file
from tests.piu.test_from_calls import at_the_factor_step

OTHER_COUNTS = COUNTS | {"voip": "4400", "switched": "5600"}


@pytest.fixture
def client(filer, as_user):
    return as_user(filer)


def box(flow):
    return flow.open("factor").context["form"]["percent"].value()


def grid_boxes(client, account):
    page = client.get(reverse("grid", args=[account.carrier.slug]))
    return [row.typed for row in page.context["rows"]]


class TestAFigure:
    def test_that_is_saved_again_while_it_is_reviewed_is_still_filed(self, account, client):
        flow = Flow(client, account).up_to_certify("40")
        drafts.remember(Draft.objects.get(), {"percent": "40"})  # The last step's late preview.
        flow.certify()
        assert Filing.objects.get().percent == 40

    @pytest.mark.parametrize(("taken", "then"), [("40", "44"), ("40.0 %", "44"), ("42", "42")])
    def test_follows_new_evidence_only_if_it_was_suggested(self, account, client, taken, then):
        flow = Flow(client, account).up_to_certify(taken)
        flow.send("evidence", **OTHER_COUNTS)
        assert (box(flow), grid_boxes(client, account)) == (then, [then])

    @pytest.mark.parametrize(("filed", "then"), [(40, "44"), (42, "42")])
    def test_does_so_in_an_amendment(self, account, client, filed, then):
        make.filing(account, filed, evidence=[make.counts(account, 40)])
        flow = Flow(client, account)
        flow.send("evidence", **OTHER_COUNTS)
        assert box(flow) == then

    def test_is_certified_as_shown_if_its_step_is_skipped(self, account, client):
        flow = Flow(client, account).up_to_certify()
        flow.send("evidence", **OTHER_COUNTS)
        assert "Your PVUC 44%" in page_text(flow.open("certify"))
        flow.certify()
        assert Filing.objects.get().percent == 44

    def test_stays_once_the_filer_types_the_old_one_back(self, account, client):
        flow = Flow(client, account).up_to_certify()
        flow.send("evidence", **OTHER_COUNTS)
        flow.open("certify")
        client.post(flow.draft.url("save"), {"percent": "40"})
        assert "changed after you opened the page" in page_text(flow.certify())
        assert box(flow) == "40"

    def test_goes_when_its_counts_give_way_to_documents(self, account, client):
        flow = Flow(client, account).up_to_certify()
        flow.send("evidence", way="document", document=make.upload("notes.txt", b"Records"))
        assert box(flow) == ""

    @pytest.mark.parametrize("amends_first", [True, False])
    def test_follows_a_file_that_is_read_again(self, account, client, amends_first):
        wrong = cases.number_list(account.carrier, cases.OTHER_NUMBER, "wrong.csv")
        make.filing(account, 75, evidence=[calls := cases.calls(account.carrier, 25, wrong)])
        if amends_first:
            Flow(client, account)
        read_again(client, calls)
        assert (box(Flow(client, account)), grid_boxes(client, account)) == ("25", ["25"])

    def test_of_a_piu_filed_alongside_follows_too(self, account, client):
        flow = at_the_factor_step(client, account)
        flow.send("factor", percent="17", **{"piu-both": "42", "piu-originating": "70"})
        more = [CALLS[0], CALLS[1].replace(",300,", ",1000,")]
        flow.send("evidence", way="call-detail", upload="", **{"call-detail": calls_file(more)})
        work()
        assert [piu.percent for piu in flow.open("certify").context["pius"]] == [70, 71]

    def test_from_last_quarter_is_the_same_until_the_evidence_changes(
        self, account, filer, as_user, travel
    ):
        content = b"period,total_minutes,ip_minutes\n2026Q3,100,40\n2026Q4,100,90"
        study = library.add_file(
            account.carrier, "traffic-study", make.upload("s.csv", content), by=None
        )
        make.filing(account, 40, evidence=[study])
        travel("2027-01-05")
        flow = Flow(as_user(filer), account, repeat="")
        assert box(flow) == "40"
        flow.send("evidence", **OTHER_COUNTS)
        assert box(flow) == "44"


class TestTheDataDate:
    LATEST, OLDER = "2026-06-30", "2025-12-31"

    def give(self, flow, as_of, content=b"39049000110,1,44,0\n39049000110,0,56,0", **button):
        upload = make.upload("counts.csv", content)
        return flow.send("evidence", way="form477", as_of=as_of, form477=upload, **button)

    def date_of(self, flow):
        return str(flow.draft.evidence.get().as_of)

    @pytest.fixture
    def amendment(self, account, client):
        old = library.add_file(
            account.carrier,
            "form477",
            make.upload("form477.csv"),
            by=None,
            as_of=date(2025, 12, 31),
        )
        make.filing(account, evidence=[old])
        return Flow(client, account)

    @pytest.mark.parametrize("button", [{}, {"upload": "1"}])
    def test_of_the_old_file_is_not_given_to_a_new_one(self, amendment, button):
        page = self.give(amendment, self.OLDER, **button)
        assert "counts.csv is taken to be as of June 30, 2026" in page_text(page)
        assert page.context["form"]["as_of"].value() == self.date_of(amendment) == self.LATEST

    def test_is_shown_as_saved_beside_a_fault_elsewhere(self, amendment):
        page = self.give(amendment, self.OLDER, document=make.upload("fake.pdf", b"MZ\0\0"))
        assert page.context["form"]["as_of"].value() == self.LATEST

    def test_goes_with_a_file_that_is_removed(self, amendment):
        page = amendment.send(
            "evidence", as_of=self.OLDER, detach=amendment.draft.evidence.get().pk
        )
        assert not page.context["form"]["as_of"].value()

    def test_can_be_set_back(self, amendment):
        self.give(amendment, self.OLDER)
        amendment.send("evidence", way="form477", as_of=self.OLDER)
        assert (self.date_of(amendment), box(amendment)) == (self.OLDER, "44")

    def test_that_the_filer_chose_for_the_new_file_stays(self, amendment):
        self.give(amendment, "2025-06-30")
        assert self.date_of(amendment) == "2025-06-30"

    def test_of_a_file_that_was_given_before_comes_back_with_it(self, amendment):
        self.give(amendment, self.LATEST)
        self.give(amendment, self.LATEST, content=make.upload("form477.csv").read())
        assert self.date_of(amendment) == self.OLDER


def test_a_name_and_title_are_offered_only_to_whoever_typed_them(account, client, as_user):
    def offered(flow):
        form = flow.open("certify").context["form"]
        return [form[name].value() for name in typed]

    typed = {"certifier_name": "Ann Lee", "certifier_title": "CFO", "explanation": "Why."}
    own = Flow(client, account).up_to_certify()
    client.post(own.draft.url("save"), typed)
    colleague = make.person("filer", account.carrier)
    assert offered(Flow(as_user(colleague), account)) == [colleague.name, "", "Why."]
    assert offered(own) == [*typed.values()]


class TestPressingAButtonAndLeaving:
    def buttons(self, client, account):
        return page_text(client.get(account.get_absolute_url()))

    @pytest.fixture
    def next_quarter(self, account, travel):
        make.filing(account, 37)
        travel("2027-01-05")

    def test_file_leaves_same_as_last_quarter(self, account, next_quarter, client):
        Flow(client, account).send("save", way="counts", as_of="2026-12-31", voip="")
        assert "Same as last quarter" in self.buttons(client, account)
        assert box(Flow(client, account, repeat="")) == "37"

    @pytest.mark.parametrize("is_a_file", [True, False])
    def test_same_as_last_quarter_in_an_old_tab_loses_no_work(
        self, account, next_quarter, client, is_a_file
    ):
        upload = {"way": "document", "document": make.upload("notes.txt", b"Records")}
        Flow(client, account).send("evidence", **upload if is_a_file else {"voip": "12"})
        assert "Continue the draft" in self.buttons(client, account)
        before = Draft.objects.get().typed
        assert "already has a draft" in page_text(Flow(client, account, repeat="").page)
        assert Draft.objects.get().typed == before

    def test_same_as_last_quarter_can_be_pressed_twice(self, account, next_quarter, client):
        Flow(client, account, repeat="")
        text = page_text(Flow(client, account, repeat="").page)
        assert ("Check your filing" in text, "already has a draft" in text) == (True, False)

    @pytest.mark.parametrize("button", [{}, {"repeat": ""}])
    def test_amend_adds_nothing_to_file_all(self, account, client, button):
        make.filing(account)
        Flow(client, account, **button).send("evidence", **COUNTS)
        assert grid_boxes(client, account) == [""]
        assert "Continue the draft" not in self.buttons(client, account)

    def test_an_amendment_counts_once_its_figure_is_changed(self, account, client):
        make.filing(account)
        Flow(client, account).send("save", percent="41")
        assert grid_boxes(client, account) == ["41"]

    def test_or_once_it_has_another_document(self, account, client):
        make.filing(account)
        drafts.attach(Flow(client, account).draft, make.document(account.carrier))
        assert grid_boxes(client, account) == ["40"]

    def test_or_once_its_figure_is_typed_in_the_grid(self, account, client):
        make.filing(account)
        Flow(client, account)
        url = reverse("grid_save", args=[account.carrier.slug])
        client.post(url, {f"percent-{account.pk}-both": "40"})
        assert grid_boxes(client, account) == ["40"]

    def test_an_unchanged_amendment_can_still_be_certified_by_itself(self, account, client):
        first = make.filing(account)
        Flow(client, account).up_to_certify().certify()
        assert Filing.objects.filter(amends=first).exists()

    def test_amend_again_starts_from_the_latest_filing(self, account, client):
        make.filing(account)
        Flow(client, account)
        make.filing(account, 43)
        assert box(Flow(client, account)) == "43"

    @pytest.mark.parametrize("in_the_grid", [True, False])
    def test_nobody_is_asked_about_it_next_quarter(
        self, account, filer, as_user, travel, in_the_grid
    ):
        make.filing(account)
        Flow(as_user(filer), account)
        travel("2027-01-05")
        if in_the_grid:
            assert grid_boxes(as_user(filer), account) == [""]
        else:
            assert "File your PVUC for Q4" in page_text(Flow(as_user(filer), account).page)
