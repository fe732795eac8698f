"""A portal with a real mail server, and a contact who has never signed in."""

import re

import pytest
from aiosmtpd.controller import Controller
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.browser.conftest import certify, follow, press
from tests.browser.test_every_page import faults_of
from tests.helpers import pdf_text
from tests.live import Inbox, eventually, free_port
from tests.make import CASES

DESK = "regulatory.affairs.department@a-rather-long-name.example"
SET_UP = f"""
from factors.tariffs import contacts
from factors.tariffs.models import Contact
from tests import make
tariff = make.tariff(company=10)
for name, number in [("Cedar Long Distance of the Midwest", "C-1"), ("Birch Telecom", "B-1")]:
    owner = make.account(tariff, make.carrier(name), number=number).carrier
    make.person("viewer", owner)  # So that it is no longer being set up.
contacts.add(Contact(carrier=owner, name="Dee", email="{DESK}"), by=None)
"""
# On the first morning of the next window, since today may be in none.
REMIND = """
from audits import reminders
from factors.rules.calendar import Quarter
from portal import clock
from tests import make
opens = Quarter.reported_on(clock.today()).plus(1).window_opens
with clock.set_to(make.moment(f"{opens} 09:00")):
    reminders.send_due()
"""
CHASE_FOR_A_SECOND_CARRIER = f"""
from audits import chasing
from factors.tariffs import contacts
from factors.tariffs.models import Contact
from tests import make
from tests.ledger import acts
[chase], staff = chasing.of_this_quarter(), make.person("staff")
contacts.add(Contact(carrier=chase.carrier, email="{DESK}"), by=None)
chasing.remind(chase, "", by=staff)
tariff = chase.carrier.accounts.get().tariff
acts.ask(make.account(tariff, chase.carrier, number="C-2", cic="0999"), staff)
"""


@pytest.fixture
def inbox(portal):
    server = Controller(Inbox(), hostname="127.0.0.1", port=free_port())
    server.start()
    portal.environment["EMAIL_URL"] = f"smtp://127.0.0.1:{server.port}"
    portal.python(SET_UP)
    portal.start()
    yield server.handler
    server.stop()


def take(inbox, is_wanted):
    [message, *_] = eventually(lambda: [m for m in inbox if m["To"] == DESK and is_wanted(m)])
    inbox.remove(message)
    return message


def text_of(inbox, subject):
    return take(inbox, lambda one: subject in one["Subject"]).get_body("plain").get_content()


def link_in(text):
    return re.search(r"http\S+", text)[0]


def check(page, heading):
    expect(page.get_by_role("heading", name=heading, level=1)).to_be_visible()
    page.wait_for_load_state()
    assert faults_of(page) == [], page.url


def test_a_contact_who_has_never_signed_in_goes_from_a_reminder_to_a_letter(
    portal, inbox, new_page
):
    page = new_page()
    page.add_init_script(f"window.startAxe = function () {{ {Axe().axe_script}\n}}")
    page.goto(portal.url)
    check(page, "Sign in")

    portal.python(REMIND)
    page.goto(link_in(text_of(inbox, "The filing window")))
    check(page, "Sign in with a code")
    page.get_by_role("button", name="Mail me a code").dblclick(delay=30)
    check(page, "Enter your code")
    page.get_by_label("Code").fill("WRONG")
    press(page, "Sign in")
    expect(page.get_by_text("There is a problem")).to_be_visible()
    check(page, "Enter your code")
    page.get_by_label("Code").fill(text_of(inbox, "Your code").split()[0])
    page.get_by_role("button", name="Sign in").dblclick(delay=30)

    press(page, "File PVUC for B-1")
    page.get_by_label("The FCC Form 477").check()
    page.get_by_label("Fixed voice subscription file", exact=True).set_input_files(
        CASES / "form477.csv"
    )
    expect(page.get_by_text("4,000 of 10,000")).to_be_visible()
    press(page, "Continue")
    expect(page.get_by_label("Your PVUC")).to_have_value("40")
    press(page, "Continue")
    certify(page, "Certify and file")
    [letter] = take(inbox, lambda one: [*one.iter_attachments()]).iter_attachments()
    assert "40% + 10% × (100% − 40%) = 46%" in pdf_text(letter.get_content())
    assert [one["Subject"] for one in inbox if "Your code" in one["Subject"]] == []

    portal.python(CHASE_FOR_A_SECOND_CARRIER)
    page.goto(link_in(text_of(inbox, "has not filed")))
    check(page, "Join Cedar")
    press(page, "Join")
    follow(page, "Your carriers")
    check(page, "Your carriers")
    expect(page.get_by_role("heading", name="To answer")).to_be_visible()
    expect(page.get_by_role("button", name="File PVUC")).to_have_count(2)

    page.goto(f"{portal.url}/accounts/reauthenticate/code/?next=/accounts/password/set/")
    check(page, "Confirm that it is you")
    press(page, "Mail me a code")
    page.get_by_label("Code").fill(text_of(inbox, "Your code").split()[0])
    check(page, "Confirm that it is you")
    press(page, "Confirm")
    check(page, "Choose a password")
