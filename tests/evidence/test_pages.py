import pytest
from django.urls import reverse

from audits import asking
from factors.evidence import area_codes, library
from factors.evidence.models import Evidence
from factors.filings.models import Filing
from portal.records import documents
from portal.users import people
from tests import make
from tests.evidence.test_calls import asterisk
from tests.filings.flow import Flow
from tests.helpers import page_text, work

OURS = "when;dur;a;b;way;sip\n2026-08-0{day} 10:00:00;{seconds};6145550101;2165550102;inbound;{ip}"
MATCHED = {"start": 0, "seconds": 1, "calling": 2, "called": 3, "direction": 4, "ip": 5}


@pytest.fixture
def flow(as_user, filer, account):
    return Flow(as_user(filer), account)


def add_calls(flow, content, name="calls.csv"):
    flow.send("evidence", way="call-detail", **{"call-detail": make.upload(name, content.encode())})
    return Evidence.objects.filter(kind="call-detail").last()


def mapping_url(evidence):
    return reverse("evidence_mapping", args=[evidence.carrier.slug, evidence.pk])


def test_a_layout_is_matched_once_and_several_files_add_up(flow):
    first = add_calls(flow, OURS.format(day=1, seconds=40, ip="y"))
    assert "needs its columns matched" in flow.errors["call-detail"][0]
    assert "Say whose view" in page_text(flow.client.post(mapping_url(first), MATCHED))
    flow.client.post(mapping_url(first), MATCHED | {"view": "carrier"})
    assert add_calls(flow, OURS.format(day=2, seconds=60, ip="n")).state == "reading"
    work()
    text = page_text(flow.send("evidence", way="call-detail"))
    assert "40 of 100 seconds in Ohio" in text
    assert "August 2026 40%" in text

    flow.send("factor", percent="40")
    flow.certify()
    flow.client.post(mapping_url(first), MATCHED | {"view": "company"})
    first.refresh_from_db()
    assert first.layout["directions"] != first.read_again_as.layout["directions"]


def test_asterisk_is_recognised_and_the_number_list_is_filed_with_it(flow):
    calls = add_calls(flow, asterisk("6145550101", "2165550102", "trunk", 50))
    page = flow.client.get(mapping_url(calls))
    assert "This is Asterisk's usual layout" in page_text(page)
    answers = page.context["form"].known.places | {"word_3_0": "originating"}
    flow.client.post(
        mapping_url(calls), answers | {"new_list": make.upload("n.csv", b"2165550102")}
    )
    work()
    flow.send("evidence", way="call-detail")
    flow.send("factor", percent="100")
    flow.certify()
    assert sorted(map(str, Filing.objects.get().evidence.all())) == ["calls.csv", "n.csv"]


def test_a_workers_faults_are_shown_and_not_logged(flow, caplog):
    clean = (make.CASES / "call-detail.csv").read_text()
    calls = add_calls(flow, clean.replace(",420,", ",lots,"))
    work()
    assert "Row 3, column seconds: “lots”" in page_text(flow.client.get(calls.get_absolute_url()))
    assert caplog.text == ""


def test_a_typed_study_is_stale_a_quarter_later(flow, account, travel):
    flow.send("evidence", way="minutes", ip_minutes="2,500.5", total_minutes="10002")
    flow.send("factor", percent="25")
    flow.certify()
    travel("2027-01-05")
    flow.client.force_login(Filing.objects.get().filed_by)
    text = page_text(Flow(flow.client, account, repeat="").page)
    assert "The evidence measures Q3 2026, but this filing reports Q4 2026" in text


def test_a_file_is_uploaded_once_and_used_again(flow, account, staff):
    address = reverse("evidence_list", args=[account.carrier.slug])
    for _ in range(2):
        given = {"way": "form477", "as_of": "2025-12-31", "uploads": make.upload("form477.csv")}
        assert "California 300 100 75%" in page_text(flow.client.post(address, given, follow=True))
    evidence = Evidence.objects.get()
    assert "suggests 40%" in page_text(flow.send("evidence", reuse=evidence.pk, as_of="2026-06-30"))

    request = asking.ask([account], factor="pvu", message="Records, please.", by=staff)
    flow.client.post(request.get_absolute_url(), {"text": "Here.", "evidence": evidence.pk})
    assert (request.messages.last().evidence.get(), Evidence.objects.count()) == (evidence, 1)


def test_a_large_table_is_read_by_the_worker(flow, monkeypatch):
    monkeypatch.setattr(library, "READ_AT_ONCE", 10)
    flow.send("evidence", way="form477", as_of="2026-06-30", form477=make.upload("form477.csv"))
    assert "still being read" in flow.errors["form477"][0]
    work()
    assert "suggests 40%" in page_text(flow.send("evidence", way="form477", as_of="2026-06-30"))


def test_what_staff_have_not_sent_is_not_the_carriers_to_see(account, filer, staff, as_user):
    unsent = library.add_file(account.carrier, "document", make.upload("x.txt", b"Draft"), by=staff)
    assert as_user(filer).get(unsent.download_url).status_code == 404
    asking.ask([account], factor="pvu", message="See this.", evidence=[unsent], by=staff)
    assert as_user(filer).get(unsent.download_url).getvalue() == b"Draft"


def test_an_oversized_request_is_refused_unread(flow):
    too_much = str(6 * documents.LARGEST_FILE)
    assert flow.client.post("/settings/", {}, CONTENT_LENGTH=too_much).status_code == 413


def test_an_admin_refreshes_the_area_codes(flow, admin, as_user):
    rows = [
        f"{code},Yes,,,Toll-Free" if place == "toll-free" else f"{code},Yes,{place},US,"
        for place, codes in area_codes.bundled().items()
        for code in codes
    ]
    report = "\n".join(
        ["File Date,1/1/2027", "NPA_ID,ASSIGNED,LOCATION,COUNTRY,SERVICE", *rows, "299,Yes,OH,US,"]
    )
    as_user(admin).post("/area-codes/", {"report": make.upload("npa.csv", report.encode())})
    add_calls(flow, (make.CASES / "call-detail.csv").read_text().replace("anonymous", "2995550100"))
    work()
    assert "400 of 1,060 seconds" in page_text(flow.open("evidence"))


def test_what_staff_never_sent_stays_hidden_after_they_leave(account, filer, staff, admin, as_user):
    memo = library.add_file(account.carrier, "document", make.upload("memo.txt", b"Ours"), by=staff)
    people.remove(staff, None, by=admin)
    assert as_user(filer).get(memo.download_url).status_code == 404
    assert not account.carrier.evidence.reusable().exists()
