"""Previews, reads, and changes that are not the ledger's, while a long change holds its lock."""

import gc
import sqlite3
from functools import partial

import pytest
from django.db import connection
from django.urls import reverse

from audits import kept_glance
from factors.billing import layouts
from factors.billing.models import SavedLayout
from factors.filings.submitting import submit
from factors.tariffs import contacts
from factors.tariffs.models import Contact, Revision
from factors.true_ups.models import Month, UsageUpload
from portal.models import Installation
from portal.records import jobs, side_writes
from portal.records.models import Event
from portal.roles.models import Role
from portal.users import invitations
from portal.users.models import ApiToken
from tests import make
from tests.helpers import page_text, work
from tests.ledger import acts
from tests.ledger.racing import WRITES, statements, takes_the_lock, while_locked
from tests.ledger.test_backdating import PAGES
from tests.test_api import Api
from tests.true_ups import money

pytestmark = pytest.mark.django_db(transaction=True)


def upload_of(kind, *lines):
    return f"/import/{kind}/", {"upload": make.upload("a.csv", "\n".join(lines).encode())}


def void_form(account):
    factor = acts.set_factor(account.tariff, 20, "2026-01-01")
    return reverse("void_record", args=[factor.reference]), {"reason": "A mistake."}


def trial_form(account):
    url, data = PAGES["company factor"][0](account)
    return url, data | {"try": ""}


def last_day_form(account):
    agreement = acts.agree(account, 25, "2026-01-01")
    url = reverse("agreement_end", args=[account.carrier.slug, agreement.pk])
    return url, {"ends_on": "2026-06-30"}


def outcome_trial(account):
    acts.past_filings(account, "40,2026-07-05,")
    request = acts.ask(account, make.person("staff"))
    item = request.items.get().pk
    typed = {f"verdict_{item}": "adjusted", f"percent_{item}": "10", "try": ""}
    return f"{request.get_absolute_url()}decide/", typed


WIDE = ("end of a profile", "revision", "import", "company factor", "agreement")
PREVIEWS = {name: PAGES[name] for name in WIDE} | {
    "void": (void_form, "PVU 20% becomes 10%"),
    "trial": (trial_form, "Nothing has been saved yet"),
    "agreement's last day": (last_day_form, "PVU 25% becomes 10%"),
    "outcome": (outcome_trial, "No usage is on record for the accounts that it changes"),
    "accounts": (
        lambda a: upload_of(
            "accounts",
            "account,carrier,tariff,cic,bill_day,address,contact_email",
            f"N-1,New One,{a.tariff.slug},0001,1,1 Main St,a@x.example",
            f"N-2,{a.carrier},{a.tariff.slug},0002,1,2 Main St,b@x.example",
        ),
        "It would add 2 accounts",
    ),
    "rates": (
        lambda a: upload_of(
            "rates",
            "element,kind,direction,interstate_rate,intrastate_rate,effective_on,service",
            "switching,usage,both,0.01,0.02,2026-01-01,transport",
        ),
        "New services: transport",
    ),
}


@pytest.mark.parametrize("page", PREVIEWS)
def test_a_preview_takes_no_lock_and_writes_no_row(page, account, admin, as_user):
    form, words = PREVIEWS[page]
    send = partial(as_user(admin).post, *form(account))
    with statements() as seen:
        assert words in page_text(send())
    assert [sql for sql in seen if sql.startswith(WRITES) or "FOR UPDATE" in sql] == []


def test_nor_does_that_of_usage_take_the_lock(account, admin, as_user):
    money.set_rate(account.tariff)
    with statements() as seen:
        preview = money.upload(money.line(account), by=admin, dry_run=True)
    assert (preview.added, UsageUpload.objects.count()) == (1, 1)
    assert [sql for sql in seen if "portal_installation" in sql] == []


def test_an_api_read_answers_and_is_counted_and_logged_afterwards(account, staff):
    api = Api(staff)
    answer = while_locked(partial(api.get, "factors"))
    assert (answer.status_code, answer.json()["count"]) == (200, 2)
    assert ApiToken.objects.get().calls_that_minute == 1
    assert Event.objects.filter(action="factors.read").count() == 1
    assert Revision.objects.get().first_used_at


def test_so_does_one_about_a_moment_before_the_last_sweep(account, staff):
    api, then = Api(staff), acts.now()
    jobs.sweep()
    assert while_locked(partial(api.get, "factors", as_known=then)).status_code == 200


def test_a_download_answers_and_is_logged_afterwards(account, filer, as_user):
    url = reverse("evidence_file", args=[account.carrier.slug, make.document(account.carrier).pk])
    assert while_locked(partial(as_user(filer).get, url)).status_code == 200
    assert Event.objects.filter(action="evidence.downloaded").count() == 1


@pytest.fixture
def stale(account, admin):
    money.set_rate(account.tariff)
    money.upload(money.line(account), by=admin)
    acts.set_factor(account.tariff, 20, "2026-01-01")
    assert Month.objects.get().is_stale


@pytest.mark.parametrize("page", ["true_ups", "usage", "account"])
def test_a_page_with_stale_true_ups_says_that_they_are_being_rated(
    stale, account, staff, as_user, page
):
    url = account.get_absolute_url() if page == "account" else reverse(page)
    load = partial(as_user(staff).get, url)
    assert "being rated again" in page_text(while_locked(load))
    assert "being rated again" not in page_text(load())


@pytest.mark.parametrize("page", ["work_queue", "usage"])
@pytest.mark.parametrize("has_run_out", [False, True])
def test_a_page_answers_though_it_cannot_keep_its_drawing(
    stale, staff, as_user, monkeypatch, travel, page, has_run_out
):
    monkeypatch.setattr(kept_glance, "MANY_ACCOUNTS", 0)
    work(letters=False)
    if has_run_out:
        travel("2026-10-08")
    else:
        with connection.cursor() as cursor:
            cursor.execute("DELETE FROM portal_cache")
    assert while_locked(partial(as_user(staff).get, reverse(page))).status_code == 200


def test_the_grid_opens(account, filer, as_user):
    url = reverse("grid", args=[account.carrier.slug])
    assert while_locked(partial(as_user(filer).get, url)).status_code == 200


def test_invitations_and_layouts_leave_the_ledgers_lock_alone(account, admin):
    contacts.add(Contact(carrier=account.carrier, email="a@x.example"), by=admin)
    with statements() as seen:
        contacts.invite_waiting(by=admin)
        made = invitations.invite("b@x.example", Role.FILER, account.carrier, by=admin)
        invitations.accept(made, password=make.PASSWORD)
        layouts.save(SavedLayout(name="Ours", columns="cic"), by=admin)
    assert [sql for sql in seen if "portal_installation" in sql] == []


def test_a_filing_reads_its_history_once_and_holds_the_lock_briefly(account):
    make.filing(account)
    submission = make.submission(account)
    with statements() as seen:
        submit(submission, by=None)
    locked = seen[next(at for at, sql in enumerate(seen) if takes_the_lock(sql)) :]
    assert sum('FROM "tariffs_customerfactor"' in sql for sql in seen) == 1
    assert len([sql for sql in locked if sql != "BEGIN IMMEDIATE"]) <= 18


def test_a_write_that_gave_up_leaves_no_cursor_to_the_garbage_collector(account):
    """Freeing it would wait for its connection, which may by then be waiting for the collector."""

    def cursors():
        return {one for one in gc.get_objects() if isinstance(one, sqlite3.Cursor)}

    def cursors_left():
        of_other_tests = cursors()
        side_writes.now_or_never(Installation.lock)
        return list(cursors() - of_other_tests)

    gc.collect()
    gc.disable()
    try:
        assert while_locked(cursors_left) == []
    finally:
        gc.enable()
