from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.browser.conftest import follow, press, sign_in
from tests.live import DEMO_PASSWORD

WCAG = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"]


def test_a_passkey_is_added_and_signs_in(demo, new_page):
    page = new_page()
    devtools = page.context.new_cdp_session(page)
    devtools.send("WebAuthn.enable")
    key = {"protocol": "ctap2", "transport": "internal", "hasResidentKey": True}
    verifying = {"hasUserVerification": True, "isUserVerified": True}
    devtools.send("WebAuthn.addVirtualAuthenticator", {"options": key | verifying})
    # Browsers allow passkeys for a host name, never for a bare address.
    page.goto(f"http://localhost:{demo.port}/accounts/2fa/webauthn/add/")
    sign_in(page, "filer@carrier-b.example")
    page.get_by_label("Password").fill(DEMO_PASSWORD)
    press(page, "Confirm")
    page.get_by_label("Passwordless").check()
    press(page, "Add")
    expect(page.get_by_text("Security key added")).to_be_visible()
    press(page, "Sign out")
    press(page, "Sign in with a passkey")
    expect(page.get_by_role("heading", name="Your factors")).to_be_visible()


def test_the_apis_docs_work_with_nothing_from_elsewhere(demo, new_page):
    page, fetched = new_page(), []
    page.on("request", lambda request: fetched.append(request.url))
    response = page.goto(f"{demo.url}/api/v1/docs")
    expect(page.get_by_text("/api/v1/verifications").first).to_be_visible()
    assert "default-src 'self'" in response.headers["content-security-policy"]
    assert all(url.startswith((demo.url, "data:")) for url in fetched)


def test_axe_finds_no_violation_on_the_pages_in_the_menus(signed_in):
    violations = []

    def check(page):
        found = Axe().run(page, options={"runOnly": WCAG, "resultTypes": ["violations"]})
        violations.extend(
            (page.url, v["id"], v["nodes"][0]["html"]) for v in found.response["violations"]
        )

    for email in ("admin@telco.example", "manager@carrier-a.example"):
        page = signed_in(email)
        for address in page.locator("nav a").evaluate_all("links => links.map(link => link.href)"):
            page.goto(address)
            check(page)
    follow(page, "Factors")
    press(page, "Same as last quarter")
    for step in ("Factor", "Evidence", None):
        page.wait_for_load_state()
        check(page)
        if step:
            page.locator(".steps").get_by_role("link", name=step).click()
    assert violations == []
