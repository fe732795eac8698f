from datetime import date

from icalendar import Calendar

from portal.users import people
from tests import make
from tests.audits.conftest import ask
from tests.helpers import page_text


def feed_address(client):
    return client.post("/deadlines/", follow=True).context["feed"]


def test_a_person_sees_their_own_windows_answers_and_dates_of_effect(
    sent, account, filer, staff, as_user
):
    stranger = make.account(make.tariff(state="UT"))
    make.filing(stranger)
    ask(stranger, by=staff)
    text = page_text(as_user(filer).get("/deadlines/"))
    assert "October 16, 2026 Factors for Q3 2026 are due" in text
    assert f"November 1, 2026 {account}: your PVUC becomes 40%, so the PVU is 46%" in text
    assert "November 4, 2026 Your answer is due" in text
    assert "Utah" not in text
    assert f"{stranger.carrier}," not in text
    assert "take effect for 2 accounts" in page_text(as_user(staff).get("/deadlines/"))


def test_the_feed_is_a_calendar_in_which_names_stay_text(db, in_window, staff, as_user, client):
    name = "A;B, END:VEVENT Cañada"
    account = make.account(make.tariff(), make.carrier(name))
    request = ask(account, by=staff)
    feed = client.get(feed_address(as_user(make.person("viewer", account.carrier))))
    events = Calendar.from_ical(feed.content).walk("VEVENT")
    [answer] = [event for event in events if event["uid"].startswith(request.reference)]
    assert (answer["dtstart"].dt, name in answer["description"]) == (date(2026, 11, 4), True)
    assert len({str(event["uid"]) for event in events}) == len(events) > 10


def test_a_feed_ends_when_it_is_revoked_or_its_owner_is_removed(
    account, filer, admin, as_user, client
):
    own = as_user(filer)
    first = feed_address(own)
    own.post("/deadlines/", {"revoke": ""})
    second = feed_address(own)
    assert [client.get(address).status_code for address in (first, second)] == [404, 200]
    people.remove(filer, account.carrier, by=admin)
    assert client.get(second).status_code == 404
