import pytest
from django.db import transaction
from django.urls import reverse
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

from audits import glance
from audits.deadlines import deadlines_of
from audits.reminders import send_due
from factors.filings import drafts, grid
from factors.filings.models import Filing
from factors.filings.reminders import unfiled
from factors.filings.standing import standings_of
from factors.rules.calendar import Quarter
from factors.rules.terms import CALL_DIRECTIONS as WAYS
from factors.rules.terms import Direction, overlap
from portal.records.models import Mail
from portal.tables.faults import BadTable
from tests import make
from tests.filings.flow import CERTIFY
from tests.helpers import page_text
from tests.ledger import acts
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
    ("filed", "left"),
    [
        ([], ["usage PIU", "transport PIU"]),
        ([("usage", "both")], ["transport PIU"]),
        ([("usage", "both"), ("transport", "originating")], ["terminating transport PIU"]),
        ([("", "originating")], ["terminating usage PIU", "terminating transport PIU"]),
        ([("", "both")], []),
        ([("usage", "both"), ("transport", "originating"), ("", "terminating")], []),
    ],
)
def test_reminders_and_the_glance_agree_on_what_is_left(with_services, filed, left):
    for service, direction in filed:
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
    own = (f"{account},{line}" for line in lines)
    content = "\n".join(["account,direction,percent,factor,service", *own]).encode()
    grid.use_sheet(rows(account), content)
    return typed(account)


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
    grid.use_sheet(rows(with_services), page.getvalue())
    assert typed(with_services) == filled


def rows(account):
    return grid.rows_of(account.carrier, with_pius=True)


def typed(account):
    return {row.duty.slot.label: row.typed for row in rows(account) if row.typed}


def test_last_quarters_piu_for_each_direction_is_repeated_for_each(account, travel):
    make.services(account.tariff, "usage")
    make.piu(account, 30, direction="originating")
    make.piu(account, 80, direction="terminating")
    travel("2027-01-05 09:00")
    drafts.open_draft(account, "piu", "both", "usage")
    grid.repeat_last(rows(account))
    assert typed(account) == {"originating usage PIU": "30", "terminating usage PIU": "80"}


def test_a_piu_for_all_services_does_not_file_one_that_has_its_own(with_services, travel):
    make.piu(with_services, 30, "usage")
    travel("2027-01-05 09:00")
    make.piu(with_services, 70)
    assert asked(with_services) == ["usage PIU"]


def test_a_services_later_piu_does_not_unfile_an_earlier_quarter(with_services, travel):
    make.piu(with_services, 70)
    travel("2027-01-05 09:00")
    make.piu(with_services, 30, "usage")
    assert glance.accounts_by_state(Quarter(2026, 3), "piu").get().standing == "filed"


PIUS = st.lists(
    st.tuples(st.sampled_from(["", "usage", "transport"]), st.sampled_from(Direction)), max_size=3
)


@settings(max_examples=30, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(PIUS, PIUS)
@example([], [("", "originating")])
@example([("usage", "both")], [("", "both")])
@example([("usage", "originating")], [("", "both")])
def test_the_page_the_reminders_and_the_glance_agree(with_services, last, this):
    def each_way(slots):
        return {(s.service, way) for s in slots for way in WAYS if overlap(way, s.direction)}

    with transaction.atomic():
        for service, direction in last:
            slot = {"factor": "piu", "service": service, "direction": direction}
            acts.mailed(with_services, 50, "2026-07-10", **slot)
        for service, direction in this:
            make.piu(with_services, 60, service, direction=direction)
        [standing] = standings_of([with_services])
        to_file = each_way(d.slot for d in standing.duties if d.slot.service and not d.filed)
        reminded = each_way(one.slot for one in unfiled(with_services.tariff.today(), "piu"))
        counted = glance.accounts_by_state(Quarter(2026, 3), "piu").get().standing
        transaction.set_rollback(True)
    assert (reminded, counted == "waiting") == (to_file, bool(to_file))


def test_deadlines_say_when_an_agreement_stands_over_a_coming_piu(account, filer):
    acts.agree(account, None, "2026-10-01", piu=90)
    make.piu(account, 30)
    [title] = (one.title for one in deadlines_of(filer) if one.kind == "effect")
    assert title.endswith("on file becomes 30%, but the PIU is 90%, by the agreement MSA-7")


@pytest.fixture
def by_direction(account):
    for way in WAYS:
        acts.mailed(account, 50, "2026-07-10", factor="piu", direction=way)
    return account


def test_a_sheets_piu_for_both_ways_replaces_those_for_each(by_direction):
    grid.use_evidence(rows(by_direction), read_calls(by_direction.carrier))
    assert use_sheet(by_direction, ",44,piu,") == {"PVUC": "17", "PIU": "44"}


def test_calls_do_not_fill_each_way_beside_a_piu_for_both(by_direction):
    use_sheet(by_direction, ",44,piu,")
    grid.use_evidence(rows(by_direction), read_calls(by_direction.carrier))
    assert typed(by_direction) == {"PVUC": "17", "PIU": "44"}


def test_two_typed_pius_for_the_same_minutes_cannot_be_certified(by_direction):
    use_sheet(by_direction, ",44,piu,")
    grid.remember(rows(by_direction), {rows(by_direction)[-1].field: "45"})
    faults = [row.fault for row in rows(by_direction) if row.typed]
    assert ["or one for each" in fault for fault in faults] == [True, True]


def test_the_grid_calls_a_piu_late_if_filing_it_would(with_services, travel):
    make.piu(with_services, 30, "usage")
    travel("2027-02-20 09:00")
    use_sheet(with_services, ",44,piu,")
    late = {row.duty.slot.label: row.is_late for row in rows(with_services)[1:]}
    assert late == {"usage PIU": True, "transport PIU": False, "PIU": True}


def test_a_sheet_may_call_the_factor_by_the_tariffs_name(account):
    assert use_sheet(account, ",40,PVUC,") == {"PVUC": "40"}
