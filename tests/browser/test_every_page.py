"""Every page, in every role: no WCAG 2.2 AA violation, and nothing cut off on a phone."""

import pytest
from axe_playwright_python.sync_playwright import Axe

from tests.browser.tour import NOT_PAGES, Tour, route_of
from tests.routes import all_routes

pytestmark = [pytest.mark.first, pytest.mark.xdist_group("tour")]
WCAG = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"]
RULES_THAT_DEPEND_ON_WIDTH = ["target-size", "scrollable-region-focusable"]
DESKTOP, PHONE = {"width": 1280, "height": 720}, {"width": 320, "height": 640}
# Two pages of one route that are built from the same kinds of element need only one check.
MAKE_UP = """() => [...new Set([...document.querySelectorAll("main *, nav")].map(
    (one) => [one.parentElement.tagName, one.tagName, one.classList, one.type].join()
))].sort().join()"""
VIOLATIONS = """async (runOnly) => (await axe.run({runOnly, resultTypes: ["violations"]}))
    .violations.map((fault) => `${fault.id}: ${fault.nodes[0].html}`)"""


@pytest.fixture
def new_page(new_page):
    """Sent once, axe is compiled once for all of a person's pages."""

    def with_axe():
        page = new_page()
        page.add_init_script(f"window.startAxe = function () {{ {Axe().axe_script}\n}}")
        return page

    return with_axe


def faults_of(page):
    page.evaluate("startAxe()")
    faults = page.evaluate(VIOLATIONS, WCAG)
    page.set_viewport_size(PHONE)
    faults += page.evaluate(VIOLATIONS, RULES_THAT_DEPEND_ON_WIDTH)
    if page.evaluate("document.documentElement.scrollWidth") > PHONE["width"]:
        faults.append("wider than a phone")
    page.set_viewport_size(DESKTOP)
    return faults


def test_no_page_has_a_fault_for_any_role(demo, new_page):
    checked, faults = set(), []
    for page in Tour(demo, new_page):
        page.wait_for_load_state()
        kind = route_of(page.url), page.evaluate(MAKE_UP)
        if kind not in checked:
            checked.add(kind)
            faults += [f"{page.url} {fault}" for fault in faults_of(page)]
    assert faults == []
    routes = {name for name, *_ in all_routes() if not name.startswith("api:")}
    assert routes - NOT_PAGES - {route for route, _ in checked} == set()


def test_the_check_can_fail(demo, new_page):
    page = new_page()
    page.goto(f"{demo.url}/help/")
    page.evaluate("document.querySelector('main').append(new Image(900, 9))")
    assert [fault.split(":")[0] for fault in faults_of(page)] == ["image-alt", "wider than a phone"]
