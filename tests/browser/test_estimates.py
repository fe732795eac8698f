import pytest
from playwright.sync_api import expect

from tests.browser.conftest import follow, press


@pytest.fixture
def backdated_agreement(signed_in, demo):
    page = signed_in("staff@telco.example")
    page.set_viewport_size({"width": 375, "height": 600})
    page.goto(f"{demo.url}/carriers/alder-long-distance/")
    follow(page, "OH-1004")
    page.goto(f"{page.url}agreements/new/")
    page.get_by_label("Reference").fill("Made up")
    page.get_by_label("Agreed PVU").fill("70")
    page.get_by_label("First day").fill("2024-01-01")
    return page


def test_an_estimate_that_was_asked_for_comes_into_view(backdated_agreement):
    press(backdated_agreement, "Estimate the dollars")
    expect(backdated_agreement.get_by_text("lowers the bills")).to_be_in_viewport(timeout=10_000)


def test_the_reason_for_changing_the_past_is_not_marked_optional(backdated_agreement):
    press(backdated_agreement, "Save")
    label = backdated_agreement.get_by_text("Reason for changing the past")
    assert label.evaluate("label => getComputedStyle(label, '::after').content") == "none"
