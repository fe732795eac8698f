from playwright.sync_api import expect

from tests.browser.conftest import downloaded, follow, press, sign_in
from tests.helpers import pdf_text
from tests.make import CASES

# A double click counts once.
COUNT_CLICKS = """addEventListener("mousedown", (event) => {
  if (event.detail === 1) sessionStorage.clicks = Number(sessionStorage.clicks ?? 0) + 1;
}, true)"""


def test_a_carrier_files_40_from_its_form_477_and_reads_46_in_the_letter(signed_in):
    page = signed_in("Filer@Carrier-A.example")
    page.add_init_script(COUNT_CLICKS)
    page.reload()
    press(page, "File PVUC for OH-1001")
    page.get_by_label("The FCC Form 477").check()
    with page.expect_file_chooser() as choosing:
        page.get_by_label("Fixed voice subscription file", exact=True).click()
    choosing.value.set_files(CASES / "form477.csv")
    expect(page.get_by_text("4,000 of 10,000")).to_be_visible()
    press(page, "Continue")

    factor = page.get_by_label("Your PVUC")
    expect(factor).to_have_value("40")
    factor.fill("33")
    expect(page.locator("#preview")).to_contain_text("33% + 10% × (100% − 33%) = 39.7%")
    factor.fill("40")
    press(page, "Continue")

    page.get_by_label("Your job title").fill("Controller")
    page.get_by_label("Our PIU was not changed").check()
    page.get_by_label("I certify").check()
    page.get_by_role("button", name="Certify and file").dblclick()

    expect(page.get_by_role("heading", name="Your filing was received")).to_be_visible()
    assert page.evaluate("sessionStorage.clicks") == "8"
    letter = pdf_text(downloaded(page, page.get_by_role("link", name="Download the letter")))
    assert "40% + 10% × (100% − 40%) = 46%" in letter
    follow(page, "OH-1001")
    expect(page.get_by_role("row").filter(has_text="PVU-")).to_have_count(1)


def test_what_is_typed_after_the_sign_in_expired_is_still_there_after_signing_in(signed_in):
    page = signed_in("filer@carrier-b.example")
    page.locator("form[action*='/file/pvu/'] button").last.click()
    page.get_by_label("Form 477 or BDC counts, typed in").check()
    page.get_by_label("VoIP subscriptions").fill("4,000")
    expect(page.get_by_text("Your draft is saved")).to_be_visible()

    page.context.clear_cookies(name="sessionid")
    page.get_by_label("Switched lines").fill("6,000")
    press(page, "Continue")
    expect(page.get_by_text("Your sign-in has expired")).to_be_visible()
    page.reload()
    sign_in(page, "filer@carrier-b.example")

    expect(page.get_by_label("VoIP subscriptions")).to_have_value("4,000")
    expect(page.get_by_label("Switched lines")).to_have_value("6,000")
    press(page, "Continue")
    expect(page.get_by_text("Your evidence suggests 40%")).to_be_visible()
