import re

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.browser.conftest import press, sign_in
from tests.live import DEMO_PASSWORD

# And the API's own reference page, which is Swagger UI's markup.
DOWNLOADS = r"/(file|export|letters/\d+)/$|\.(zip|xlsx|csv)$|format=|/api/"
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


def kind_of_page(address):
    return re.sub(
        r"/carriers/[^/]+|/tariffs/[^/]+",
        lambda m: m[0][:8],
        re.sub(r"\d+|[A-Z-]{4,}|\?.*|#.*", "", address),
    )


def test_filing_works_by_keyboard_alone(signed_in):
    page = signed_in("filer@carrier-a.example")

    def tab_to(control):
        expect(control).to_be_visible()
        for _ in range(60):
            page.keyboard.press("Tab")
            if control.evaluate("control => control === document.activeElement"):
                return
        raise AssertionError(f"Tab never reached {control}")

    tab_to(page.get_by_role("button", name="File PVUC for OH-1001").first)
    page.keyboard.press("Enter")
    tab_to(page.get_by_label("The FCC Form 477"))
    page.keyboard.press("ArrowDown")
    for label, typed in [
        ("VoIP subscriptions", "4"),
        ("Switched lines", "6\n"),
        ("Your PVUC", "40\n"),
    ]:
        tab_to(page.get_by_label(label))
        page.keyboard.type(typed)
    for label in ("Our PIU was not changed", "I certify"):
        tab_to(page.get_by_label(label))
        page.keyboard.press("Space")
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", name="Your filing was received")).to_be_visible()


def test_axe_finds_no_violation_on_any_kind_of_page_that_links_lead_to(signed_in):
    violations = []

    def check(page):
        found = Axe().run(page, options={"runOnly": WCAG, "resultTypes": ["violations"]})
        violations.extend(
            (page.url, v["id"], v["nodes"][0]["html"]) for v in found.response["violations"]
        )

    for email in ("admin@telco.example", "manager@carrier-a.example"):
        page = signed_in(email)
        first_page = page.url
        waiting, seen = [page.url], set()
        while waiting:
            address = waiting.pop(0)
            if kind_of_page(address) in seen or re.search(DOWNLOADS, address):
                continue
            seen.add(kind_of_page(address))
            assert page.goto(address).ok, address
            check(page)
            waiting += page.locator("a[href^='/']").evaluate_all("all => all.map(a => a.href)")
        assert len(seen) > 20
    page.goto(first_page)
    press(page, "Same as last quarter")
    for step in ("Factor", "Evidence", None):
        page.wait_for_load_state()
        check(page)
        if step:
            page.locator(".steps").get_by_role("link", name=step).click()
    assert violations == []
