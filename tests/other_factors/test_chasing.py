from datetime import date

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from audits import calendar_feed, chasing, glance
from audits.deadlines import deadlines_of
from audits.reminders import send_due
from factors.rules.calendar import Quarter
from factors.tariffs.models import Contact
from portal.records.models import Mail
from tests import make
from tests.helpers import records
from tests.ledger import acts
from tests.other_factors.conftest import exported_plus, plu, revise, tariff_with

Q3 = Quarter.parse("2026Q3")


def missing():
    chases = chasing.of_this_quarter()
    return [one.unfiled.slot.label for chase in chases for one in chase.missing]


def standings():
    return dict(glance.accounts_by_state(Q3, "plu").values_list("number", "standing"))


def due_details(user):
    return [one.detail for one in deadlines_of(user) if one.kind == "filing_due"]


def test_it_is_missing_until_each_direction_is_filed_and_again_after_a_void(account):
    assert missing() == ["PVUC", "PLU"]
    make.filing(account)
    plu(account, 30, direction="originating")
    assert (missing(), standings()) == (["terminating PLU"], {account.number: "waiting"})
    second = plu(account, 35, direction="terminating")
    assert (missing(), standings()) == ([], {account.number: "filed"})
    acts.void(second)
    assert missing() == ["terminating PLU"]


def test_the_piu_and_its_services_do_not_stand_for_it(account):
    make.services(account.tariff, "transport")
    make.piu(account, 50, "transport")
    assert "PLU" in missing()
    plu(account, 30)
    assert standings() == {account.number: "filed"}


def test_one_reminder_lists_it_beside_the_piu(db, in_window):
    account = make.account(tariff_with("PLU, PLF", piu_quarterly=True))
    filer = make.person("filer", account.carrier)
    assert (send_due(), send_due()) == (1, 0)
    body = Mail.objects.get(to=filer.email).body
    for label in ("PVUC", "PIU", "PLU", "PLF"):
        assert f"file the {label} by the end of October 16, 2026" in body


def test_a_factor_that_is_added_in_the_window_gets_a_reminder_of_its_own(db, in_window):
    account = make.account(make.tariff(piu_quarterly=True))
    make.person("filer", account.carrier)
    send_due()
    revise(account.tariff, "2026-10-05", "PLU")
    assert send_due() == 1
    body = Mail.objects.latest("pk").body
    assert ("file the PLU" in body, "file the PIU" in body) == (True, False)


def test_a_carrier_with_nobody_signed_in_is_chased_at_its_contact(account, see):
    Contact.objects.create(carrier=account.carrier, name="Pat", email="pat@x.example")
    url = reverse("chase_list", query={"factor": "PLU"})
    shown = see(url)
    assert f"{account}, PLU Not filed yet" in shown
    assert "PVUC" not in shown
    see(url, {"carrier": account.carrier.pk})
    assert "the PLU, by the end of October 16, 2026" in Mail.objects.get(to="pat@x.example").body


def test_the_chase_list_as_a_file_says_what_is_carried_forward(account, staff, as_user, travel):
    plu(account, 30)
    travel("2027-01-20 09:00")
    page = as_user(staff).get(reverse("chase_list"), {"format": "csv", "factor": "plu"})
    [row] = records(b"".join(page.streaming_content).decode("utf-8-sig"))
    assert (row["factor"], row["status"]) == ("PLU", "Carried forward")


def test_the_glance_counts_only_the_profiles_that_ask_for_it(account, see):
    other = make.account(make.tariff())
    assert "Show the PIU Show the PLU" in see(reverse("work_queue")).replace("PIUShow", "PIU Show")
    assert "at a glance: PLU" in see(reverse("work_queue", query={"factor": "PLU"}))
    shown = see(reverse("quarter_accounts", query={"factor": "plu"}))
    assert "Who has filed the PLU for" in shown
    assert (account.number in shown, other.number in shown) == (True, False)


def test_the_glance_of_a_quarter_before_it_was_asked_for_says_so(db, in_window, see):
    revise(make.account(make.tariff()).tariff, "2026-10-01", "PLU")
    shown = see(reverse("work_queue", query={"factor": "plu", "quarter": "2026Q2"}))
    assert "No tariff asks for the PLU for" in shown


def test_a_name_that_no_profile_has_gives_the_glance_of_the_pvu(account, see):
    assert "at a glance:" not in see(reverse("work_queue", query={"factor": "xyz"}))


def test_once_it_is_dropped_nobody_is_asked_and_the_figure_stays(account, filer, travel):
    plu(account, 30)
    revise(account.tariff, "2027-01-01", "")
    assert ["PLU" in one for one in due_details(filer)[:2]] == [True, False]
    travel("2027-01-05 09:00")
    send_due()
    assert "PLU" not in Mail.objects.latest("pk").body
    assert missing() == ["PVUC"]
    assert exported_plus("2027-06-01") == ["30", "30"]


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({}, "The PLU is due too in Ohio."),
        ({"piu_quarterly": True}, "The PIU and PLU are due too in Ohio."),
        ({"takes_filings": False}, "Only the PLU is due in Ohio."),
    ],
)
def test_the_deadline_says_where_it_is_due(staff, in_window, settings, said):
    make.account(tariff_with(**settings))
    assert due_details(staff)[0] == f"By the end of the day, local time, in Ohio. {said}"


def test_its_day_of_effect_is_a_deadline_for_both_sides(account, filer, staff):
    plu(account, 30)
    [own] = [one for one in deadlines_of(filer) if one.kind == "effect"]
    assert (own.on, own.title) == (date(2026, 11, 1), f"{account}: your PLU becomes 30%")
    assert b"your PLU becomes 30%" in calendar_feed.render(filer)
    assert "New factors take effect for 1 account" in [one.title for one in deadlines_of(staff)]


@pytest.mark.parametrize("route", ["chase_list", "work_queue", "billing", "changes"])
def test_more_accounts_cost_no_more_queries(account, see, route):
    def count():
        with CaptureQueriesContext(connection) as queries:
            see(reverse(route, query={"factor": "plu", "on": "2026-11-01"}))
        return len(queries)

    plu(account, 30, direction="originating")
    count()
    few = count()
    for _ in range(3):
        plu(make.account(account.tariff), 30, direction="originating")
    assert count() == few
