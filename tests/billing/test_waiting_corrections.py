"""A correction stays listed until staff download it or mark it as handled."""

from datetime import date
from importlib import import_module

import pytest
from django.apps import apps

from audits import moving
from factors.billing import handling
from factors.billing.corrections import CorrectionRow
from factors.billing.views import corrections as views
from tests import make
from tests.editing.tabs import Tab
from tests.helpers import command, page_text, records
from tests.ledger import acts

URL = "/billing/corrections/"
WARNING = "See the corrections"


@pytest.fixture
def clerk(staff, as_user):
    return lambda url=URL, **query: Tab(as_user(staff), url, **query)


def listed(tab):
    rows = tab.response.context.get("page") or []
    return [
        (str(row.first_day), row.usage_pvu_before, row.usage_pvu)
        for row in rows
        if row.direction == "originating"
    ]


@pytest.mark.parametrize("was_exported", [True, False])
def test_no_export_clears_it(account, clerk, was_exported):
    if was_exported:
        acts.export("2026-10-05")
    acts.agree(account, 25, "2026-06-01")
    for day in ("2020-01-01", "2026-10-05"):
        acts.export(day)
    command("export_corrections", "--known-since=2026-01-01T00:00Z")
    assert listed(clerk()) == [("2026-06-01", 10, 25)]
    assert (WARNING in clerk("/billing/").text) == was_exported


def test_later_days_are_listed_too_but_no_ordinary_filing(account, clerk, travel):
    acts.export("2026-10-05")
    make.filing(account, 40)
    acts.agree(account, 25, "2026-06-01", "2026-06-30")
    travel("2026-12-10")
    acts.export("2026-12-10")
    acts.agree(account, 30, "2026-12-01", reference="MSA-8")
    assert listed(clerk()) == [("2026-12-01", 46, 30), ("2026-06-01", 10, 25)]


def test_a_download_gives_each_change_in_order_and_clears_them(account, clerk):
    acts.export("2026-10-05")
    acts.void(acts.agree(account, 25, "2026-06-01"))
    tab = clerk()
    given = tab.press("Download CSV")
    assert tuple(records(given)[0]) == CorrectionRow._fields
    assert [row["usage_pvu"] for row in records(given)] == ["25", "25", "10", "10"]
    assert (listed(clerk()), WARNING in clerk("/billing/").text) == ([], False)
    assert tab.press("Download CSV") == given  # A second click must not give an empty file.


def test_marking_from_an_older_tab_leaves_what_came_since(account, clerk):
    acts.agree(account, 25, "2026-06-01", "2026-06-30")
    tab = clerk()
    acts.agree(account, 30, "2026-08-01", reference="MSA-8")
    tab.press("Mark them as handled")
    assert listed(tab) == [("2026-08-01", 10, 30)]


def test_a_moment_to_come_hides_nothing_later(account, clerk):
    acts.agree(account, 25, "2026-06-01", "2026-06-30")
    clerk().press("Mark them as handled", listed_at="2100-01-01T00:00Z")
    acts.agree(account, 30, "2026-08-01", reference="MSA-8")
    assert listed(clerk()) == [("2026-08-01", 10, 30)]


@pytest.mark.parametrize("button", ["Download CSV", "Mark them as handled"])
def test_one_profiles_are_handled_apart(account, clerk, button):
    acts.agree(account, 25, "2026-06-01")
    acts.agree(make.account(make.tariff()), 30, "2026-07-01")
    clerk(tariff=account.tariff.slug).press(button)
    assert listed(clerk()) == [("2026-07-01", 0, 30)]


def test_a_typed_moment_is_downloaded_and_clears_nothing(account, clerk):
    acts.agree(account, 25, "2026-06-01", "2026-06-30")
    then = acts.now()
    acts.agree(account, 30, "2026-08-01", reference="MSA-8")
    given = clerk().press("Download CSV", known_since=then)
    assert ({row["usage_pvu"] for row in records(given)}, len(listed(clerk()))) == ({"30"}, 2)


def test_an_account_added_for_past_days_is_one_only_after_the_first_export(account, clerk):
    assert listed(clerk()) == []
    acts.export("2026-10-05")
    make.account(account.tariff, service_start=date(2026, 9, 1))
    make.account(account.tariff, service_start=date(2026, 12, 1))
    acts.export("2026-10-05")
    assert listed(clerk()) == [("2026-09-01", None, 10)]
    assert "Past figures of 1 account " in clerk("/billing/").text


def test_a_backdated_move_lists_both_accounts(account, clerk):
    moving.move(account, make.carrier(), date(2026, 7, 1), by=None)
    assert set(listed(clerk())) == {("2026-07-01", 10, None), ("2026-07-01", None, 10)}


def test_the_page_works_out_only_the_latest_changes(account, clerk, monkeypatch):
    monkeypatch.setattr(views, "_CHANGES_SHOWN", 1)
    acts.void(acts.agree(account, 25, "2026-06-01"))
    tab = clerk()
    assert (listed(tab), "latest 1 of 2" in tab.text) == ([("2026-06-01", 25, 10)], True)
    assert len(records(tab.press("Download CSV"))) == 4


def test_a_post_without_its_moment_marks_nothing(account, staff, as_user):
    acts.agree(account, 25, "2026-06-01")
    assert "MSA-7" in page_text(as_user(staff).post(URL, follow=True))


def test_an_upgrade_brings_back_none_that_an_export_had_cleared(account):
    acts.agree(account, 25, "2026-06-01", "2026-06-30")
    acts.export("2026-10-05")
    later = acts.agree(account, 30, "2026-08-01", reference="MSA-8")
    migration = import_module("factors.billing.migrations.0005_handled_corrections")
    migration.take_exported_as_handled(apps, None)
    assert [one.recorded_at for one in handling.waiting()] == [later.recorded_at]
