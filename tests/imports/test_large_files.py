"""A worker previews and imports a large file. One that is wrong throughout is not read whole."""

import pytest

from factors.filings.models import Filing
from factors.imports import _uploads
from factors.imports.catalogue import IMPORTERS
from factors.imports.models import Upload
from factors.tariffs.models import Backdating, Import
from portal.housekeeping import clear_expired
from portal.tables.faults import MOST_FAULTS, BadTable
from tests import make
from tests.helpers import page_text, work
from tests.ledger import acts

HEAD = "account,factor,percent,received_on\n"


@pytest.fixture
def client(staff, as_user, monkeypatch):
    monkeypatch.setattr(_uploads, "KILOBYTES_WHILE_WAITING", 0)
    return as_user(staff)


def send(client, content):
    return client.post("/import/filings/", {"upload": make.upload("past.csv", content.encode())})


@pytest.fixture
def preview(client, account):
    """Its address."""
    url = send(client, f"{HEAD}{account},pvu,40,2026-07-02\n").url
    assert "past.csv is being checked" in page_text(client.get(url))
    work()
    return url


def confirm(client, url, reason="From the old sheet."):
    return client.post(url, {"confirm": "", "backdating_reason": reason}, follow=True)


def test_the_preview_shows_what_moves_and_saves_nothing(client, preview):
    text = page_text(client.get(preview))
    assert "It would add 1 past filing" in text
    assert "August 1, 2026 to October 5, 2026: PVU 10% becomes 46%" in text
    assert not Filing.objects.exists()


def test_it_is_imported_once_however_often_it_is_confirmed(client, preview):
    assert "past.csv is being imported" in page_text(confirm(client, preview))
    confirm(client, preview)
    work()
    done = f"Imported 1 past filing. Its reference is {Import.objects.get().reference}"
    assert done in page_text(confirm(client, preview))
    assert Backdating.objects.get().reason.endswith(": From the old sheet.")
    assert Upload.objects.count() == 2


def test_two_confirmations_that_both_passed_the_page_are_one(preview, staff):
    shown = Upload.objects.get()
    assert len({_uploads.confirm(shown, "Why.", by=staff) for _ in range(2)}) == 1


def test_its_page_says_so_once_it_is_void(client, preview):
    confirm(client, preview)
    work()
    acts.void(Import.objects.get())
    assert "A mistake." in page_text(client.get(preview, follow=True))


def test_it_needs_a_reason(client, preview):
    assert "Give the reason" in page_text(confirm(client, preview, " "))
    assert Upload.objects.count() == 1


def test_it_is_shown_again_if_it_would_now_move_other_figures(client, preview, account):
    acts.set_factor(account.tariff, 20, "2026-01-01")
    confirm(client, preview)
    work()
    page = client.get(preview, follow=True)
    assert "have changed since the preview" in page_text(page)
    assert "PVU 20% becomes 52%" in page_text(page)
    assert not Filing.objects.exists()
    confirm(client, page.request["PATH_INFO"])
    work()
    assert Filing.objects.count() == 1


def test_a_preview_left_overnight_asks_for_the_file_again(preview, travel, as_user, staff):
    travel("2026-10-06 09:00")
    clear_expired()
    confirm(client := as_user(staff), preview)
    work()
    assert "no longer held" in page_text(client.get(preview, follow=True))


def test_its_faults_are_listed_and_its_text_stays_text(client, account):
    url = send(client, f"{HEAD}<b>X</b>,pvu,40,2026-07-02\n").url
    work()
    assert "There is no account “&lt;b&gt;X&lt;/b&gt;”" in client.get(url).text


def test_so_does_that_of_its_preview(client, account):
    odd = make.account(account.tariff, number="<i>1")
    url = send(client, f"{HEAD}{odd},pvu,40,2026-07-02\n").url
    work()
    page = client.get(url).text
    assert ("&lt;i&gt;1" in page, "<i>1" in page) == (True, False)


def test_columns_are_matched_before_the_worker_starts(client, account):
    page = send(client, f"who,factor,percent,received_on\n{account},pvu,40,2026-07-02\n")
    assert ("matching" in page.context, Upload.objects.count()) == (True, 0)


@pytest.mark.parametrize(
    ("kind", "head", "row"),
    [
        ("filings", HEAD, "X-1,pvu,40,2026-07-02\n"),
        ("company-factors", "tariff,percent,effective_on\n", "none,10,2026-01-01\n"),
        ("accounts", "account,carrier,tariff,bill_day\n", "X-1,New,none,1\n"),
    ],
)
def test_reading_stops_at_the_first_faults(account, kind, head, row):
    reached, content = [], (head + row * 3 * MOST_FAULTS).encode()
    with pytest.raises(BadTable, match="Reading stopped after 10,000 faults"):
        IMPORTERS[kind].run("a.csv", content, by=None, on_row=reached.append)
    assert len(reached) == MOST_FAULTS


@pytest.mark.parametrize("cell", ["X" * 100_000, "“X” " * 25_000, "7" * 100_000])
@pytest.mark.parametrize("row", ["{},pvu,40,2026-07-02", "A,{},40,2026-07-02", "A,pvu,{},1"])
def test_a_message_never_repeats_a_huge_cell(account, row, cell):
    with pytest.raises(BadTable) as refused:
        acts.imported("filings", HEAD, row.format(cell))
    assert len(str(refused.value)) < 1500
