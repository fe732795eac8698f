from fractions import Fraction
from math import floor

from playwright.sync_api import expect

from factors.rules.calendar import Quarter, add_months
from portal import clock
from tests import make
from tests.browser.conftest import certify, csv_file, downloaded, follow, press
from tests.evidence.test_calls import HEADER, call
from tests.helpers import records

NEWARK, TRENTON, UTAH = "9735550101", "6095550102", "8015550103"
SET_UP = """
from factors.tariffs.models import Tariff
from tests import make
account = make.account(Tariff.objects.get(slug="jersey"), number="NJ-9", billing_numbers="NJ 9B")
make.person("filer", account.carrier, "filer@nine.example")
"""


def cents(amount):
    return floor(amount * 100 + Fraction(1, 2))


def priced(unknown, piu, interstate_rate, intrastate_rate, pvu):
    interstate = unknown * Fraction(piu, 100)
    voip = (unknown - interstate) * pvu
    rest = unknown - interstate - voip
    return sum(
        map(cents, [interstate * interstate_rate, voip * interstate_rate, rest * intrastate_rate])
    )


def test_one_call_file_gives_the_pvuc_and_two_services_pius_which_then_rate_usage(demo, signed_in):
    demo.python(SET_UP)
    start = f"{Quarter.reported_on(clock.today()).first_day.replace(day=15)} 10:00:00"
    calls = [
        call(start, NEWARK, UTAH, "370", ip="yes"),
        call(start, NEWARK, TRENTON, "130", ip="no"),
        call(start, UTAH, NEWARK, "250", "terminating", "no"),
        call(start, TRENTON, NEWARK, "250", "terminating", "no"),
    ]
    page = signed_in("filer@nine.example", make.PASSWORD)
    press(page, "File PVU-C for NJ-9")
    page.get_by_label("Call detail from your switch").check()
    page.get_by_label("Call detail files").set_input_files(csv_file("calls.csv", [HEADER, *calls]))
    expect(page.get_by_text("370 of 1,000")).to_be_visible()
    press(page, "Continue")
    expect(page.get_by_label("Your switched usage PIU")).to_have_value("62")
    page.get_by_label("Your dedicated transport PIU").fill("85")
    press(page, "Continue")
    certify(page, "Certify and file all 3", explanation="Most of our circuits are interstate.")
    expect(page.get_by_role("heading", name="3 filings were received")).to_be_visible()

    day = add_months(clock.today(), 2)
    usage = [
        "account,date,direction,element,unknown",
        f"NJ-9,{day},originating,local-switching,123457",
        f"NJ 9B,{day},terminating,t1-entrance,7",
    ]
    page = signed_in("staff@telco.example")
    follow(page, "Billing")
    follow(page, "Look up")
    follow(page, "Rate a usage file")
    page.get_by_label("File", exact=True).set_input_files(csv_file("usage.csv", usage))
    press(page, "Rate the lines")
    rated = records(downloaded(page, page.get_by_role("button", name="Download CSV")).decode())

    # The demo's PVU-M is 14%, and MetTel's tariff gives facilities no PVU.
    pvu = Fraction(37, 100) + Fraction(14, 100) * Fraction(63, 100)
    assert [(row["account"], cents(Fraction(row["amount"]))) for row in rated] == [
        ("NJ-9", priced(123457, 62, Fraction("0.005"), Fraction("0.02"), pvu)),
        ("NJ 9B", priced(7, 85, 120, 200, 0)),
    ]
