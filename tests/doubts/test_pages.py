"""A filer explains a doubt, and staff tick it off."""

import json
import re

import pytest
from django.urls import reverse

from factors.evidence import library, repeating
from factors.evidence.models import Evidence
from factors.evidence.shares import Scope
from factors.filings.models import Filing
from factors.imports import _uploads
from factors.rules.calendar import Quarter
from factors.tariffs.models import Rate
from factors.true_ups.models import Usage
from tests import make
from tests.evidence.test_matching_pages import add_study, answer, shown
from tests.evidence.test_pages import add_calls
from tests.filings.flow import Flow
from tests.helpers import page_text, work
from tests.test_api import Api
from tests.true_ups import money

CASES = make.CASES / "doubtful"
RATES = "element,kind,direction,interstate_rate,intrastate_rate,effective_on,Status"
PENDING = (
    f"{RATES}\na,usage,both,0.01,0.02,2026-12-01,Active\nb,usage,both,0.01,0.02,2026-12-01,Pending"
)


@pytest.fixture
def flow(as_user, filer, account):
    library.add_file(
        account.carrier, "number-list", make.upload("doubtful/voip-numbers.csv"), by=filer
    )
    return Flow(as_user(filer), account)


def read_calls(flow, name, **answers):
    calls = add_calls(flow, (CASES / name).read_text(), name)
    answer(flow, calls, all_calls="terminating", **answers)
    return calls


def test_a_doubt_must_be_explained_and_flags_the_filing(flow):
    read_calls(flow, "foreign-91-and-7.csv")
    assert "Rows 4 and 5: A number has other digits" in shown(flow) + page_text(flow.open("factor"))
    flow.send("factor", percent="10")
    flow.certify()
    assert "explanation" in flow.errors
    flow.certify(explanation="Made up.")
    assert "would be 30% and not 10%" in Filing.objects.flagged().get().warnings[0]


def test_the_matching_page_offers_the_column_and_then_nothing_is_to_explain(flow):
    calls = read_calls(flow, "legs-a-and-b.csv")
    assert "800 of 1,400 seconds" in shown(flow)
    assert "It is now chosen below" in page_text(flow.client.get(calls.mapping_url))
    answer(flow, calls)
    assert "400 of 1,000 seconds" in shown(flow)
    flow.send("factor", percent="40")
    flow.certify()
    assert Filing.objects.get().warnings == []


def test_so_does_that_of_a_study(flow):
    study = add_study(
        flow, "period,Region,total_minutes,ip_minutes\n2026-07,OH,10,4\n2026-07,KY,9,9"
    )
    form = flow.client.get(study.mapping_url).context["matching"]
    offered = {field.html_name: field.value() for field in form if field.value() is not None}
    flow.client.post(study.mapping_url, offered)
    work()
    assert "4 of 10 minutes" in shown(flow, "traffic-study")


def test_with_several_files_a_doubt_names_its_own(flow):
    add_study(flow, "period,total_minutes,ip_minutes\n2026-09,10,4")
    upload = make.upload("doubtful/study-days-and-month.csv")
    flow.send("evidence", way="traffic-study", **{"traffic-study": upload})
    flow.send("factor", percent="30")
    assert "study-days-and-month.csv: Row 4: A whole month" in page_text(flow.page)


def test_the_api_gives_the_doubts(account, filer):
    upload = make.upload("doubtful/study-days-and-month.csv")
    study = library.add_file(account.carrier, "traffic-study", upload, by=filer)
    reading = Api(filer).get(f"evidence/{study.pk}", account=account.number).json()["reading"]
    assert [doubt[:6] for doubt in reading["doubts"]] == ["Row 4:"]


@pytest.mark.parametrize(
    ("name", "kind", "as_read_then"),
    [
        ("study-two-states.csv", "traffic-study", "62.00"),
        ("duration-mm-dot-ss.csv", "call-detail", "17.86"),
    ],
)
def test_a_reading_from_before_doubts_is_repeated_as_it_was(flow, name, kind, as_read_then):
    if kind == "call-detail":
        read_calls(flow, name)
    else:
        library.add_file(flow.draft.account.carrier, kind, make.upload(f"doubtful/{name}"), by=None)
    evidence = Evidence.objects.filter(kind=kind).get()
    scope = Scope("OH", "America/New_York", Quarter.parse("2026Q3"))

    def repeated():
        recipe = repeating.recipe_of([evidence], scope, str)
        return str(repeating.repeat(json.loads(json.dumps(recipe)), CASES).percent)

    assert repeated() != as_read_then
    del evidence.summary["doubted"]
    assert repeated() == as_read_then


def fields_of(page, *, ticked=False):
    """What a browser would send."""
    inputs = re.findall(r'<input[^>]*type="(hidden|checkbox)"[^>]*>', page.text)
    tags = re.findall(r'<input[^>]*type="(?:hidden|checkbox)"[^>]*>', page.text)
    sent = {}
    for kind, tag in zip(inputs, tags, strict=True):
        if kind == "hidden" or ticked:
            name, value = (re.search(f'{one}="([^"]*)"', tag) for one in ("name", "value"))
            sent.setdefault(name[1], []).append(value[1] if value else "")
    return sent


@pytest.fixture(params=["small", "large"])
def importing(request, account, staff, as_user, monkeypatch):
    if request.param == "large":
        monkeypatch.setattr(_uploads, "KILOBYTES_WHILE_WAITING", 0)
    client = as_user(staff)

    def send(url, data):
        page = client.post(url, data)
        work()
        url = page.url if page.status_code == 302 else url
        return url, client.get(url, follow=True) if page.status_code == 302 else page

    return send


def test_staff_tick_each_doubt_before_an_import(importing):
    url, page = importing("/import/rates/", {"upload": make.upload("r.csv", PENDING.encode())})
    assert "One thing to check Row 3: Column 7, “Status”" in page_text(page)
    assert "No faults were found" not in page_text(page)
    for wrong in ({}, {"checked": "0" * 16}):
        refused = importing(url, fields_of(page) | wrong | {"confirm": ""})[1]
        assert ("Tick each doubt" in page_text(refused), Rate.objects.count()) == (True, 0)
    importing(url, fields_of(page, ticked=True) | {"confirm": ""})
    assert Rate.objects.count() == 2


def test_a_doubt_that_comes_after_the_preview_is_not_ticked(importing, account):
    url, page = importing("/import/rates/", {"upload": make.upload("r.csv", PENDING.encode())})
    money.set_rate(account.tariff, "0.0001", "0.0002", element="a")
    page = importing(url, fields_of(page, ticked=True) | {"confirm": ""})[1]
    assert ("2 things to check" in page_text(page), Rate.objects.count()) == (True, 1)


def test_or_they_keep_only_the_rows_that_count(importing):
    _, page = importing("/import/rates/", {"upload": make.upload("r.csv", PENDING.encode())})
    _, page = importing("/import/rates/", fields_of(page) | {"match": ""})
    form = page.context["matching"]
    offered = {field.html_name: field.value() for field in form if field.value() is not None}
    assert (offered["column-only_column"], offered["column-only_values"]) == (6, "active")
    url, page = importing("/import/rates/", fields_of(page) | offered)
    assert "Left out as not of the kinds to keep: row 3" in page_text(page)
    assert "to check" not in page_text(page)
    importing(url, fields_of(page) | {"confirm": ""})
    assert Rate.objects.get().element == "a"


class TestUsage:
    @pytest.fixture
    def twice(self, account):
        money.set_rate(account.tariff)
        return {"upload": make.upload("u.csv", money.content(*[money.line(account)] * 2))}

    def test_is_ticked_too(self, twice, staff, as_user):
        client = as_user(staff)
        url = client.post(reverse("import_usage"), twice).url
        page = client.get(url)
        assert "Tick each doubt" in page_text(client.post(url, fields_of(page), follow=True))
        assert not Usage.objects.exists()
        done = client.post(url, fields_of(page, ticked=True), follow=True)
        assert "Imported 2 billed lines" in page_text(done)
        assert ("The same line" in page_text(done), 'type="checkbox"' in done.text) == (True, False)

    def test_can_be_matched_again(self, twice, staff, as_user):
        client = as_user(staff)
        page = client.post(reverse("import_usage"), twice, follow=True)
        matching = client.post(reverse("import_usage"), fields_of(page) | {"match": ""})
        assert "Match the columns of u.csv" in page_text(matching)

    def test_that_is_only_rated_shows_its_doubts(self, twice, staff, as_user):
        assert "Row 3: The same line" in page_text(
            as_user(staff).post(reverse("rate_usage"), twice)
        )

    def test_by_the_api_goes_on_and_gives_them(self, twice, staff):
        answer = Api(staff).client.post("/api/v1/usage", {"file": twice["upload"]}).json()
        assert (answer["status"], answer["doubts"][0][:6]) == ("done", "Row 3:")
