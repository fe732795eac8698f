import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from factors.filings.models import Draft, Filing
from tests import make
from tests.filings.flow import COUNTS, Flow
from tests.helpers import page_text, work

FILE = {"way": "form477", "as_of": "2026-06-30"}


@pytest.fixture
def flow(as_user, filer, account):
    return Flow(as_user(filer), account)


def test_a_form_477_file_suggests_the_factor_and_shows_the_arithmetic(flow):
    text = page_text(flow.send("evidence", **FILE, form477=make.upload("form477.csv")))
    assert "Your evidence suggests 40%" in text
    assert "3 of 8 rows left out: in another state" in text
    assert "PVU = PVUC + PVUT × (100% − PVUC) = 40% + 10% × (100% − 40%) = 46%" in text


def test_documents_alone_are_enough(flow):
    flow.send("evidence", way="document", document=make.upload("notes.txt", b"Our records"))
    flow.send("factor", percent="40 %")
    assert "Your filing was received" in page_text(flow.certify())
    assert Filing.objects.get().basis == "document"


def test_a_filed_zero_comes_back_as_zero(flow):
    flow.up_to_certify("0")
    assert 'value="0"' in flow.open("factor").content.decode()
    flow.open("certify")
    assert "PVUC 0%" in page_text(flow.certify(explanation="None of it is toll."))


def test_bad_input_is_named_at_its_field_and_nothing_is_lost(flow):
    documents = [make.upload("good.txt", b"Records"), make.upload("fake.pdf", b"MZ\0\0")]
    flow.send("evidence", **COUNTS | {"voip": "many"}, document=documents)
    assert set(flow.errors) == {"voip", "document"}
    page = flow.open("evidence").content.decode()
    assert 'value="many"' in page
    assert "good.txt" in page


def test_a_file_without_the_state_says_which_it_has(flow):
    flow.send("evidence", **FILE, form477=make.upload("in.csv", b"18097310104,1,900,600"))
    assert flow.errors["form477"] == ["The file has no Ohio tracts. It has tracts in Indiana (IN)."]


@pytest.mark.parametrize("typed", ["101", "-1", "40.5", "NaN", "1e999", "forty", ""])
def test_a_factor_that_the_tariff_does_not_allow_is_refused(flow, typed):
    assert set(flow.up_to_certify(typed).errors) == {"percent"}


def test_counts_changed_without_continuing_are_not_filed_as_the_old_ones(flow):
    flow.up_to_certify()
    flow.send("save", voip="1")
    assert flow.open("certify").request["PATH_INFO"] == flow.draft.url("evidence")


def test_a_second_tab_shows_the_one_filing(flow, as_user, filer, account):
    other_tab = Flow(as_user(filer), account).up_to_certify()
    flow.open("certify")
    flow.certify()
    assert other_tab.certify().context["filing"] == Filing.objects.get()
    assert not Draft.objects.exists()


def test_nobody_certifies_a_figure_that_they_did_not_see(flow, as_user, filer, account):
    flow.up_to_certify()
    Flow(as_user(filer), account).send("factor", percent="44")
    assert "changed after you opened the page" in page_text(flow.certify())
    flow.certify()
    assert Filing.objects.get().percent == 44


def test_same_as_last_quarter_is_one_step_plus_certifying(account, filer, as_user, travel):
    last = make.filing(account, 37)
    travel("2027-01-04")
    Flow(as_user(filer), account, repeat="").certify()
    new = Filing.objects.get(quarter="2026Q4")
    assert (new.percent, list(new.evidence.all())) == (37, list(last.evidence.all()))


def test_repeating_stale_evidence_asks_for_an_explanation(account, filer, as_user, travel):
    make.filing(account, 37)
    travel("2027-04-04")
    flow = Flow(as_user(filer), account, repeat="")
    flow.certify()
    assert set(flow.errors) == {"explanation"}


def test_the_first_page_says_what_is_due_and_what_is_in_force(account, filer, as_user, travel):
    make.filing(account)
    work()
    travel("2027-01-04")
    page = as_user(filer).get("/", follow=True)
    text = page_text(page)
    assert "Due by the end of January 16, 2027" in text
    assert "46% The PVUC of 40% was filed, with effect from November 1, 2026." in text
    assert account.carrier.letters.get().get_absolute_url() in page.content.decode()
    chart_in_words = "46% from November 1, 2026"
    assert chart_in_words in as_user(filer).get(account.get_absolute_url()).text


@pytest.mark.parametrize(
    ("mandatory", "words"),
    [(False, "PVUC for Q4 2026 Carried forward"), (True, "(Ohio, Q4 2026) Overdue")],
)
def test_a_missed_quarter(db, in_window, as_user, travel, mandatory, words):
    account = make.account(make.tariff(updates_mandatory=mandatory))
    make.filing(account)
    travel("2027-01-20")
    client = as_user(make.person("viewer", account.carrier))
    assert words in page_text(client.get("/", follow=True))


def test_the_first_page_needs_no_more_queries_for_more_accounts(account, filer, as_user):
    def queries():
        with CaptureQueriesContext(connection) as captured:
            client.get(account.carrier.get_absolute_url())
        return len(captured)

    client = as_user(filer)
    make.filing(account)
    make.filing(make.account(make.tariff(), account.carrier))  # From two on, they are in a table.
    few = queries()
    for _ in range(3):
        make.filing(make.account(make.tariff(), account.carrier))
    assert queries() == few


def test_an_amendment_starts_from_the_filing_that_it_amends(account, filer, as_user):
    filing = make.filing(account, 37)
    assert "Amend" in page_text(as_user(filer).get(filing.get_absolute_url()))
    flow = Flow(as_user(filer), account)
    assert 'value="37"' in flow.open("factor").text
    flow.send("factor", percent="38")
    flow.certify()
    assert list(filing.amendment.evidence.all()) == list(filing.evidence.all())


def test_many_accounts_are_one_table_that_still_says_why(account, filer, as_user, travel):
    make.filing(account)
    for _ in range(4):
        make.account(account.tariff, account.carrier)
    travel("2026-11-02")
    page = as_user(filer).get("/", follow=True)
    assert page.text.count("<tr>") == 6
    assert "46% The PVUC of 40% was filed" in page_text(page)
