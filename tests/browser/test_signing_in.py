from playwright.sync_api import expect

from tests.browser.conftest import add_passkey_device, press, sign_in
from tests.live import DEMO_PASSWORD


def test_a_passkey_is_added_and_signs_in(demo, new_page):
    page = new_page()
    add_passkey_device(page)
    page.goto(f"{demo.named_url}/accounts/2fa/webauthn/add/")
    sign_in(page, "filer@carrier-b.example")
    page.get_by_label("Password").fill(DEMO_PASSWORD)
    press(page, "Confirm")
    page.get_by_label("Let it sign me in").check()
    press(page, "Add the passkey")
    expect(page.get_by_text("The passkey was added")).to_be_visible()
    press(page, "Sign out")
    press(page, "Sign in with a passkey")
    expect(page.get_by_role("heading", name="Your factors")).to_be_visible()


def test_the_apis_docs_need_no_sign_in_and_nothing_from_elsewhere(demo, new_page):
    page, fetched = new_page(), []
    page.on("request", lambda request: fetched.append(request.url))
    response = page.goto(f"{demo.url}/api/v1/docs")
    expect(page.get_by_text("/api/v1/verifications").first).to_be_visible()
    assert "default-src 'self'" in response.headers["content-security-policy"]
    assert all(url.startswith((demo.url, "data:")) for url in fetched)
