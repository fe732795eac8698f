from playwright.sync_api import expect

from tests.browser.conftest import press


def test_the_example_follows_the_answers(signed_in, demo):
    page = signed_in("admin@telco.example")
    page.goto(f"{demo.url}/new-tariff/")
    page.get_by_label("My own tariff").check()
    page.get_by_label("State").select_option("UT")
    page.get_by_label("Tariff citation").fill("Made-up Tariff No. 1")
    press(page, "Create the profile")
    for question in ("From what day", "Which directions", "At what rate"):
        expect(page.get_by_text(question).first).to_be_visible()
        press(page, "Save and go on")

    first_bill = page.locator("#example h3").first
    expect(first_bill).to_contain_text("$1,850.00")
    page.get_by_label("Those in effect on the date of the bill").check()
    expect(first_bill).to_contain_text("$1,310.00")
    press(page, "Save and go on")
    press(page, "Save and go on")
    press(page, "Save and finish")
    rule = page.get_by_text("A bill uses the carrier's figures")
    expect(rule).to_have_text(
        "A bill uses the carrier's figures in effect on the date of the bill."
    )
