"""Filings, Requests, Carriers and the log: by company, state and dates, and as files."""

import io
from datetime import date

import openpyxl
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from audits import disputes, merging, outcomes, settlements, thread
from audits.models import Verdict
from factors.filings import decisions
from factors.filings.submitting import submit_together
from portal.records.models import Event, Letter
from portal.tables import listings, writer
from tests import make
from tests.disputes.conftest import record
from tests.helpers import page_text
from tests.ledger import acts
from tests.regulator.reading import column, downloaded
from tests.true_ups import money

LISTS = ("/filings/", "/requests/", "/carriers/", "/events/")


@pytest.fixture
def clerk(staff, as_user):
    """A function, since a sign-in does not outlast a test's travels."""
    return lambda: as_user(staff)


def listed(client, url, **filters):
    """The references on the page, which must be those in its file."""
    shown = [one.reference for one in client.get(url, filters).context["page"]]
    assert column(downloaded(client, url, **filters)) == shown
    return shown


def statement_for(account):
    money.set_rate(account.tariff)
    money.bill(money.line(account, billed=1000))
    return money.issue(account)


@pytest.mark.parametrize("url", LISTS)
def test_a_company_or_a_state_is_offered_only_among_several(url, account, staff, clerk):
    def offered():
        return {"company", "state", "since"} & set(clerk().get(url).context["filters"].fields)

    assert offered() == {"since"}
    make.tariff(state="IN")
    assert offered() == {"since", "state"}
    make.tariff(issuer="Second Telephone")
    assert offered() == {"since", "state", "company"}


def test_a_carrier_is_offered_only_its_own_companies_and_states(account, idaho, as_user):
    other = make.account(account.tariff)
    make.filing(other)
    client = as_user(make.person("viewer", other.carrier))
    url = f"{other.carrier.get_absolute_url()}filings/"
    for query in ({}, {"company": "clearwater-telephone", "state": "ID"}):
        shown = page_text(client.get(url, query))
        assert ("Clearwater" in shown, "Idaho" in shown, "one zip" in shown) == (False,) * 3


def test_filings_by_company_state_and_the_profiles_own_day(account, idaho, clerk, travel):
    travel("2026-10-06 00:30")  # Still the 5th in Idaho.
    east, west = make.filing(account).reference, make.filing(idaho).reference
    client = clerk()
    assert listed(client, "/filings/") == [west, east]
    assert listed(client, "/filings/", state="OH") == [east]
    assert listed(client, "/filings/", company="clearwater-telephone") == [west]
    assert listed(client, "/filings/", company="clearwater-telephone", state="OH") == []
    assert listed(client, "/filings/", until="2026-10-05") == [west]
    assert listed(client, "/filings/", since="2026-10-06", until="2026-10-06") == [east]
    assert listed(client, "/filings/", since="0001-01-01", until="9999-12-31") == [west, east]
    assert listed(client, "/filings/", state="OH", factor="piu") == []


def test_a_file_has_all_pages_in_their_order(account, clerk, monkeypatch):
    monkeypatch.setattr(listings, "RECORDS_AT_A_TIME", 7)
    acts.past_filings(account, *(f"{n},2020-01-{n:02}," for n in range(1, 29)))
    rows = downloaded(clerk(), "/filings/", page=2)
    assert column(rows, "percent") == [str(n) for n in range(28, 0, -1)]


def test_a_filings_row(account, staff, clerk, travel):
    first = make.filing(account, 40)
    acts.void(mistake := make.piu(account, 7))
    travel("2026-10-20 09:00")
    late = make.filing(account, 41)
    decisions.decide(late, accept=True, reason="", by=staff)
    rows = {row["reference"]: row for row in downloaded(clerk(), "/filings/")}
    assert list(rows[late.reference].values())[1:] == [
        *(account.number, account.carrier.name, "Test Telephone", "OH", account.tariff.slug),
        *("PVU", "both", "", "2026Q3", "41", "2026-10-20", "2026-11-01", "accepted", "yes", "no"),
        *("portal", first.reference, "2026-10-20", ""),
    ]
    void = rows[mistake.reference]
    assert (void["status"], void["voided_on"], void["effective_on"]) == ("void", "2026-10-05", "")


def test_requests_and_disputes_that_were_open_on_any_of_the_days(
    account, idaho, staff, clerk, travel
):
    closed, still_open = acts.ask(account, staff), acts.ask(idaho, staff)
    travel("2026-10-10 09:00")
    outcomes.conclude(closed, Verdict.WITHDRAWN, by=staff)
    settled = outcomes.dispute(closed, "C-1", by=staff)
    entered = record(statement_for(idaho), staff, "C-2")
    travel("2026-10-15 09:00")
    settlements.settle(settled, "Agreed.", by=staff)
    client = clerk()

    def found(**filters):
        claims = column(downloaded(client, "/requests/", of="disputes", **filters))
        shown = client.get("/requests/", filters).context["disputes"]
        assert set(claims) == {one.reference for one in shown}
        return {*listed(client, "/requests/", **filters), *claims}

    def references(*records):
        return {one.reference for one in records}

    assert found(until="2026-10-04") == set()
    assert found(until="2026-10-09") == references(closed, still_open)
    assert found(since="2026-10-10") == references(closed, still_open, settled, entered)
    assert found(since="2026-10-11") == references(still_open, settled, entered)
    assert found(since="2026-10-16") == references(still_open, entered)
    assert found(state="OH") == references(closed, settled)
    assert found(company="clearwater-telephone") == references(still_open, entered)
    assert found(status="closed") == references(closed, settled)


def test_a_claim_that_came_by_post_counts_from_the_day_received(account, staff, clerk, travel):
    statement = statement_for(account)
    travel("2026-10-20 09:00")
    record(statement, staff, received_on=date(2026, 10, 7))
    for until, count in (("2026-10-06", 0), ("2026-10-07", 1)):
        assert len(downloaded(clerk(), "/requests/", of="disputes", until=until)) == count


def test_carriers_by_their_accounts_in_service(account, idaho, clerk):
    ended = make.account(account.tariff, service_end=date(2025, 12, 31))
    new = make.account(account.tariff, account.carrier, service_start=date(2026, 7, 1))
    make.carrier("No accounts yet")
    client = clerk()

    def found(**filters):
        counts = [one.account_count for one in client.get("/carriers/", filters).context["page"]]
        return counts, column(downloaded(client, "/carriers/", **filters), "account")

    assert found() == ([3, 1, 0], [account.number, idaho.number, new.number, ended.number])
    assert found(state="OH", since="2026-01-01") == ([2], [account.number, new.number])
    assert found(state="OH", since="2025-12-31", until="2026-06-30") == (
        [1, 1],
        [account.number, ended.number],
    )
    assert found(q=ended.number) == ([1], [ended.number])


def test_an_event_belongs_where_its_record_does(account, idaho, staff, clerk):
    both = [make.submission(idaho, batch="b"), make.submission(idaho, factor="piu", batch="b")]
    filings = submit_together(both, by=None)
    request, statement = acts.ask(idaho, staff), statement_for(idaho)
    claim = disputes.dispute_statement(statement, "C-1", by=staff)
    own = {one.reference for one in (*filings, request, statement, claim)}
    ohios = make.filing(account)
    client = clerk()
    joint = Letter.objects.get(batch="b").subject
    assert set(column(downloaded(client, "/events/", state="ID"))) == {*own, joint}
    assert set(column(downloaded(client, "/events/", company="test-telephone"))) == {str(ohios)}
    assert "are left out" in page_text(client.get("/events/", {"state": "ID"}))
    assert "are left out" not in page_text(client.get("/events/"))
    assert downloaded(client, "/events/", since="2026-10-06") == []


def test_nobody_downloads_what_their_pages_do_not_show(account, staff, filer, as_user):
    other = make.account(account.tariff, make.carrier("Rival"))
    money.set_rate(account.tariff)
    for one in (account, other):
        make.filing(one)
        request = acts.ask(one, staff)
        thread.add_note(request, "Between ourselves", by=staff)
        outcomes.conclude(request, Verdict.WITHDRAWN, by=staff)
        outcomes.dispute(request, "C-1", by=staff)
        flagged = make.filing(one, 90, evidence=[make.counts(one, 10)])
        decisions.mark_reviewed(flagged, by=staff, note="Between ourselves")
    home, client = account.carrier.get_absolute_url(), as_user(filer)
    for name in ("filings", "requests", "disputes", "events"):
        page = "requests" if name == "disputes" else name
        rows = downloaded(client, f"{home}{page}/", of=name)
        assert set(column(rows, "carrier")) == {account.carrier.name}
        assert "Between ourselves" not in str(rows)
    assert downloaded(as_user(staff), "/events/", q="Between ourselves") == []
    assert "Between ourselves" not in str(downloaded(as_user(make.person("auditor")), "/events/"))


def test_a_merged_carriers_dispute_is_under_the_one_kept(account, staff, as_user):
    disputes.dispute_statement(statement_for(account), "C-1", by=staff)
    merging.merge(account.carrier, kept := make.carrier("Kept"), by=staff)
    client = as_user(make.person("viewer", kept))
    rows = downloaded(client, "/carriers/kept/requests/", of="disputes", since="2026-01-01")
    assert column(rows, "carrier") == ["Kept"]


@pytest.mark.parametrize("url", LISTS)
@pytest.mark.parametrize(
    ("query", "error"),
    [
        ({"state": "TX"}, "Choose one of the states listed."),
        ({"company": "nobody"}, "Choose one of the companies listed."),
        ({"since": "soon"}, "Enter a valid date."),
        ({"since": "2026-02-01", "until": "2026-01-31"}, "The last day is before the first."),
        ({"format": "pdf"}, "A list downloads as XLSX or CSV."),
        ({"of": "secrets"}, "This list downloads its"),
    ],
)
def test_a_wrong_filter_gives_an_error_and_no_file(url, query, error, account, clerk):
    response = clerk().get(url, {"format": "csv"} | query)
    assert response.status_code == 400
    assert error in page_text(response)
    assert "Nothing was downloaded" in page_text(response)
    assert not Event.objects.filter(action="evidence.downloaded").exists()


def test_text_stays_text(db, in_window, clerk):
    make.account(make.tariff(), make.carrier("=1+1"), cic="0288", number="007")
    [row] = downloaded(clerk(), "/carriers/")
    assert (row["account"], row["carrier"], row["cic"]) == ("007", "'=1+1", "0288")
    content = clerk().get("/carriers/", {"format": "xlsx"}).getvalue()
    cells = openpyxl.load_workbook(io.BytesIO(content)).active[2][:2]
    assert [(cell.value, cell.data_type) for cell in cells] == [("007", "s"), ("=1+1", "s")]


def test_too_many_rows_for_a_workbook_are_refused(account, idaho, clerk, monkeypatch):
    monkeypatch.setattr(writer, "MOST_ROWS", 2)
    assert "Choose CSV" in page_text(clerk().get("/carriers/", {"format": "xlsx"}))
    assert clerk().get("/carriers/", {"format": "xlsx", "state": "OH"}).streaming


def test_a_download_is_logged_with_its_filters(account, idaho, staff, clerk):
    make.filing(account)
    downloaded(clerk(), "/filings/", state="OH")
    event = Event.objects.last()
    assert event.summary == "filings-2026-10-05.csv was downloaded, with 1 row (State: OH)"
    assert (event.actor, event.staff_only) == (staff, True)


def test_more_rows_take_no_more_queries(db, staff, clerk, travel):
    def add():
        travel("2026-10-05 09:00")
        account = make.account(make.tariff())
        make.filing(account)
        acts.void(make.piu(account, 5))
        record(statement_for(account), staff)
        acts.adjust(acts.ask(account, staff), 25, staff)
        travel("2026-10-20 09:00")
        late = make.filing(account, 41)
        travel("2027-01-05 09:00")
        make.filing(account, 42)
        assert decisions.decide(late, accept=True, reason="", by=staff).is_for_the_record

    def counts():
        found, client = [], clerk()
        for url, query in [*((url, {}) for url in LISTS), ("/requests/", {"of": "disputes"})]:
            with CaptureQueriesContext(connection) as queries:
                assert downloaded(client, url, **query)
            found.append(len(queries))
        return found

    add()
    few = counts()
    add()
    add()
    assert counts() == few


def test_the_logs_file_has_no_note_and_marks_what_is_for_staff_only(account, staff, clerk):
    flagged = make.filing(account, 40, evidence=[make.counts(account, 10)])
    decisions.mark_reviewed(flagged, note="Between ourselves", by=staff)
    thread.assign(acts.ask(account, staff), None, by=staff)
    rows = downloaded(clerk(), "/events/", state="OH")
    assert "Between ourselves" in clerk().get("/events/").text
    assert "Between ourselves" not in str(rows)
    assert [row["action"] for row in rows if row["staff_only"] == "yes"] == [
        "verification.assigned"
    ]
