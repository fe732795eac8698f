from playwright.sync_api import expect

from factors.rules.calendar import Quarter
from factors.rules.states import STATES
from portal import clock
from tests.browser.conftest import certify, csv_file, downloaded, follow, press, sign_in
from tests.browser.test_moving_in import first_admin
from tests.companies.group import COMPANIES, call_lines
from tests.helpers import records


def add_profile(page, name, state, *, is_chosen):
    follow(page, "Tariffs")
    follow(page, "New profile")
    page.get_by_label("Like AT&T Ohio").check()
    page.get_by_role("combobox", name="State").select_option(STATES[state].name)
    if is_chosen:
        page.get_by_role("combobox", name="Operating company").select_option(name)
    else:
        page.get_by_label("Company name").fill(name)
    page.get_by_label("Tariff citation").fill("Tariff No. 1")
    press(page, "Create the profile")


def test_three_companies_get_three_factors_from_one_call_file(portal, new_page):
    page = first_admin(portal, new_page)
    for _, name, _, state, *_ in COMPANIES[:2]:
        add_profile(page, name, state, is_chosen=False)
    follow(page, "Tariffs")
    follow(page, "Add a company")
    page.get_by_role("textbox", name="Name").first.fill(COMPANIES[2][1])
    press(page, "Save")
    add_profile(page, COMPANIES[2][1], "MT", is_chosen=True)
    for _, name, ocn, _, exchange, _ in COMPANIES:
        follow(page, "Tariffs")
        page.get_by_role("link", name=name, exact=True).click()
        follow(page, "Edit")
        page.get_by_label("OCNs").fill(ocn)
        press(page, "Save")
        follow(page, "List its exchanges")
        page.get_by_label("List of exchanges").set_input_files(
            csv_file("e.csv", ["npa_nxx", str(exchange)])
        )
        press(page, "Save the list")
        expect(page.get_by_text(f"{name} has 1 exchange listed")).to_be_visible()

    follow(page, "Overview")
    follow(page, "Start Import carriers and accounts")
    rows = [f"{slug.upper()},Alder,{ocn},0288,1,m@alder.example" for slug, _, ocn, *_ in COMPANIES]
    sheet = csv_file("accounts.csv", ["BAN,Carrier,Company OCN,CIC,Bill Day,Email", *rows])
    page.get_by_label("File", exact=True).set_input_files(sheet)
    press(page, "Preview")
    press(page, "Import 3")
    link = portal.must("create_user", "m@alder.example", "--role=filer", "--carrier=Alder").split()[
        -1
    ]

    filer = new_page()
    filer.goto(link)
    for box in filer.locator("input[type=password]").all():
        box.fill("another made-up password")
    filer.locator("main button[type=submit]").click()
    follow(filer, "Sign in")
    sign_in(filer, "m@alder.example", "another made-up password")
    expect(filer.get_by_role("cell", name="SNAKE Snake River Telephone, Idaho")).to_be_visible()
    follow(filer, "Evidence")
    month = f"{Quarter.reported_on(clock.today()).first_day:%Y-%m}"
    calls = csv_file("calls.csv", [line.replace("2026-08", month) for line in call_lines()])
    filer.get_by_role("radio", name="Call detail").check()
    filer.get_by_label("Files").set_input_files(calls)
    press(filer, "Upload")
    expect(filer.get_by_text("90% VoIP: 900 of 1,000 seconds")).to_be_visible(timeout=90_000)
    follow(filer, "Factors")
    follow(filer, "File all accounts at once")
    filer.get_by_role("radio", name="before").check()
    filer.locator("[name=reuse]").select_option(index=1)
    press(filer, "Fill in the factors")
    for slug, *_, percent in COMPANIES:
        expect(filer.get_by_label(f"PVUC for {slug.upper()}")).to_have_value(
            str(percent), timeout=90_000
        )
    press(filer, "Review and certify")
    certify(filer, "Certify and file all")
    expect(filer.get_by_role("heading", name="filings were received")).to_be_visible()

    follow(page, "Billing")
    follow(page, "Export the factors")
    page.get_by_label("In force on").fill(f"{clock.today().year + 1}-03-01")
    rows = records(downloaded(page, page.get_by_role("button", name="Download CSV")).decode())
    assert {row["account"]: row["usage_pvu"] for row in rows} == {
        "CLEAR": "10",
        "RIM": "40",
        "SNAKE": "90",
    }
