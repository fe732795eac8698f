from playwright.sync_api import expect

from tests.browser.conftest import downloaded, follow, press
from tests.helpers import pdf_text

REPORT = {"name": "report.txt", "mimeType": "text/plain", "buffer": b"Made up"}


def outcome_letter(page):
    row = page.get_by_role("listitem").filter(has_text=": outcome").first
    return pdf_text(downloaded(page, row.get_by_role("link", name="Download the letter")))


def test_the_company_asks_the_carrier_answers_and_the_factor_is_adjusted(signed_in):
    staff = signed_in("staff@telco.example")
    for link in ("Carriers", "Alder Long Distance"):
        follow(staff, link)
    staff.get_by_label("Carrier", exact=True).get_by_role("link", name="Requests").click()
    follow(staff, "Ask to verify in Indiana")
    expect(staff.get_by_role("heading", name="0 of 2 used")).to_be_visible()
    staff.get_by_label("Message").fill("Please send your line counts.")
    press(staff, "Send the request")
    staff.get_by_label("Staff note").fill("Keep an eye on this one.")
    press(staff, "Add the note")

    carrier = signed_in("filer@carrier-a.example")
    carrier.get_by_role("listitem").filter(has_text="(Indiana, sent").get_by_role("link").click()
    expect(carrier.get_by_role("heading", name="It is your turn")).to_be_visible()
    expect(carrier.get_by_text("Keep an eye")).to_have_count(0)
    carrier.get_by_label("Message").fill("They are attached.")
    carrier.get_by_label("Attach files").set_input_files(REPORT)
    press(carrier, "Send the message")
    expect(carrier.get_by_role("heading", name="It is the Company's turn")).to_be_visible()

    follow(staff, "Work queue")
    follow(staff, "Alder Long Distance: Verification of the PVUC, IN")
    assert downloaded(staff, staff.get_by_role("link", name="report.txt")) == b"Made up"
    follow(staff, "Record the outcome")
    staff.get_by_label("Adjusted: the records").check()
    staff.get_by_label("New PVUC").fill("30")
    staff.get_by_label("Reason").fill("The counts show 30%.")
    press(staff, "Record the outcome")
    assert "becomes 30%, so the PVU is 37%" in outcome_letter(staff)


def test_a_carrier_asks_the_company_answers_and_the_carrier_disputes(signed_in):
    carrier = signed_in("manager@carrier-a.example")
    follow(carrier, "Requests")
    follow(carrier, "Ask to verify in Indiana")
    carrier.get_by_label("Message").fill("How was your factor worked out?")
    press(carrier, "Send the request")
    expect(
        carrier.get_by_text("The request is on record, with a letter.", exact=True)
    ).to_be_visible()

    staff = signed_in("staff@telco.example")
    follow(staff, "Verification of the Company's PVUT, IN")
    follow(staff, "Correct our PVUT")
    staff.get_by_label("Corrected factor").fill("12")
    press(staff, "Correct the Company's factor")
    staff.get_by_label("Message").fill("Our study is attached.")
    staff.get_by_label("Attach files").set_input_files(REPORT | {"buffer": b"Also made up"})
    press(staff, "Send the message")
    expect(staff.get_by_text("Your message is on the request")).to_be_visible()

    carrier.reload()
    follow(carrier, "Close the request")
    carrier.get_by_label("Disputed:").check()
    carrier.get_by_label("Billing claim's reference").fill("CLM-77")
    press(carrier, "Close the request")
    letter = outcome_letter(carrier)
    assert "billing claim CLM-77" in letter
    assert "corrected our PVUT to 12%" in letter
