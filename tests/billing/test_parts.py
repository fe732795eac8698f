"""In a large Company, a page works out only the accounts that it shows."""

import pytest

from factors.billing.views import _parts
from portal.records import events
from tests import make
from tests.helpers import page_text, records
from tests.ledger import acts
from tests.ledger.racing import statements


@pytest.fixture
def five(account, monkeypatch):
    monkeypatch.setattr(_parts, "ACCOUNTS_IN_A_PART", 2)
    return [account, *(make.account(account.tariff) for _ in range(4))]


def shown(page, accounts):
    table = page_text(page).partition("Download CSV")[2]
    return [account for account in accounts if account.number in table]


@pytest.mark.parametrize("url", ["/billing/corrections/", "/billing/changes/"])
def test_each_part_has_its_own_accounts_and_the_download_has_all(five, staff, as_user, url):
    acts.set_factor(five[0].tariff, 20, "2026-09-01")
    client = as_user(staff)
    pages = [client.get(url, {"part": number}) for number in (1, 2, 3)]
    assert [shown(page, five) for page in pages] == [five[:2], five[2:4], five[4:]]
    assert f"part 2 of 3: accounts {five[2]} to {five[3]}" in page_text(pages[1])
    download = client.get(url, {"part": 2, "format": "csv"}).getvalue().decode()
    assert len(records(download)) == 10


def test_a_part_with_no_change_does_not_speak_for_the_rest(five, staff, as_user):
    acts.agree(five[4], 25, "2026-09-01")
    text = page_text(as_user(staff).get("/billing/changes/"))
    assert "Every account in this part has the same factors" in text
    assert ("Later accounts" in text, "Download CSV" in text) == (True, True)


def test_corrections_leaves_out_the_accounts_that_nothing_has_touched(five, staff, as_user):
    acts.export("2026-10-05")
    for account in five:
        make.filing(account)
    acts.agree(five[4], 25, "2026-09-01")
    page = as_user(staff).get("/billing/corrections/")
    assert (shown(page, five), "part" in page.context) == ([five[4]], False)


def test_the_log_finds_a_day_by_its_first_and_last_moment(staff, as_user, travel):
    for when in ("2026-10-04 23:59", "2026-10-05 00:00", "2026-10-05 23:59", "2026-10-06 00:00"):
        travel(when)
        events.record("test", when, by=None)
    client = as_user(staff)
    with statements() as seen:
        page = client.get("/events/", {"since": "2026-10-05", "until": "2026-10-05"})
    assert [str(one) for one in page.context["page"]] == ["2026-10-05 23:59", "2026-10-05 00:00"]
    assert [sql for sql in seen if "cast_date" in sql or "::date" in sql] == []
    assert client.get("/events/", {"since": "0001-01-01", "until": "9999-12-31"}).context["page"]
