from datetime import date
from decimal import Decimal

import pytest
from django.core.management import CommandError
from django.urls import reverse
from hypothesis import given
from hypothesis import strategies as st

from factors.filings.models import Filing
from factors.rules.in_force import CompanyEntry, History, factor_in_force
from factors.rules.rating import Quantities, RateEntry, rate_line
from factors.rules.revision import Rules
from factors.tariffs.models import Account
from tests import make
from tests.helpers import command, page_text, records

HEADER = "account,date,direction,element,interstate,intrastate,unknown,company_ip,billed"
RATES = "tariff,element,kind,direction,interstate_rate,intrastate_rate,effective_on"


def test_the_cases_give_their_expected_lines(cases):
    expected = (make.CASES / "expected-rated-usage.csv").read_text()
    assert command("rate_usage", make.CASES / "usage.csv") == expected


@pytest.mark.parametrize(
    ("line", "voip", "intrastate", "amount"),
    [
        # Under the factor method, the Company's IP minutes are ordinary intrastate ones.
        ("OH-1001,2013-03-01,originating,LOCAL-SWITCHING,,900,,100,", "460", "540", "13.10"),
        # So they are under the call-detail method, where no PVU applies.
        ("IN-2001,2011-12-01,originating,early,,900,,100,", "0", "1000", "20.00"),
        ("OH-1001,2013-03-01,originating,install,,2,,,", "0", "2", "100.00"),
        # Half a cent rounds up in each part by itself: 0.005 + 0.115 + 0.54.
        ("OH-1001,2013-03-01,originating,local-switching,1,50,,,", "23", "27", "0.67"),
    ],
)
def test_lines_beyond_the_cases(cases, run_on, line, voip, intrastate, amount):
    run_on(
        "import_rates",
        RATES,
        "ohio,install,nonrecurring,both,10,50,2012-01-01",
        "indiana-cdr,early,usage,originating,0.005,0.02,2011-01-01",
    )
    [row] = records(run_on("rate_usage", HEADER, line))
    assert (row["voip_qty"], row["intrastate_qty"], row["amount"]) == (voip, intrastate, amount)


def test_every_line_that_cannot_be_rated_is_named(cases, run_on):
    with pytest.raises(CommandError) as caught:
        run_on(
            "rate_usage",
            HEADER,
            "OH-1003,2013-03-01,originating,local-switching,,,5,,",
            "OH-1001,2013-03-01,terminating,local-switching,,5,,,",
            "XX-1,2013-03-01,originating,local-switching,,5,,,",
            "OH-1001,2010-03-01,originating,local-switching,,5,,,",
        )
    places = [line.partition(":")[0] for line in str(caught.value).splitlines()]
    columns = ["unknown", "element", "account", "date"]
    assert places == [f"Row {row}, column {name}" for row, name in enumerate(columns, start=2)]


amounts = st.decimals(0, 10**12, places=3)


@given(
    st.builds(Quantities, amounts, amounts, amounts, amounts),
    st.decimals(0, 100, places=2),
    st.sampled_from(["factor", "call-detail"]),
)
def test_no_minute_is_lost_or_counted_twice(line, company, method):
    day = date(2020, 1, 1)
    rules = Rules(day, method=method)
    history = History(
        [rules], company=[CompanyEntry("both", company, day)], starting_piu=Decimal(37)
    )
    rate = RateEntry("usage", "both", Decimal("0.00123456"), Decimal("0.02"), day)
    rated = rate_line(line, rate, factor_in_force(history, "originating", day), rules)
    assert sum(part.quantity for part in rated) == sum(line)


def test_a_usage_file_is_rated_and_downloaded_in_the_browser(cases, staff, as_user):
    client = as_user(staff)
    page = client.post("/billing/rate/", {"upload": make.upload("usage.csv")})
    assert "adjustment against what was billed is -$690.00" in page_text(page)
    file = client.post(
        "/billing/rate/", {"held": page.context["form"]["held"].value(), "format": "csv"}
    )
    assert file.getvalue() == (make.CASES / "expected-rated-usage.csv").read_bytes()


def test_what_if_prices_a_trial_factor_beside_the_real_one(cases, as_user):
    account = Account.objects.get(number="OH-1001")
    line = {"date": "2013-03-01", "direction": "originating", "element": "local-switching"}
    page = as_user(make.person("viewer", account.carrier)).get(
        reverse("what_if", args=[account.carrier.slug, account.pk]),
        line | {"percent": "50", "intrastate": "100,000"},
    )
    assert "In force: a PVU of 46% $1,310.00" in page_text(page)
    assert "Trial: a PVU of 55% $1,175.00" in page_text(page)


def test_what_applied_links_to_the_filing_company_factor_and_revision(cases, staff, as_user):
    query = {"account": "oh-1003", "on": "2013-02-28"}
    page = as_user(staff).get("/billing/look-up/", query, follow=True)
    filing = Filing.objects.get(account__number="OH-1003")
    assert "33% + 7% × (100% − 33%) = 37.69%" in page_text(page)
    for link in (
        filing.get_absolute_url(),
        filing.revision.get_absolute_url(),
        f"#company-factor-{filing.account.company_factors.get().pk}",
    ):
        assert f'href="{link}"' in page.content.decode()


def test_one_fault_on_many_accounts_and_days_is_one_message(cases, run_on):
    lines = (f"OH-100{n},200{n}-0{n}-01,originating,local-switching,1,,,," for n in (1, 2, 3))
    with pytest.raises(
        CommandError, match=r"^Rows 2 to 4, column date: [^\n]* other rows' values.$"
    ):
        run_on("rate_usage", HEADER, *lines)
