"""The manual's links lead somewhere, and its worked examples are what the rules give."""

import re
from dataclasses import replace
from datetime import UTC, date, datetime, time
from decimal import Decimal
from pathlib import Path

import pytest

from factors.rules.calendar import next_bill_date
from factors.rules.in_force import (
    AgreementEntry,
    CompanyEntry,
    CustomerEntry,
    History,
    factor_of_line,
)
from factors.rules.limits import Limits
from factors.rules.rating import Quantities, RateEntry, rate_line
from factors.tariffs import templates
from portal.wording import dollars, percent

pytestmark = pytest.mark.no_database

CHECKOUT = Path(__file__).parent.parent
PAGES = [CHECKOUT / "README.md", *sorted((CHECKOUT / "docs").glob("*.md"))]

# Every example is about this account.
RULES = templates.load("att-ohio").revisions[0].rules
LONG_AGO = date(2020, 1, 1)
RATE = RateEntry("usage", "both", Decimal("0.005"), Decimal("0.03"), LONG_AGO)
MINUTES = Quantities(intrastate=Decimal(100_000))
NOTHING_FILED = History([RULES], company=[CompanyEntry("both", Decimal(10), LONG_AGO)], bill_day=1)
OCTOBER, NOVEMBER = date(2026, 10, 1), date(2026, 11, 1)


def prose_of(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.S)


def anchors_of(page):
    headings = re.findall(r"^#+ (.+)", prose_of(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def leads_somewhere(link, page):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors_of(target))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_each_link_leads_to_a_file_and_a_heading(page):
    links = re.findall(r"\]\((?!https?:)([^)]+)\)", prose_of(page))
    assert [link for link in links if not leads_somewhere(link, page)] == []


def test_the_readme_lists_every_page():
    readme, *pages = PAGES
    assert [page.name for page in pages if f"(docs/{page.name})" not in readme.read_text()] == []


def example_in(name):
    """The page's worked example, on one line."""
    section = (CHECKOUT / "docs" / name).read_text().split("## Worked example")[1].split("\n## ")[0]
    example = " ".join(section.split())
    assert "The figures are made up." in example
    assert f"{MINUTES.intrastate:,} intrastate minutes" in example
    assert f"${RATE.intrastate_rate} at the intrastate rate" in example
    assert f"${RATE.interstate_rate} at the VoIP rate" in example
    return example


def with_filing(history, figure, accepted_on):
    effective_on = next_bill_date(accepted_on, history.bill_day)
    received_at = datetime.combine(accepted_on, time(12), UTC)
    return history.plus("pvu", CustomerEntry("both", Decimal(figure), effective_on, received_at))


def priced(history, month):
    factor = factor_of_line(history, "terminating", month)
    return factor, rate_line(MINUTES, RATE, factor, RULES)


def row(*cells):
    return f"| {' | '.join(cells)} |"


def split_of(factor, line):
    amounts = (line.voip.amount, line.intrastate.amount, line.amount)
    return percent(factor.usage_pvu), *map(dollars, amounts)


def month_and_day(day):
    return f"{day:%B} {day.day}"


def test_the_carriers_example():
    example = example_in("carriers.md")
    history = with_filing(NOTHING_FILED, 40, date(2026, 10, 14))
    totals = []
    for month in (OCTOBER, NOVEMBER):
        factor, line = priced(history, month)
        assert row(f"{month:%B}", percent(factor.customer), *split_of(factor, line)) in example
        totals.append(line.amount)
    assert f"lowers the bill by {dollars(totals[0] - totals[1])} a month" in example


def test_the_staffs_example():
    example = example_in("staff.md")
    on_file = with_filing(NOTHING_FILED, 40, LONG_AGO)
    totals = []
    for accepted_on in (date(2026, 10, 28), date(2026, 11, 3)):
        history = with_filing(on_file, 50, accepted_on)
        factor, line = priced(history, NOVEMBER)
        choice = f"Accept it on {month_and_day(accepted_on)}"
        takes_effect = month_and_day(history.pvu[-1].effective_on)
        assert row(choice, takes_effect, percent(factor.usage_pvu), dollars(line.amount)) in example
        totals.append(line.amount)
    factor, line = priced(on_file, NOVEMBER)
    assert row("Reject it", "Never", percent(factor.usage_pvu), dollars(line.amount)) in example
    assert f"costs this carrier {dollars(totals[1] - totals[0])}" in example


def test_the_admins_example():
    example = example_in("admins.md")
    complete = with_filing(NOTHING_FILED, 40, LONG_AGO)
    factor_unset, line_unset = priced(replace(complete, company=[]), OCTOBER)
    factor, line = priced(complete, OCTOBER)
    assert row("Not set", *split_of(factor_unset, line_unset)) in example
    assert row(percent(factor.company), *split_of(factor, line)) in example
    assert f"The bill charged {dollars(line.amount)}" in example
    assert f"{dollars(line_unset.amount - line.amount)} too high" in example


def test_the_true_ups_example():
    example = example_in("true-ups.md")
    as_billed = with_filing(NOTHING_FILED, 40, LONG_AGO)
    agreement = AgreementEntry("both", Decimal(40), date(2026, 6, 1), date(2026, 8, 31))
    as_agreed = replace(as_billed, agreements=[agreement])
    limits = Limits(today=date(2026, 12, 10), back_billing_months=6)
    on_the_statement = too_old = Decimal(0)
    for month in (date(2026, 6, 1), date(2026, 7, 1), date(2026, 8, 1)):
        (_, billed), (_, now) = priced(as_billed, month), priced(as_agreed, month)
        true_up = now.amount - billed.amount
        cents = int(true_up * 100)
        amounts = map(dollars, (billed.amount, now.amount, true_up))
        last_day = month_and_day(limits.last_day(month, cents))
        assert row(month_and_day(month), *amounts, last_day) in example
        assert f"{dollars(now.voip.amount)} at the VoIP rate" in example
        assert f"{dollars(now.intrastate.amount)} at the intrastate rate" in example
        if limits.is_too_old(month, cents):
            too_old += true_up
        else:
            on_the_statement += true_up
    assert f"the statement charges {dollars(on_the_statement)}" in example
    assert f"June's {dollars(too_old)} is too old" in example
