"""A cited file is read again as new evidence, and one that nothing cites can be removed."""

import pytest
from django.core.files.storage import default_storage
from django.urls import reverse

from audits import retention
from audits.models import Hold
from factors.evidence import library
from factors.evidence.models import Evidence
from factors.filings import drafts
from factors.filings.models import Filing
from portal.errors import Refusal
from tests import make
from tests.audits import cases
from tests.filings.flow import Flow
from tests.helpers import page_text, work
from tests.ledger import acts

OF_A_STUDY = {"column-period": 0, "column-total_minutes": 1}
COLUMNS = {"start": 0, "calling": 1, "called": 2, "seconds": 3, "direction": 4}


@pytest.fixture
def client(filer, as_user):
    return as_user(filer)


@pytest.fixture
def cited(account):
    """Filed as 75%, by the wrong list. The right one gives 25%."""
    wrong = cases.number_list(account.carrier, cases.OTHER_NUMBER, "wrong.csv")
    make.filing(account, 75, evidence=[evidence := cases.calls(account.carrier, 25, wrong)])
    return evidence


def read_again(client, evidence, url=None):
    listed = {"new_list": make.upload("right.csv", cases.IP_NUMBER.encode())}
    page = client.post(url or evidence.mapping_url, COLUMNS | listed | {"word_4_0": "originating"})
    work(letters=False)
    return page


def test_an_amendment_says_which_reading_came_back_and_reads_it_anew(account, cited, client):
    flow = Flow(client, account)
    again = flow.send(
        "evidence", way="call-detail", upload="", **{"call-detail": cases.calls_file(25)}
    )
    assert "read on October 5, 2026, with the list wrong.csv. If that was wrong" in page_text(again)
    back = read_again(client, cited, f"{cited.mapping_url}?next={flow.draft.get_absolute_url()}")
    assert back.url == flow.draft.get_absolute_url()
    assert "25 of 100 seconds" in page_text(flow.send("evidence", way="call-detail"))
    flow.send("factor", percent="25")
    flow.certify(explanation="The list was wrong.")
    assert [one.evidence_percent for one in Filing.objects.order_by("pk")] == [75, 25]


def test_the_old_reading_stays_with_what_cites_it(account, cited, client, staff):
    read_again(client, cited)
    assert "75 of 100 seconds" in (text := page_text(client.get(cited.get_absolute_url())))
    assert "The file has been read again" in text
    assert cases.Case(acts.ask(account, staff)).repeated() == [(75, 75)]


def test_later_drafts_and_uploads_get_the_new_one(account, cited, client):
    new = Evidence.objects.get(pk=read_again(client, cited).url.split("/")[-2])
    assert new in drafts.begin(account, "pvu", "both").evidence.all()
    assert library.add_file(account.carrier, "call-detail", cases.calls_file(25), by=None) == new
    assert cited not in account.carrier.evidence.reusable()


def test_a_second_click_makes_no_third_reading(cited, client):
    for _ in range(2):
        read_again(client, cited)
    assert cited.file.evidence.count() == 2


def test_answers_with_a_fault_make_none(cited, client):
    client.post(cited.mapping_url, COLUMNS | {"calling": ""})
    assert cited.file.evidence.count() == 1


def test_a_study_is_matched_anew_too(account, client):
    content = b"period,total_minutes,ip_minutes,revised\n2026Q3,1000,700,300"
    study = library.add_file(account.carrier, "traffic-study", make.upload("s", content), by=None)
    make.filing(account, 70, evidence=[study])
    new = client.post(study.mapping_url, OF_A_STUDY | {"column-ip_minutes": 3}).url
    work(letters=False)
    assert "300 of 1,000 minutes" in page_text(client.get(new))


def test_what_staff_added_is_not_the_carriers_to_read_again(account, client, staff):
    content = b"period,total_minutes,ip_minutes\n2026Q3,1000,700"
    study = library.add_file(account.carrier, "traffic-study", make.upload("s", content), by=staff)
    make.filing(account, 70, evidence=[study])
    chosen = OF_A_STUDY | {"column-ip_minutes": 2}
    assert "its reading cannot change" in page_text(client.post(study.mapping_url, chosen))


class TestRemoving:
    def remove(self, client, evidence):
        url = reverse("remove_evidence", args=[evidence.carrier.slug, evidence.pk])
        return page_text(client.post(url, follow=True))

    def test_deletes_a_file_that_nothing_cites(
        self, account, client, django_capture_on_commit_callbacks
    ):
        stray = make.document(account.carrier)
        assert "Remove this file" in page_text(client.get(stray.get_absolute_url()))
        with django_capture_on_commit_callbacks(execute=True):
            assert "study.txt was removed." in self.remove(client, stray)
        assert not default_storage.exists(stray.file.path)
        assert "it is gone already" in self.remove(client, stray)
        assert make.document(account.carrier) != stray

    def test_not_one_that_was_filed_nor_its_list(self, cited, client):
        for evidence in (cited, cited.number_list):
            assert "Remove this file" not in page_text(client.get(evidence.get_absolute_url()))
            assert "a filing or a message cites it" in self.remove(client, evidence)

    def test_nor_the_list_behind_an_answer(self, account, client, filer, staff):
        listed = cases.number_list(account.carrier)
        evidence = cases.calls(account.carrier, 25, listed)
        assert "calls.csv was read with it" in self.remove(client, listed)
        cases.answer(acts.ask(account, staff), filer, evidence)
        assert "cannot be removed" in self.remove(client, listed)

    def test_nor_a_list_that_staff_used_and_it_does_not_name_their_file(self, account, client):
        evidence = cases.calls(account.carrier, 25, listed := cases.number_list(account.carrier))
        Evidence.objects.filter(pk=evidence.pk).update(is_from_company=True)
        text = self.remove(client, listed)
        assert "another record rests on it" in text and "calls.csv" not in text

    def test_nor_one_in_a_draft(self, account, client):
        drafts.attach(
            drafts.open_draft(account, "pvu", "both"), one := make.document(account.carrier)
        )
        assert f"the draft for {account} uses it" in self.remove(client, one)

    def test_nor_one_that_is_being_read(self, account, client):
        cases.calls(account.carrier, 25, cases.number_list(account.carrier))
        unread = library.add_file(account.carrier, "call-detail", cases.calls_file(30), by=None)
        assert "it is being read" in self.remove(client, unread)

    def test_nor_under_a_hold(self, account, client, admin):
        retention.place_hold(Hold(carrier=account.carrier, reason="A suit."), by=admin)
        text = self.remove(client, make.document(account.carrier))
        assert ("keeping all of your records" in text, "A suit" in text) == (True, False)

    def test_nor_one_that_was_filed_since_the_page_was_opened(self, account, filer):
        make.filing(account, evidence=[stale := make.document(account.carrier)])
        with pytest.raises(Refusal, match="cites it"):
            retention.remove(stale, by=filer)
