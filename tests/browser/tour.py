"""Leads a browser to every page of the demo, in every role. Each step yields the page."""

from collections import Counter
from urllib.parse import urlsplit

from django.urls import Resolver404, resolve
from playwright.sync_api import expect

from tests.browser.conftest import add_passkey_device, certify, csv_file, follow, press, sign_in
from tests.browser.tour_data import LONG_NAME, SET_UP
from tests.evidence.test_calls import HEADER, call
from tests.live import DEMO_PASSWORD
from tests.make import CASES
from tests.users.test_second_factor import code_for

# Files, parts of pages, actions that only redirect, and addresses for programs.
# The demo has no mail server, so test_mailed_codes.py checks the pages that need one.
NOT_PAGES = set(
    """
    health calendar_feed home letter_status evidence_progress draft_preview preview_revision
    evidence_file agreement_document company_factor_document export_tariff import_template
    usage_template grid_sheet batch_letters verification_case mfa_download_recovery_codes letter
    start_draft draft_save draft_discard grid_save settle_dispute release_hold
    withdraw_invitation person_reset person_prove require_2fa review_filing verification_note
    account_set_password mfa_login_webauthn openid_connect_login openid_connect_callback
    api:openapi-json api:openapi-view export_file status_services
    usage_lines statement_lines statement_case issue_true_ups invite_contacts invitation_links logo
    carried_figure revision_example joint_letter
    dispute_note dispute_link record_export_zip
    account_request_login_code account_confirm_login_code join_carriers
    account_request_reauthentication_code account_confirm_reauthentication_code
    draft_cover company_evidence_progress company_evidence_file
    """.split()  # noqa: SIM905
)
# These differ most from record to record.
VISITS = {"verification": 5, "filing": 3, "carrier_home": 2, "account": 2, "evidence": 2}
# In one call, since a locator loads Playwright's own script into each page.
HEADING_AND_LINKS = """() => [
    document.querySelector("main h1")?.checkVisibility(),
    [...document.querySelectorAll("a[href^='/']")].map((link) => link.href),
]"""


def route_of(address):
    try:
        return resolve(urlsplit(address).path).view_name
    except Resolver404:
        return None


class Tour:
    def __init__(self, demo, new_page):
        self.url, self.new_page = demo.named_url, new_page
        self.agreed_account, self.revision, *self.links, self.code = demo.python(
            SET_UP
        ).splitlines()

    def __iter__(self):
        for person in (
            *(self.anonymous, self.viewer, self.manager, self.filer, self.consultant),
            *(self.second_factors, self.unchanged, self.staff, self.auditor, self.admin),
        ):
            yield from person()

    def open(self, email=None, path="/"):
        page = self.new_page()
        page.goto(self.url + path)
        if email:
            sign_in(page, email)
        return page

    def visit(self, page, *paths):
        for path in paths:
            page.goto(self.url + path)
            yield page

    def by_links(self, email):
        yield from self.linked_from(self.open(email))

    def linked_from(self, page):
        visits = Counter()
        waiting, seen = [page.url], set()
        while waiting:
            address = waiting.pop(0).partition("#")[0]
            route = route_of(address)
            is_file = route in NOT_PAGES or "format=" in address
            if is_file or address in seen or visits[route] >= VISITS.get(route, 1):
                continue
            seen.add(address)
            visits[route] += 1
            assert page.goto(address).ok, address
            has_heading, links = page.evaluate(HEADING_AND_LINKS)
            assert has_heading, address
            yield page
            waiting += links

    def anonymous(self):
        page = self.open()
        press(page, "Sign in")
        yield shown(page, "There is a problem")
        yield from self.visit(
            page,
            *(urlsplit(link).path for link in self.links),
            *("/invitations/used/", "/accounts/password/reset/key/1-used/"),
            *("/accounts/password/reset/", "/accounts/password/reset/done/"),
            *("/accounts/password/reset/key/done/", "/accounts/inactive/"),
            *("/accounts/oidc-cancelled/", "/help/", "/nowhere/"),
            *("/check/", "/check/WRONG/", f"/check/{self.code}/"),
        )

        page.goto(f"{self.url}/api/v1/docs")
        yield shown(page, "/api/v1/deadlines")

    def viewer(self):
        yield from self.by_links("viewer@carrier-a.example")
        yield from self.visit(self.open("viewer@carrier-a.example"), "/queue/", "/accounts/logout/")

    def manager(self):
        yield from self.by_links("manager@carrier-a.example")

    def filer(self):
        yield from self.by_links("filer@carrier-a.example")
        page = self.open("filer@carrier-a.example")
        press(page, "File PVUC for OH-1001")
        yield shown(page, "What is the factor based on?")
        press(page, "Continue")
        yield shown(page, "There is a problem")
        page.get_by_label("Call detail from your switch").check()
        calls = csv_file("calls.csv", [HEADER.replace("direction", "leg"), call(direction="in")])
        page.get_by_label("Call detail files").set_input_files(calls)
        yield shown(page, "Columns to match")
        follow(page, "Match its columns")
        yield shown(page, "Which column holds what?")
        follow(page, "Cancel")
        page.get_by_label("The FCC Form 477").check()
        page.get_by_label("Fixed voice subscription file", exact=True).set_input_files(
            CASES / "form477.csv"
        )
        yield shown(page, "4,000 of 10,000")
        press(page, "Continue")
        page.get_by_label("Your PVUC").fill("60")
        yield shown(page, "This needs an explanation")
        press(page, "Continue")
        yield shown(page, "Check your filing")
        certify(page, "Certify and file", explanation="Made up.")
        yield shown(page, "Your filing was received")
        follow(page, "Factors")
        follow(page, "NJ-3001")
        page.locator("form:has([value='switched usage']) button").last.click()
        page.get_by_text("This PIU covers").click()
        page.get_by_label("Call detail from your switch").check()
        calls = [
            HEADER,
            *(call(calling="2015550101", called=to) for to in ("2165550102", "9735550102")),
        ]
        page.get_by_label("Call detail files").set_input_files(csv_file("jersey.csv", calls))
        yield shown(page, "50% interstate")
        press(page, "Continue")
        page.get_by_text("Give a direction its own PIU").click()
        yield shown(page, "File the other services too")

    def consultant(self):
        page = self.open("regulatory.affairs.department@a-rather-long-name.example")
        yield page
        yield from self.visit(
            page,
            *(
                f"/carriers/alamo-voice/{tab}"
                for tab in ("", "filings/", "evidence/", "requests/", "file-all/")
            ),
        )
        yield from self.visit(page, "/carriers/alamo-voice/evidence/")
        page.get_by_label("Documents").check()
        page.locator("#id_uploads").set_input_files(CASES / "rates.csv")
        press(page, "Upload")
        follow(page, "Remove this file")
        yield shown(page, "deleted for good")
        press(page, "Remove the file")
        yield shown(page, "rates.csv was removed")
        follow(page, "Your carriers")
        page.get_by_role("link", name=LONG_NAME, exact=True).click()
        yield shown(page, "Your factors")
        follow(page, "File all accounts at once")
        page.get_by_label("Fixed voice subscription file").set_input_files(CASES / "form477.csv")
        press(page, "Fill in the factors")
        yield shown(page, "Filled in 5 rows")
        press(page, "Review and certify")
        yield shown(page, "All are filed, or none is")
        certify(page, "Certify and file all")
        yield shown(page, "5 filings were received")
        follow(page, "Factors")
        yield shown(page, "No filing is due")

    def set_up_an_app(self, page):
        page.get_by_label("Password").fill(DEMO_PASSWORD)
        press(page, "Confirm")
        yield shown(page, "Scan this")
        secret = page.locator("#secret").inner_text()
        page.get_by_role("textbox", name="Code").fill(code_for(secret))
        press(page, "Use this app")
        yield shown(page, "Keep your recovery codes")

    def second_factors(self):
        page = self.open("filer@carrier-b.example", "/accounts/2fa/totp/activate/")
        yield from self.set_up_an_app(page)
        add_passkey_device(page)
        yield from self.visit(page, "/accounts/2fa/webauthn/add/")
        press(page, "Add the passkey")
        yield shown(page, "The passkey was added")
        for link in ("See your passkeys", "Rename", "Cancel", "Remove"):
            follow(page, link)
            yield page
        yield from self.visit(
            page,
            *("/accounts/reauthenticate/", "/accounts/2fa/reauthenticate/"),
            *("/accounts/2fa/webauthn/reauthenticate/", "/accounts/2fa/totp/deactivate/"),
            *("/accounts/2fa/recovery-codes/generate/", "/settings/tokens/"),
        )
        page.get_by_label("Name").fill("Billing system")
        press(page, "Make the token")
        yield shown(page, "Copy your token now")
        press(page, "Sign out")
        page.get_by_label("Email address").fill("filer@carrier-b.example")
        page.get_by_label("Password").fill(DEMO_PASSWORD)
        press(page, "Sign in")
        yield shown(page, "One more step")
        press(page, "Use a passkey")
        yield shown(page, "Your factors")
        follow(page, "File all accounts at once")
        yield shown(page, "begun for an earlier quarter")

    def staff(self):
        yield from self.by_links("staff@telco.example")
        page = self.open("staff@telco.example", self.agreed_account)
        yield page
        follow(page, "Set the last day")
        yield shown(page, "End the agreement")
        yield from self.corrections(page)
        yield from self.company_evidence(page)
        yield from self.true_ups(page)
        yield from self.dispute(page)
        yield from self.own_letter(page)
        yield from self.limits(page)
        alamo, alder = "/carriers/alamo-voice/", "/carriers/alder-long-distance/"
        yield from self.visit(page, "/filings/together/", f"{alamo}contacts/", f"{alder}contacts/")
        follow(page, "Remove")
        yield shown(page, "Remove Made-up desk")
        page.goto(f"{self.url}/import/rates/")
        columns = "tariff,element,kind,direction,interstate_rate,intrastate_rate,effective_on"
        for row, words in [
            ("utah,tandem,usage,both,free,0.02,2020-01-01", "has 1 fault"),
            ("ohio,tandem,usage,both,0.01,0.02,2020-01-01", "No faults were found"),
        ]:
            page.get_by_label("File", exact=True).set_input_files(csv_file("a.csv", [columns, row]))
            press(page, "Preview")
            yield shown(page, words)
        page.goto(f"{self.url}/import/filings/")
        past = ["account,factor,percent,received_on", *["OH-1001,pvu,41,2013-01-05"] * 5000]
        page.get_by_label("File", exact=True).set_input_files(csv_file("past.csv", past))
        press(page, "Preview")
        expect(page.get_by_text("It would add 1 past filing")).to_be_visible(timeout=30_000)
        yield page
        page.goto(f"{self.url}/billing/rate/")
        usage = [
            "account,date,direction,element,intrastate",
            "OH-1004,2100-01-01,originating,local-switching,1000",
        ]
        page.get_by_label("File", exact=True).set_input_files(csv_file("usage.csv", usage))
        press(page, "Rate the lines")
        yield shown(page, "usage.csv: 1 line")
        many = csv_file("large.csv", [usage[0].replace("element", "item"), *usage[1:] * 25_000])
        page.get_by_label("File", exact=True).set_input_files(many)
        press(page, "Rate the lines")
        yield shown(page, "Which column holds what?")
        page.get_by_label("element").select_option("4: item")
        press(page, "Read the file")
        expect(page.get_by_text("large.csv: 25,000 lines")).to_be_visible(timeout=30_000)
        yield page
        follow(page, "One account")
        page.get_by_label("Billing account number").fill("OH-1004")
        press(page, "Try another factor")
        page.get_by_label("Trial PVUC").fill("50")
        press(page, "Price the line")
        yield shown(page, "The trial factor changes")

    def true_ups(self, page):
        page.goto(f"{self.url}/billing/usage/import/")
        header = "account,date,direction,element,intrastate,billed"
        lines = [header, "OH-1001,2100-01-01,originating,local-switching,1000,25.00"]
        page.get_by_label("File", exact=True).set_input_files(csv_file("usage.csv", lines))
        press(page, "Preview")
        yield shown(page, "Would import 1 billed line")
        page.get_by_label("The date is years ahead").check()
        press(page, "Import the lines")
        follow(page, "See the true-ups")
        follow(page, "Alder Long Distance")
        press(page, "Issue the statement")
        yield shown(page, "True-up statement: a credit of $14.60")
        follow(page, "Dispute the statement")
        yield shown(page, "Billing claim's reference")

    def dispute(self, page):
        yield from self.visit(page, "/requests/?q=MADE-UP-1042")
        follow(page, "Claim MADE-UP-1042")
        yield shown(page, "Carried out by")
        follow(page, "Record that the carrier raised it again")
        yield shown(page, "The claim as it came")
        press(page, "Record the carrier's claim")
        yield shown(page, "This dispute is open")
        for link in ("Set a due date", "Assign it"):
            follow(page, link)
            yield page
            follow(page, "Cancel")
        yield from self.visit(page, "/queue/?q=MADE-UP-1042")
        follow(page, "Claim MADE-UP-1042")
        follow(page, "Record the settlement")
        yield shown(page, "Both sides read this")
        page.get_by_label("Terms").fill("Made up.")
        press(page, "Record the settlement")
        yield shown(page, "Already recorded for")
        follow(page, "Raise it again for the Company")
        press(page, "Dispute the statement")
        follow(page, "Withdraw the claim")
        yield shown(page, "It stays on record")
        press(page, "Withdraw the claim")
        yield shown(page, "Withdrawn on")

    def company_evidence(self, page):
        follow(page, "Tariffs")
        follow(page, "The Company's factors")
        follow(page, "made-up-company-477.csv")
        follow(page, "Work out the Company's factors from it")
        yield shown(page, "New PVU-M for New Jersey")
        follow(page, "Cancel")
        page.get_by_label("Call detail", exact=True).check()
        calls = csv_file("ours.csv", [HEADER.replace("direction", "leg"), call(direction="in")])
        page.get_by_label("Files").set_input_files(calls)
        press(page, "Upload")
        yield shown(page, "Which column holds what?")
        yield from self.visit(page, "/billing/layouts/")
        follow(page, "Made-up billing system")
        yield shown(page, "IN-5001-B")

    def corrections(self, page):
        assert page.request.get(f"{self.url}/billing/?format=csv").ok
        page.goto(self.url + self.agreed_account)
        follow(page, "Void it")
        page.get_by_label("Reason").fill("Made up.")
        press(page, "Void it")
        yield shown(page, "It changes past figures of 1 account")
        press(page, "Void it")
        yield shown(page, "is void")
        yield from self.visit(
            page,
            *("/billing/", "/billing/exports/", "/billing/corrections/upgrade/"),
            *(f"{self.agreed_account}company-factor/return/", "/billing/corrections/"),
        )
        follow(page, "NY-4001")
        follow(page, "See what was known before change 2")
        yield shown(page, "The answer has changed since")

    def limits(self, page):
        yield from self.visit(page, "/queue/", "/billing/true-ups/")
        follow(page, "Aspen Link")
        for part in ("Choose the accounts", "Put them on a statement", "Waive them instead"):
            page.get_by_text(part).click()
        yield shown(page, "Too old for a statement")
        page.get_by_label("Reason for waiving").fill("Made up.")
        press(page, "Waive only what is too old")
        yield shown(page, "Not shown to the carrier")
        yield from self.visit(page, "/carriers/aspen-link/bills/")

    def own_letter(self, page):
        yield from self.visit(page, "/carriers/aspen-link/own-letter/")
        sheet = ["Where,VoIP share,PIU,Notes", "ID,60,50,40%", "KY,25,80,"]
        page.get_by_label("The carrier's letter").set_input_files(csv_file("q.csv", sheet))
        press(page, "Read the letter")
        yield shown(page, "Which column holds what?")
        page.get_by_label("state", exact=True).select_option("1: Where")
        page.get_by_label("pvu", exact=True).select_option("2: VoIP share")
        press(page, "Read the file")
        page.get_by_text("Fill several boxes").click()
        yield shown(page, "It fits no account")
        press(page, "Review")
        yield shown(page, "What is not recorded")
        press(page, "Record them all")
        yield shown(page, "Download the letter")

    def unchanged(self):
        page = self.open("filer@aspen.example")
        yield page
        follow(page, "No change from last quarter")
        yield shown(page, "still hold")

    def auditor(self):
        page = self.open("auditor@audit-firm.example")
        yield shown(page, "You need one before you can go on")
        page.goto(f"{self.url}/accounts/2fa/totp/activate/")
        yield from self.set_up_an_app(page)
        page.goto(self.url)
        yield from self.linked_from(page)

    def admin(self):
        yield from self.by_links("admin@telco.example")
        page = self.open("admin@telco.example", "/status/")
        yield shown(page, "A page was signed")
        yield from self.visit(page, "/tariffs/jersey/services/")
        follow(page, "Put rate elements in services")
        yield shown(page, "t1-entrance")
        follow(page, "Overview")
        follow(page, "People")
        follow(page, "unproved@carrier-a.example")
        yield shown(page, "Address not proved")
        yield from self.visit(page, f"{self.revision}delete/", self.revision)
        follow(page, "Edit the rules")
        yield shown(page, "What this means")
        page.get_by_label("Days to file").first.fill("20")
        press(page, "Review the change")
        yield shown(page, "Review the revision")
        yield from self.visit(page, f"{self.revision}confirm/", f"{self.revision}questions/2/")
        yield from self.visit(page, "/new-company/")
        page.get_by_role("textbox", name="Name").first.fill("Second Telephone")
        press(page, "Save")
        yield shown(page, "The company is saved")
        yield from self.visit(
            page, "/companies/second-telephone/edit/", "/tariffs/", "/import/rates/"
        )


def shown(page, words):
    expect(page.get_by_text(words).first).to_be_visible()
    return page
