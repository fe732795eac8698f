"""Staff record a carrier's emailed sheet, in a real browser, with a real worker's letters."""

import io
import zipfile

import pytest
from playwright.sync_api import expect

from tests.browser.conftest import downloaded, follow, press
from tests.browser.test_moving_in import first_admin
from tests.carrier_letters import alder
from tests.helpers import pdf_text, records

CARRIER = "/carriers/alder-long-distance/"


@pytest.fixture
def page(portal, new_page):
    page = first_admin(portal, new_page)
    portal.python("from tests.carrier_letters import alder; alder.set_up()")
    page.goto(portal.url + CARRIER)
    return page


def drop(page, name, content):
    file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
    page.get_by_label("Record a letter from this carrier").set_input_files(file)
    press(page, "Read the letter")


def test_the_example_goes_from_a_saved_email_to_the_export_and_the_letters(page, portal):
    drop(page, "factors.eml", alder.email())
    expect(page.get_by_label("Day received")).to_have_value("2026-10-14")
    expect(page.get_by_label("terminating PIU for S-2")).to_have_value("65")
    press(page, "Review")
    expect(page.get_by_text("Row 7 (state KY, OCN 7Q77): It fits no account.")).to_be_visible()
    press(page, "Record them all")
    page.get_by_label("Reason for changing the past").fill("It lay in the wrong mailbox.")
    press(page, "Record them all")
    expect(page.get_by_role("heading", name="15 filings were received")).to_be_visible()

    together = downloaded(page, page.get_by_role("link", name="Download all the letters"))
    with zipfile.ZipFile(io.BytesIO(together)) as archive:
        letters = [pdf_text(archive.read(name)) for name in archive.namelist()]
    assert len(letters) == 3
    for account, figures in alder.EXPECTED.items():
        for label, percent in figures.items():
            row = f"{account} {label[0].upper()}{label[1:]} {percent}%"
            assert sum(row in letter for letter in letters) == 1, row

    columns = "account,direction,customer_percent,usage_pvu,piu,factor:PLU"
    rows = records(portal.must("export_factors", "--on=2026-11-01", f"--columns={columns}"))
    assert sorted(",".join(row.values()) for row in rows) == [
        "I-1,originating,30,37,60,",
        "I-1,terminating,30,37,70,",
        "N-1,originating,40,46,55,12",
        "N-1,terminating,40,46,70,12",
        "S-1,originating,40,46,55,12",
        "S-1,terminating,40,46,70,12",
        "S-2,originating,44,49.6,55,12",
        "S-2,terminating,44,49.6,65,12",
    ]


def test_a_sheet_that_was_matched_once_takes_four_clicks(page, portal):
    drop(page, "first.csv", b"Where,VoIP share\nOH,40\nIN,30")
    page.get_by_label("state", exact=True).select_option("1: Where")
    page.get_by_label("pvu", exact=True).select_option("2: VoIP share")
    press(page, "Read the file")
    follow(page, "Cancel")

    drop(page, "next.csv", b"Where,VoIP share\nOH,41\nIN,31")  # Choosing it, and Read the letter.
    press(page, "Review")
    press(page, "Record them all")
    expect(page.get_by_role("heading", name="4 filings were received")).to_be_visible()
