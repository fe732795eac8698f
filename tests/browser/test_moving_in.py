import re

from playwright.sync_api import expect

from tests.browser.conftest import downloaded, follow, press
from tests.helpers import records
from tests.users.test_second_factor import code_for


def import_file(page, name, content, reason=None):
    follow(page, f"Start {name}")
    file = {"name": "sheet.csv", "mimeType": "text/csv", "buffer": content.encode("cp1252")}
    page.get_by_label("File", exact=True).set_input_files(file)
    press(page, "Preview")
    if reason:
        page.get_by_label("Reason for changing the past").fill(reason)
    press(page, "Import 1")
    follow(page, "Back to the checklist")


def first_admin(portal, new_page):
    portal.start()
    page = new_page()
    page.goto(re.search(r"http\S+/invitations/\S+", portal.output)[0])
    page.get_by_label("Your email address").fill("admin@telco.example")
    page.get_by_label("Your name").fill("Test Admin")
    page.get_by_label("Choose a password").fill("a long made-up password")
    press(page, "Create the admin")

    expect(page.get_by_text("You need one before you can go on")).to_be_visible()
    follow(page, "Set up an app")
    page.get_by_role("textbox", name="Code").fill(code_for(page.locator("#secret").inner_text()))
    press(page, "Use this app")
    follow(page, "Go to your first page")
    return page


def test_an_admin_takes_an_empty_portal_to_its_first_export(portal, new_page):
    page = first_admin(portal, new_page)
    follow(page, "Start Create a tariff profile")
    page.get_by_label("Like AT&T Ohio").check()
    page.get_by_role("combobox", name="State").select_option("Ohio")
    page.get_by_label("Company name").fill("Test Telephone")
    page.get_by_label("Tariff citation").fill("Tariff No. 1, Section 2")
    press(page, "Create the profile")

    follow(page, "Open this revision")
    follow(page, "Edit the rules")
    page.get_by_label("Name of the carrier's factor").first.fill("PVU-X")
    expect(page.locator("#preview")).to_contain_text("PVU = PVU-X + PVUT")
    press(page, "Review the change")
    press(page, "Save the revision")
    expect(page.get_by_text("The PVU is not rounded. Assumed")).to_be_visible()

    follow(page, "Overview")
    follow(page, "Start Complete the letterhead")
    page.get_by_label("Letterhead address").fill("1 Test Street")
    page.get_by_label("Signatory name").fill("Test Signatory")
    press(page, "Save")
    follow(page, "Set a factor")
    page.get_by_label("Factor, in percent").fill("10")
    page.get_by_label("Effective date").fill("2012-01-01")
    press(page, "Set the factor")

    follow(page, "Overview")
    import_file(
        page,
        "Import carriers and accounts",
        "Account;Carrier;Tariff;CIC;Bill Day;Email\r\nOH-1;Cañada;ohio;733;1;m@carrier.example",
    )
    import_file(
        page,
        "Import past",
        "account,factor,percent,received_on\nOH-1,pvu,40%,2020-01-09",
        "Moving in.",
    )
    follow(page, "Start Invite the carriers")
    press(page, "Invite 1 contact")
    follow(page, "Overview")
    expect(page.get_by_role("heading", name="Carriers can file", exact=True)).to_be_visible()

    follow(page, "Billing")
    follow(page, "Export the factors")
    rows = records(downloaded(page, page.get_by_role("button", name="Download CSV")).decode())
    assert [(row["carrier"], row["usage_pvu"]) for row in rows] == [("Cañada", "46")] * 2
