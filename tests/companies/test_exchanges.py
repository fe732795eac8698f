"""With its exchanges listed, each company gets its own share from one upload."""

from decimal import Decimal

import pytest
from django.core.management import CommandError
from django.urls import reverse

from factors.evidence import company, exchanges, library
from factors.evidence.models import ExchangeList
from factors.filings.occasion import Occasion
from tests import make
from tests.audits.cases import Case
from tests.companies.group import call_lines
from tests.doubts.reading import figure, read, run, saved
from tests.helpers import page_text, work
from tests.ledger import acts


def share_of(account, calls, factor="pvu"):
    return Occasion.of(account, factor, "both").examine([calls]).share


def test_each_gets_its_own(group):
    group.list_exchanges()
    calls = group.calls()
    shares = {slug: share_of(account, calls) for slug, account in group.accounts.items()}
    assert {slug: one.percent for slug, one in shares.items()} == {
        "clear": 10,
        "snake": 90,
        "rim": 40,
    }
    assert shares["clear"].excluded == {"other_state": 10, "other_company": 20}
    assert [one.warnings for one in shares.values()] == [[], [], []]
    assert share_of(group.accounts["clear"], calls, "piu").total == 1000


def test_without_a_list_the_state_decides_and_a_shared_state_is_a_warning(group):
    exchanges.replace(group.companies["snake"], [208556], by=None)
    calls = group.calls()
    clear, snake, rim = (
        share_of(group.accounts[slug], calls) for slug in ("clear", "snake", "rim")
    )
    assert (clear.percent, snake.percent, rim.percent) == (Decimal("66.67"), 90, 40)
    assert "Some may be with Snake River Telephone" in clear.warnings[0]
    assert (snake.warnings, rim.warnings) == ([], [])


def test_a_doubt_about_another_companys_calls_is_not_raised(group):
    group.list_exchanges()
    calls = group.calls([*call_lines(), "2026-09-01 10:00:00,2087770100,2085560100,90000,t,no"])
    clear, snake = (share_of(group.accounts[slug], calls).warnings for slug in ("clear", "snake"))
    assert (clear, "would be 90% and not" in snake[0]) == ([], True)


def test_a_cited_reading_and_its_case_stay_as_they_were(group, staff):
    group.list_exchanges()
    account, calls = group.accounts["clear"], group.calls()
    make.filing(account, 10, evidence=[calls])
    exchanges.replace(group.companies["clear"], [208555, 208999], by=None)
    share = share_of(account, calls)
    assert share.percent == 10
    assert "was read before Clearwater Telephone last changed its list" in share.warnings[0]
    assert Case(acts.ask(account, staff)).repeated() == [(10, 10)]


def test_a_removed_list_gives_the_state_back(group):
    group.list_exchanges()
    exchanges.replace(group.companies["rim"], [], by=None)
    lines = [*call_lines(), "2026-09-01 10:00:00,4067770100,4069990100,1000,t,no"]
    share = share_of(group.accounts["rim"], group.calls(lines))
    assert (share.percent, share.warnings) == (20, [])


def test_the_companys_own_calls_are_divided_too(group):
    group.list_exchanges()
    library.add_file(
        None, "call-detail", make.upload("own.csv", "\n".join(call_lines()).encode()), by=None
    )
    work()
    found = company.readings_of(list(company.usable_files()))
    assert {one.tariff.slug: one.suggestion for one in found} == {
        "clear": 10,
        "snake": 90,
        "rim": 40,
    }


@pytest.mark.parametrize(
    "lines",
    [
        ["npa_nxx", "208555"],
        ["NPA-NXX,Town", "208-555,Elk"],
        ["Exchanges", "NPA;NXX", "208;555", "208;555"],
    ],
)
def test_the_command_that_needs_no_portal(tmp_path, lines):
    listed = saved(tmp_path, *lines, name="exchanges.csv")
    result = read(
        saved(tmp_path, *call_lines()), "call-detail", "--state=ID", "--exchanges", listed
    )
    assert (figure(result), result["excluded"]["other_company"]) == ((100, 1000), 20)
    assert result["doubts"] == []


class TestImporting:
    def test_replaces_the_list_and_a_repeat_changes_nothing(self, group, tmp_path):
        group.list_exchanges()
        path = saved(tmp_path, "npa,nxx", "208,556", "208,557")
        assert (
            "would have 2 exchanges"
            in run("import_exchanges", path, "--company=clear", "--dry-run")[0]
        )
        assert ExchangeList.objects.count() == 3
        for _ in range(2):
            run("import_exchanges", path, "--company=clear")
        assert (ExchangeList.objects.count(), ExchangeList.objects.last().codes) == (
            4,
            [208556, 208557],
        )
        assert share_of(group.accounts["snake"], calls := group.calls()).percent == 90
        assert share_of(group.accounts["clear"], calls).percent == 90

    @pytest.mark.parametrize(
        ("lines", "cause"),
        [
            (["npa_nxx", "208555", "2085551"], "Row 3: “2085551” is not an area code and an"),
            (["npa,nxx", "208,"], "Row 2: “208-” is not"),
            (["npa,town", "208,Elk"], "needs a column npa_nxx, or the two"),
        ],
    )
    def test_refuses(self, group, tmp_path, lines, cause):
        with pytest.raises(CommandError, match=cause):
            run("import_exchanges", saved(tmp_path, *lines), "--company=clear")

    def test_on_the_page_of_a_single_company(self, account, admin, as_user):
        client, url = as_user(admin), reverse("exchanges", args=[account.tariff.company.slug])
        assert url in client.get(reverse("tariffs")).text
        assert "Choose a file." in page_text(client.post(url))
        sent = client.post(url, {"file": make.upload("e.csv", b"npa_nxx\n614555")}, follow=True)
        assert "has 1 exchange listed" in page_text(sent)
        client.post(url, {"removes": "on"})
        assert [one.codes for one in ExchangeList.objects.all()] == [[614555], []]
