from datetime import date

import pytest
from django.utils.module_loading import import_string

from audits import glance, kept_glance, thread
from factors.rules.calendar import Quarter
from tests import make
from tests.audits.conftest import ask
from tests.helpers import page_text, work
from tests.true_ups import money


def test_the_queue_is_oldest_first_and_can_be_filtered(
    account, sent, staff, filer, travel, as_user
):
    def kinds(**query):
        return [entry.kind for entry in as_user(staff).get("/queue/", query).context["page"]]

    other = make.account(account.tariff, make.carrier("Élan Voice"))
    make.filing(other, 60, evidence=[make.counts(other, 40)])
    travel("2026-10-20")
    make.filing(account, 41)
    assert kinds() == ["flagged", "late"]
    travel("2026-11-10")
    ask(account, by=filer)
    thread.reply(ask(account, by=staff), "Here.", by=filer)

    assert kinds() == ["flagged", "late", "overdue", "question", "answer"]
    assert kinds(q="éLAN") == ["flagged"]
    assert kinds(kind="overdue") == ["overdue"]
    assert kinds(kind="late") == ["late"]
    assert kinds(mine="1") == ["overdue", "answer"]
    assert kinds(tariff=make.tariff().slug) == []


def test_filings_and_requests_keep_their_order_across_pages(account, filer, staff, as_user):
    def flag(count):
        others = (make.account(account.tariff) for _ in range(count))
        return [make.filing(other, 60, evidence=[make.counts(other, 40)]) for other in others]

    waiting = [*flag(3), ask(account, by=filer), *flag(8)]
    pages = (as_user(staff).get("/queue/", {"page": n}).context["page"] for n in (1, 2))
    assert [entry.filing or entry.verification for page in pages for entry in page] == waiting


def test_each_account_is_counted_and_listed_in_one_state(account, staff, as_user, travel):
    amended, late, carried, never = (make.account(account.tariff) for _ in range(4))
    make.account(account.tariff, service_end=date(2026, 9, 30))
    travel("2026-07-02")
    for one in (late, carried):
        make.filing(one)
    travel("2026-10-06")
    for _ in range(2):
        make.filing(amended)
    travel("2026-10-20")
    make.filing(late)
    [tally] = glance.of(Quarter(2026, 3)).tallies
    states = ("filed", "amended", "late", "carried", "never")
    assert tally.counts == dict.fromkeys(states, 1)
    for state, one in zip(states, (account, amended, late, carried, never), strict=True):
        query = {"standing": state, "tariff": account.tariff.slug}
        assert list(as_user(staff).get("/queue/accounts/", query).context["page"]) == [one]


def test_an_account_that_files_by_direction_has_filed_once_both_are_in(db, in_window):
    account = make.account(make.tariff(coverage="separate"))
    for direction, standing in [("originating", "waiting"), ("terminating", "filed")]:
        make.filing(account, direction=direction)
        assert glance.accounts_by_state(Quarter(2026, 3)).get().standing == standing


def test_only_a_large_portal_counts_once_a_minute(account, staff, as_user, travel, monkeypatch):
    def shows(total):
        return f'aria-label="{total} account' in as_user(staff).get("/queue/").text

    monkeypatch.setattr(kept_glance, "MANY_ACCOUNTS", 1)
    assert shows(1)
    make.account(account.tariff)
    assert shows(2)
    make.account(account.tariff)
    assert shows(2)
    travel("2026-10-05 09:02")
    assert shows(3)


@pytest.fixture
def is_drawn_by_the_page(staff, as_user):
    def opened(query=""):
        page = as_user(staff).get(f"/queue/{query}")
        assert "at a glance" in page.text
        return "audits/glance.html" in [template.name for template in page.templates]

    return opened


@pytest.mark.parametrize("query", ["", "?factor=piu"])
def test_the_worker_draws_for_a_large_portal_until_past_its_next_turn(
    account, is_drawn_by_the_page, travel, monkeypatch, settings, query
):
    monkeypatch.setattr(kept_glance, "MANY_ACCOUNTS", 0)
    turn = settings.CELERY_BEAT_SCHEDULE["redraw what pages keep"]
    import_string(turn["task"])()
    travel(f"2026-10-05 09:{2 * turn['schedule'] // 60:02}")
    assert not is_drawn_by_the_page(query)
    travel("2026-10-05 09:04")
    assert is_drawn_by_the_page(query)


@pytest.mark.parametrize(("many", "is_kept"), [(0, True), (1, False)])
def test_much_usage_makes_a_portal_large_and_it_is_drawn_once_that_is_rated(
    account, is_drawn_by_the_page, monkeypatch, many, is_kept
):
    monkeypatch.setattr(kept_glance, "MANY_LINES", many)
    money.set_rate(account.tariff)
    money.bill(money.line(account))
    work()
    assert is_drawn_by_the_page() != is_kept


def test_the_largest_swings_and_gaps_come_first_beside_the_requests_left(
    sent, account, staff, travel, as_user
):
    gap, steady = make.account(account.tariff), make.account(account.tariff)
    travel("2027-01-05")
    make.filing(account, 28)
    make.filing(gap, 60, evidence=[make.counts(gap, 40)])
    make.filing(steady)
    ask(account, by=staff)
    page = as_user(staff).get("/queue/")
    assert [filing.account for filing, _ in page.context["outliers"]] == [gap, steady, account]
    assert "28% −12 0 1 of 2 left" in page_text(page)


def test_while_the_window_is_open_nothing_is_carried_forward(account, staff, as_user, travel):
    make.filing(account)
    travel("2027-01-16")
    shown = page_text(as_user(staff).get("/queue/"))
    assert ("Not filed yet" in shown, "Carried forward" in shown) == (True, False)
    travel("2027-01-17")
    shown = page_text(as_user(staff).get("/queue/"))
    assert ("Not filed yet" in shown, "Carried forward" in shown) == (False, True)
