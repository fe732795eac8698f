import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.live import DEMO_PASSWORD

BROWSERS = [
    "chromium-headless-shell",  # The same engine with no window to draw, which is much faster.
    "chromium",
    "chromium-browser",
    "google-chrome",
    "/Applications/Chromium.app/Contents/MacOS/Chromium",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
]
# No page lives long enough to repay the optimising compiler, or a process for its drawing.
OPTIONS = ["--disable-gpu", "--in-process-gpu", "--js-flags=--max-opt=1"]
expect.set_options(timeout=30_000)


@pytest.fixture(scope="package")
def browser():
    found = next(filter(None, map(shutil.which, BROWSERS)), None)
    assert found, "No Chromium was found. `make test` installs it."
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=Path(found), args=OPTIONS)


@pytest.fixture
def new_page(browser):
    """Opens a browser of its own. A script error or a breach of the policy fails the test."""
    contexts, problems = [], []

    def note(message):
        if "Content Security Policy" in message.text:
            problems.append(message.text)

    def open_page():
        contexts.append(browser.new_context())
        contexts[-1].on("console", note)
        contexts[-1].on("weberror", lambda error: problems.append(error.error))
        return contexts[-1].new_page()

    yield open_page
    for context in contexts:
        context.close()
    assert problems == []


@pytest.fixture
def signed_in(new_page, demo):
    def open_page(email, password=DEMO_PASSWORD):
        page = new_page()
        page.goto(demo.url)
        sign_in(page, email, password)
        return page

    return open_page


def sign_in(page, email, password=DEMO_PASSWORD):
    page.get_by_label("Email").fill(email)
    page.get_by_label("Password").fill(password)
    page.get_by_role("button", name="Sign in", exact=True).click()
    expect(page.get_by_role("button", name="Sign out")).to_be_visible()


def press(page, name):
    page.get_by_role("button", name=name).first.click()


def follow(page, name):
    page.get_by_role("link", name=name).first.click()


def downloaded(page, control):
    with page.expect_download() as download:
        control.click(timeout=90_000)
    return Path(download.value.path()).read_bytes()


def csv_file(name, lines):
    return {"name": name, "mimeType": "text/csv", "buffer": "\n".join(lines).encode()}


def certify(page, button, explanation=None):
    if explanation:
        page.get_by_label("Your explanation").fill(explanation)
    page.get_by_label("Your full name").fill("Test Certifier")
    page.get_by_label("Your job title").fill("Controller")
    page.get_by_label("Our PIU was not changed").check()
    page.get_by_label("I certify").check()
    press(page, button)


def add_passkey_device(page):
    devtools = page.context.new_cdp_session(page)
    devtools.send("WebAuthn.enable")
    key = {"protocol": "ctap2", "transport": "internal", "hasResidentKey": True}
    verifying = {"hasUserVerification": True, "isUserVerified": True}
    devtools.send("WebAuthn.addVirtualAuthenticator", {"options": key | verifying})
