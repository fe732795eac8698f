import io
import zipfile

from playwright.sync_api import expect

from factors.rules.states import STATES
from tests.browser.conftest import certify, csv_file, downloaded, follow, press
from tests.evidence.test_calls import HEADER, call
from tests.helpers import pdf_text

TWENTY = list(STATES.values())[:20]
SET_UP = f"""
from portal.roles.models import User
from tests import make
national = make.carrier("National Voice")
for state in {[state.code for state in TWENTY]}:
    make.account(make.tariff(state=state, company=10), national, number=f"N-{{state}}")
make.person("filer", national, "filer@national.example")
User.objects.update(password=User.objects.get(email="staff@telco.example").password)
"""
TWO_STATES = f"""
from portal.roles.models import User
from tests import make
large = make.carrier("Large Voice")
for state in {[state.code for state in TWENTY[:2]]}:
    tariff = make.tariff(state=state, slug=f"large-{{state.lower()}}")
    make.account(tariff, large, number=f"L-{{state}}")
make.person("filer", large, "filer@large.example")
User.objects.update(password=User.objects.get(email="staff@telco.example").password)
"""


def test_twenty_states_are_filed_from_one_file(demo, signed_in):
    demo.python(SET_UP)
    lines = [
        f"{state.fips}001000100,{kind},{count},0"
        for n, state in enumerate(TWENTY)
        for kind, count in ((1, 21 + n), (0, 79 - n))
    ]
    page = signed_in("filer@national.example")
    follow(page, "File all accounts at once")
    page.get_by_label("Fixed voice subscription file").set_input_files(csv_file("us.csv", lines))
    press(page, "Fill in the factors")
    expect(page.get_by_label(f"PVUC for N-{TWENTY[-1].code}")).to_have_value("40")
    press(page, "Review and certify")
    certify(page, "Certify and file all")

    expect(page.get_by_role("heading", name="20 filings were received")).to_be_visible()
    content = downloaded(page, page.get_by_role("link", name="Download all the letters"))
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        letters = [pdf_text(archive.read(name)) for name in archive.namelist()]
    assert len(letters) == 20
    for n, state in enumerate(TWENTY):
        assert any(f"N-{state.code}" in text and f"PVUC of {21 + n}%" in text for text in letters)


def test_the_grid_keeps_what_was_typed_and_fills_in_from_a_large_file(demo, signed_in):
    demo.python(TWO_STATES)
    page, state = signed_in("filer@large.example"), TWENTY[0]
    follow(page, "File all accounts at once")
    page.get_by_label("Form 477 or BDC counts, typed in").check()
    page.get_by_label(f"VoIP subscriptions in {state.name}").fill("4,000")
    expect(page.get_by_text("Your draft is saved")).to_be_visible()
    page.reload()
    expect(page.get_by_label(f"VoIP subscriptions in {state.name}")).to_have_value("4,000")

    lines = [f"{state.fips}{n:09},{n % 2},{60 - n % 2 * 20},0" for n in range(90_000)]
    page.get_by_label("The FCC Form 477 or BDC file").check()
    page.get_by_label("Fixed voice subscription file").set_input_files(csv_file("big.csv", lines))
    press(page, "Fill in the factors")
    factor = page.get_by_label(f"PVUC for L-{state.code}")
    expect(factor).to_have_value("40", timeout=90_000)
    expect(page.get_by_text(f"big.csv does not cover L-{TWENTY[1].code}")).to_be_visible()

    factor.fill("60")
    factor.press("Enter")
    page.get_by_label("Your explanation").fill("New customers.")
    expect(page.get_by_text("Your draft is saved")).to_be_visible()
    page.go_back()
    expect(factor).to_have_value("60")
    press(page, "Review and certify")
    expect(page.get_by_label("Your explanation")).to_have_value("New customers.")


def test_call_detail_is_matched_and_read_by_the_worker_while_the_page_waits(signed_in):
    page = signed_in("filer@carrier-a.example")
    press(page, "File PVUC for OH-1001")
    page.get_by_label("Call detail from your switch").check()
    calls = [
        call(
            "2024-08-01 10:00:00", f"614555{n:04}", direction="in", ip="yes" if n % 5 < 2 else "no"
        )
        for n in range(10_000)
    ]
    header = HEADER.replace("direction", "leg")
    page.get_by_label("Call detail files").set_input_files(csv_file("cdr.csv", [header, *calls]))
    follow(page, "Match its columns")
    direction = page.get_by_label("Direction", exact=True)
    expect(direction).to_have_value("4")  # Its heading is unknown, but its values tell.
    direction.select_option("")
    expect(page.get_by_text("Which way do all these calls go?")).to_be_visible()
    direction.select_option("5: leg")
    expect(page.get_by_role("cell", name="in", exact=True).first).to_be_visible()
    page.get_by_label("Ours. An inbound call").check()
    press(page, "Read the file")
    expect(page.get_by_text("240,000 of 600,000 seconds")).to_be_visible(timeout=90_000)


def test_a_large_upload_shows_its_progress(signed_in):
    page = signed_in("filer@carrier-b.example")
    follow(page, "Evidence")
    page.get_by_label("Call detail").check()
    page.get_by_label("Files").set_input_files(csv_file("many.csv", [HEADER, *[call()] * 20_000]))
    slow = {"offline": False, "latency": 0, "downloadThroughput": -1, "uploadThroughput": 400_000}
    devtools = page.context.new_cdp_session(page)
    devtools.send("Network.enable")
    devtools.send("Network.emulateNetworkConditions", slow)
    press(page, "Upload")
    expect(page.get_by_role("progressbar", name="Upload")).to_be_visible()
    expect(page.get_by_role("heading", name="many.csv")).to_be_visible()
    expect(page.get_by_text("Ready", exact=True)).to_be_visible(timeout=90_000)


def test_an_upload_that_fails_says_why_and_keeps_the_form(signed_in):
    page = signed_in("filer@carrier-b.example")
    follow(page, "Evidence")
    page.get_by_label("Search").fill("477")
    press(page, "Show")
    page.wait_for_url("**?q=477*")
    for words in ("No header row was found", "Sign in again in another tab"):
        page.get_by_role("radio", name="Traffic study").check()
        page.get_by_label("Files").set_input_files(csv_file("wrong.csv", ["a,b", "1,2"]))
        press(page, "Upload")
        expect(page.get_by_role("alert").filter(has_text=words)).to_be_visible()
        page.context.clear_cookies(name="sessionid")
