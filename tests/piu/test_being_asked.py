import pytest
from django.urls import reverse

from audits import glance
from audits.deadlines import deadlines_of
from audits.reminders import send_due
from factors.filings import grid
from factors.filings.models import Filing
from factors.filings.reminders import unfiled
from factors.filings.standing import standings_of
from factors.rules.calendar import Quarter
from portal.records.models import Mail
from portal.tables.faults import BadTable
from tests import make
from tests.filings.flow import CERTIFY
from tests.helpers import page_text
from tests.piu.conftest import read_calls


def asked(account):
    left = unfiled(account.tariff.today(), "piu")
    return [one.slot.label for one in left if one.account == account]


def test_mettel_asks_for_a_piu_each_quarter_and_ohio_does_not(account):
    jersey = make.account(make.tariff("mettel", "NJ"))
    assert (asked(jersey), asked(account)) == (["PIU"], [])


def test_an_account_that_has_filed_one_is_asked_again(account, travel):
    make.piu(account, 60)
    travel("2027-01-05")
    assert asked(account) == ["PIU"]


@pytest.mark.parametrize(
    ("given", "left"),
    [
        ([], ["usage PIU", "transport PIU"]),
        ([("usage", "both")], ["transport PIU"]),
        ([("usage", "both"), ("transport", "originating")], ["terminating transport PIU"]),
        ([("", "originating")], ["terminating usage PIU", "terminating transport PIU"]),
        ([("", "both")], []),
        ([("usage", "both"), ("transport", "originating"), ("", "terminating")], []),
    ],
)
def test_reminders_and_the_glance_agree_on_what_is_left(with_services, given, left):
    for service, direction in given:
        make.piu(with_services, 60, service, direction=direction)
    standing = glance.accounts_by_state(Quarter.parse("2026Q3"), "piu").get().standing
    assert (asked(with_services), standing == "filed") == (left, not left)


def test_the_reminder_names_each_service_once(with_services, filer):
    make.filing(with_services)
    assert (send_due(), send_due()) == (1, 0)
    body = Mail.objects.get(subject__contains="filing window").body
    assert ("file the usage PIU" in body, "file the PVUC" in body) == (True, False)


def test_deadlines_give_the_piu_and_its_date_of_effect(with_services, filer):
    make.piu(with_services, 60, "usage")
    said = " ".join(f"{one.title} {one.detail}" for one in deadlines_of(filer))
    assert "The PIU is due too in Ohio" in said
    assert "your usage PIU becomes 60%" in said


def test_the_queue_shows_the_piu_at_a_glance(with_services, staff, as_user):
    make.piu(with_services, 60)
    pages = (as_user(staff).get("/queue/", {"factor": factor}) for factor in ("pvu", "piu"))
    assert ["1 filed in" in page_text(page) for page in pages] == [False, True]


def test_a_carrier_that_files_by_direction_is_offered_each(account):
    make.piu(account, 60, direction="originating")
    [standing] = standings_of([account])
    assert [(duty.slot.label, duty.state) for duty in standing.duties[1:]] == [
        ("originating PIU", "filed"),
        ("terminating PIU", "due"),
    ]


def test_the_chart_has_a_line_for_each_piu_that_differs(with_services):
    make.piu(with_services, 60)
    make.piu(with_services, 30, "usage")
    [standing] = standings_of([with_services])
    assert [(line.service, line.in_words) for line in standing.piu_chart.lines] == [
        ("", "60% from November 1, 2026"),
        ("usage", "30% from November 1, 2026"),
    ]


def test_the_grid_fills_every_factor_from_one_file_of_calls(with_services, filer, as_user):
    client, calls = as_user(filer), read_calls(with_services.carrier)
    client.post(reverse("grid", args=[with_services.carrier.slug]), {"reuse": calls.pk})
    url = reverse("grid_certify", args=[with_services.carrier.slug])
    client.post(url, CERTIFY | {"reviewed": client.get(url).context["fingerprint"]})
    filed = sorted((filing.full_label, filing.percent) for filing in Filing.objects.all())
    assert filed == [("PVUC", 17), ("transport PIU", 42), ("usage PIU", 42)]


def test_the_grid_leaves_a_piu_empty_where_none_is_asked_for(account):
    grid.use_evidence(grid.rows_of(account.carrier, with_pius=True), read_calls(account.carrier))
    assert [row.typed for row in grid.rows_of(account.carrier, with_pius=True)] == ["17", ""]


def use_sheet(account, *lines):
    rows = (f"{account},{line}" for line in lines)
    content = "\n".join(["account,direction,percent,factor,service", *rows]).encode()
    grid.use_sheet(grid.rows_of(account.carrier, with_pius=True), content)
    filled = grid.rows_of(account.carrier, with_pius=True)
    return {row.duty.slot.label: row.typed for row in filled if row.typed}


def test_a_sheet_gives_pius_by_direction_and_service(with_services):
    filled = use_sheet(with_services, ",40,,", "originating,61,piu,usage", ",62,piu,Transport")
    assert filled == {"PVUC": "40", "originating usage PIU": "61", "transport PIU": "62"}


def test_a_sheet_may_not_give_the_same_minutes_two_pius(with_services):
    with pytest.raises(BadTable, match="in the sheet twice"):
        use_sheet(with_services, "originating,61,piu,usage", ",62,piu,usage")


def test_the_sheet_with_pius_reads_back(with_services, filer, as_user):
    filled = use_sheet(with_services, ",40,,", ",62,piu,transport")
    page = as_user(filer).get(reverse("grid_sheet", args=[with_services.carrier.slug]) + "?piu")
    with_services.drafts.all().delete()
    grid.use_sheet(grid.rows_of(with_services.carrier, with_pius=True), page.getvalue())
    rows = grid.rows_of(with_services.carrier, with_pius=True)
    assert {row.duty.slot.label: row.typed for row in rows if row.typed} == filled
