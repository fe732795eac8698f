from playwright.sync_api import expect

from tests.browser.conftest import downloaded, follow, press
from tests.helpers import records
from tests.regulator.reading import Zip, column


def test_staff_filter_a_list_download_it_and_have_the_worker_make_the_zip(signed_in):
    page = signed_in("staff@telco.example")
    follow(page, "Filings")
    page.get_by_text("More filters").click()
    page.get_by_label("State").select_option("Ohio")
    page.get_by_label("From").fill("2012-01-01")
    page.get_by_label("To", exact=True).fill("2100-12-31")
    press(page, "Show")
    page.wait_for_url("**state=OH**")
    link = page.get_by_role("link", name="Download the filings as CSV")
    filings = records(downloaded(page, link).decode())
    assert set(column(filings, "state")) == {"OH"}

    follow(page, "All of a period's records")
    page.get_by_label("Spreadsheets as").select_option("CSV")
    press(page, "Make the zip")
    ready = page.get_by_role("link", name="Download,")
    expect(ready).to_be_visible(timeout=90_000)
    made = Zip(downloaded(page, ready))
    assert made.references("filings") == set(column(filings))
    assert (bool(made.letters), made.notes) == (True, {})
