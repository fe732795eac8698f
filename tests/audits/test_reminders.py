from datetime import date, timedelta

import pytest

from audits import thread
from audits.reminders import send_due
from audits.tasks import send_reminders
from portal.errors import Refusal
from portal.records.models import Mail
from tests import make
from tests.audits.conftest import ask
from tests.helpers import at_once

pytestmark = pytest.mark.django_db


def swept():
    """Sweep twice, and return who was sent what."""
    last = Mail.objects.values_list("pk", flat=True).first() or 0
    send_reminders()
    send_reminders()
    return list(Mail.objects.filter(pk__gt=last).reverse().values_list("to", "subject"))


def test_two_years_of_windows_reminders_and_allowances(travel):
    ohio = make.account(make.tariff())
    hawaii = make.account(make.tariff("mettel", "HI", piu_quarterly=False), ohio.carrier)
    filer = make.person("filer", ohio.carrier, "filer@x.example")
    staff = make.person("staff", email="staff@x.example")
    make.person("viewer", ohio.carrier)
    requests, log = [], []

    def asks(account, by):
        try:
            requests.append(ask(account, by=by))
        except Refusal:
            log.append(f"{day} refused")

    def files(*accounts):
        for account in accounts:
            make.filing(account)

    script = {
        "2027-01-05": lambda: files(ohio, hawaii),
        "2027-02-01": lambda: asks(ohio, staff),
        "2027-03-10": lambda: thread.reply(requests[0], "Sorry.", by=filer),
        "2027-04-10": lambda: files(ohio, hawaii),
        "2027-07-03": lambda: files(ohio),
        "2027-08-02": lambda: asks(ohio, staff),
        "2027-08-26": lambda: thread.extend(requests[1], date(2027, 9, 20), by=staff),
        "2027-09-15": lambda: thread.reply(requests[1], "Here.", by=filer),
        "2027-12-31": lambda: asks(ohio, staff),
        "2028-01-01": lambda: asks(ohio, staff),
        "2028-01-02": lambda: (files(ohio, hawaii), thread.reply(requests[2], "Here.", by=filer)),
        "2028-05-01": lambda: asks(hawaii, filer),
        "2028-07-02": lambda: type(filer).objects.update(wants_reminders=False),
    }
    is_down = {date(2027, 10, n) for n in range(1, 12)} | {date(2028, 4, n) for n in range(1, 18)}
    for offset in range(731):
        day = date(2027, 1, 1) + timedelta(offset)
        travel(f"{day} 09:00")
        if day not in is_down:
            log += [f"{day} {to.partition('@')[0]}: {subject}" for to, subject in swept()]
        script.get(str(day), lambda: None)()

    assert [line for line in log if "Company's own factor" not in line] == [
        "2027-01-01 filer: The filing window for Q4 2026 is open",
        "2027-02-24 filer: An answer is due in 7 days",
        "2027-03-02 filer: An answer is due tomorrow",
        "2027-03-04 filer: An answer is overdue",
        "2027-04-01 filer: The filing window for Q1 2027 is open",
        "2027-04-09 filer: The filing window for Q1 2027 closes in 7 days",
        "2027-07-01 filer: The filing window for Q2 2027 is open",
        "2027-07-09 filer: The filing window for Q2 2027 closes in 7 days",
        "2027-07-15 filer: The filing window for Q2 2027 closes tomorrow",
        "2027-08-25 filer: An answer is due in 7 days",
        "2027-09-13 filer: An answer is due in 7 days",
        "2027-10-12 filer: The filing window for Q3 2027 closes in 4 days",
        "2027-10-15 filer: The filing window for Q3 2027 closes tomorrow",
        "2027-12-31 refused",
        "2028-01-01 filer: The filing window for Q4 2027 is open",
        "2028-05-24 staff: An answer is due in 7 days",
        "2028-05-30 staff: An answer is due tomorrow",
        "2028-06-01 staff: An answer is overdue",
        "2028-07-01 filer: The filing window for Q2 2028 is open",
    ]
    partly_filed = Mail.objects.get(subject__contains="Q2 2027 closes tomorrow").body
    assert (f"{hawaii} (" in partly_filed, f"{ohio} (" in partly_filed) == (True, False)


def test_a_consultant_gets_one_message_for_all_carriers_and_not_at_night(account, travel):
    other = make.account(make.tariff(state="CA"))
    for owner in (account.carrier, other.carrier):
        make.person("filer", owner, "consultant@x.example")
    travel("2027-01-01 01:00")
    assert swept() == []
    travel("2027-01-01 08:00")
    assert len(swept()) == 1
    assert all(f"{one} (" in Mail.objects.first().body for one in (account, other))


def test_turning_filing_reminders_off_keeps_those_for_answers(sent, filer, staff, as_user, travel):
    for user in (filer, staff):
        as_user(user).post("/settings/", {"name": "Test"})
    travel("2027-01-01 09:00")
    assert swept() == [(filer.email, "An answer is overdue")]


@pytest.mark.django_db(transaction=True)
def test_sweeps_at_the_same_instant_send_once(account, filer, travel):
    travel("2027-01-01 09:00")
    assert sorted(at_once(send_due, send_due, send_due)) == [0, 0, 1]
