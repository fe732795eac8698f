"""A wide change is compared with no lock, saved under it, and announced afterwards."""

from contextlib import suppress
from datetime import date
from decimal import Decimal
from functools import partial

import pytest

from audits import merging, moving
from factors.billing.corrections import last_backdated_at
from factors.filings import ledger
from factors.filings.models import Filing
from factors.filings.submitting import submit
from factors.imports import dated, importer
from factors.rules import corrections
from factors.tariffs import (
    agreements,
    announcements,
    changes,
    contacts,
    profiles,
    revisions,
    services,
)
from factors.tariffs.histories import each_history
from factors.tariffs.models import Account, Announcement, Backdating, Contact, Revision, Tariff
from factors.true_ups.models import Cause, Month
from portal.errors import OnlyTried, Refusal
from portal.records import jobs, mail
from portal.records.models import Mail
from portal.roles.models import Carrier
from portal.users import carriers
from tests import make
from tests.helpers import page_text, post_with_reason, work
from tests.ledger import acts
from tests.ledger.racing import overtaken_by, statements
from tests.ledger.test_backdating import PAGES
from tests.true_ups import money

RATES = "element,kind,direction,interstate_rate,intrastate_rate,effective_on,service"


@pytest.fixture
def sold(account):
    """With figures, a service, and two heirs in a row."""
    acts.imported("rates", RATES, "switching,usage,both,0.01,0.02,2020-01-01,transport")
    acts.past_filings(account, "20,2024-01-05,", "30,2025-01-05,", "35,2025-10-05,")
    head = "account,factor,percent,received_on,service"
    acts.imported("filings", head, f"{account},piu,60,2025-01-05,transport")
    bought = moving.move(account, make.carrier(), date(2026, 3, 1), by=None)
    moving.move(bought, make.carrier(), date(2026, 6, 1), by=None)
    return Account.objects.get(pk=account.pk)


def revision_from(day, account):
    revision = Revision.objects.get(tariff=account.tariff, starts_on="2012-01-01")
    revision.pk, revision.first_used_at, revision._state.adding = None, None, True
    revision.starts_on, revision.coverage = date.fromisoformat(day), "terminating"
    return revisions.save(revision, by=None)


def edit_revision(revision):
    edited = Revision.objects.get(pk=revision.pk)
    edited.starts_on = date(2027, 4, 1)
    revisions.save(edited, by=None)


def end_profile(account):
    tariff = Tariff.objects.get()
    tariff.ends_on = date(2026, 7, 31)
    profiles.change(tariff, by=None, changes="", rewrites_past=True)


# Each makes what it needs, and gives the change.
CHANGES = {
    "profile's factor": lambda a: partial(acts.set_factor, a.tariff, 20, "2012-01-01"),
    "own factor": lambda a: partial(acts.set_factor, a.tariff, 20, "2025-06-01", a),
    "past filings": lambda a: partial(acts.past_filings, a, "45,2025-04-05,", "50,2025-04-09,"),
    "void of past filings": lambda a: partial(acts.void, acts.past_filings(a, "45,2025-04-05,")),
    "void of a factor": lambda a: partial(acts.void, acts.set_factor(a.tariff, 20, "2025-06-01")),
    "void of an agreement": lambda a: partial(acts.void, acts.agree(a, 25, "2025-06-01")),
    "agreement": lambda a: partial(acts.agree, a, 25, "2025-06-01"),
    "its last day": lambda a: partial(
        agreements.end, acts.agree(a, 25, "2025-06-01"), date(2025, 8, 31), by=None
    ),
    "void of accounts": lambda a: partial(
        acts.void,
        acts.imported("accounts", "account,carrier,state,cic,bill_day", "N-1,New,OH,0001,1"),
    ),
    "new revision": lambda a: partial(revision_from, "2026-04-01", a),
    "edited revision": lambda a: partial(edit_revision, revision_from("2027-01-01", a)),
    "deleted revision": lambda a: partial(
        revisions.delete, revision_from("2027-01-01", a), by=None
    ),
    "last day": lambda a: partial(end_profile, a),
    "placement": lambda a: partial(
        services.place, a.tariff, {"switching": ""}, date(2025, 6, 1), by=None
    ),
    "imported service": lambda a: partial(
        acts.imported, "rates", RATES, "switching,usage,both,0.01,0.02,2025-06-01,ports"
    ),
}


@pytest.mark.parametrize("name", CHANGES)
def test_what_is_worked_out_in_memory_is_what_the_records_then_give(sold, name):
    change = CHANGES[name](sold)
    before, kept = dict(each_history(Account.objects.all())), Backdating.objects.count()
    with changes.only_trying() as altered, suppress(OnlyTried):
        change()
    change()
    after = dict(each_history(Account.objects.all()))
    real = {a: corrections.compare(was, after.get(a), date.max) for a, was in before.items()}
    tried = {one.account: corrections.compare(one.before, one.after, date.max) for one in altered}
    assert any(real.values())
    assert {a: found for a, found in real.items() if found} == {
        a: found for a, found in tried.items() if found
    }
    reasons = Backdating.objects.all()[kept:]
    assert {one.account for one in reasons} == {one.account for one in altered if one.stretches}


def test_a_change_to_come_does_not_look_at_past_days(account, monkeypatch):
    acts.past_filings(account, "30,2025-01-05,", "40,2025-04-05,")
    with changes.only_trying() as altered, suppress(OnlyTried):
        acts.set_factor(account.tariff, 20, "2027-01-01")
    assert [entry.percent for entry in altered[0].before.pvu] == [40]
    days, figures_on = [], corrections.figures_on
    monkeypatch.setattr(corrections, "figures_on", lambda *a: days.append(a[2]) or figures_on(*a))
    acts.set_factor(account.tariff, 20, "2027-01-01")
    assert days == []
    acts.set_factor(account.tariff, 30, "2026-09-01")
    assert min(days) == date(2026, 9, 1)


@pytest.mark.parametrize("name", ["own factor", "past filings", "void of past filings"])
def test_a_change_to_one_account_loads_no_other(account, name, monkeypatch):
    make.filing(make.account(account.tariff))
    change, loaded = CHANGES[name](account), set()
    for model, column in ((Account, "pk"), (Filing, "account_id")):

        def noted(*values, load=model.from_db, column=column):
            loaded.add(getattr(record := load(*values), column))
            return record

        monkeypatch.setattr(model, "from_db", noted)
    change()
    assert loaded == {account.pk}


def test_nor_does_importing_an_account_load_other_carriers(account):
    contacts.add(Contact(carrier=make.carrier(), email="a@x.example"), by=None)
    with statements() as seen:
        acts.imported(
            "accounts", "account,carrier,state,cic,bill_day", f"N,{account.carrier},OH,7,1"
        )
    tables = (Carrier._meta.db_table, Contact._meta.db_table)
    read = [sql for sql in seen if sql.startswith(tuple(f'SELECT "{name}"' for name in tables))]
    assert read
    assert [sql for sql in read if "WHERE" not in sql] == []


@pytest.fixture
def left_to_a_worker(account, filer, admin, as_user, monkeypatch):
    """Three carriers' past figures have been changed on the page. Gives the moment before."""
    monkeypatch.setattr(changes, "TOLD_WHILE_WAITING", 2)
    monkeypatch.setattr(announcements, "ACCOUNTS_AT_A_TIME", 1)
    for _ in range(2):
        make.person("filer", make.account(account.tariff).carrier)
    money.set_rate(account.tariff)
    money.upload(money.line(account), by=admin)
    work()
    then = acts.now()
    post_with_reason(as_user(admin), *PAGES["company factor"][0](account), reason="A recount.")
    assert (Mail.objects.count(), jobs.unfinished(Announcement).count()) == (0, 1)
    return then


def test_billing_has_the_correction_and_its_reason_before_the_worker_runs(left_to_a_worker):
    early = acts.corrections(left_to_a_worker)
    assert Month.objects.get().is_stale
    work()
    assert (len(early), early) == (6, acts.corrections(left_to_a_worker))
    assert early[0]["reason"].endswith(": A recount.")


def test_so_has_the_page(left_to_a_worker, staff, as_user):
    assert "A recount." in page_text(as_user(staff).get("/billing/corrections/"))


def test_the_notices_give_that_change_alone_whatever_comes_before_them(left_to_a_worker, account):
    acts.agree(account, 25, "2026-01-01")
    work()
    notices = Mail.objects.filter(body__contains="A recount.")
    assert ["PVU 10% becomes 46%" in notice.body for notice in notices] == [True] * 3


def test_a_worker_that_dies_halfway_tells_nobody_twice(left_to_a_worker, monkeypatch, travel):
    queue = mail.queue

    def failing(*details, **more):
        assert Mail.objects.count() < 1
        return queue(*details, **more)

    with monkeypatch.context() as patch:
        patch.setattr(mail, "queue", failing)
        work()
    assert Mail.objects.count() == 1
    travel("2026-10-05 10:00")
    work()
    assert Mail.objects.count() == len({one.to for one in Mail.objects.all()}) == 3
    assert Backdating.objects.count() == 3


def test_nor_do_two_that_both_have_the_job(left_to_a_worker):
    for job in [jobs.unfinished(Announcement).get() for _ in range(2)]:
        announcements.announce(job)
    assert Mail.objects.count() == 3


class TestWhenTheWorkerComesLate:
    @pytest.fixture(autouse=True)
    def on_a_page(self, account, filer, monkeypatch):
        monkeypatch.setattr(changes, "TOLD_WHILE_WAITING", 0)
        with changes.reviewed_by(lambda moved: "Why."):
            yield

    def test_a_company_factor_that_has_begun_meanwhile_is_still_announced(self, account, travel):
        acts.set_factor(account.tariff, 20, "2026-10-06")
        travel("2026-10-06 00:02")
        work()
        assert "October 6, 2026" in Mail.objects.get().body

    def test_so_is_what_a_revision_does_on_a_day_that_has_passed(self, account, travel):
        acts.agree(account, 25, "2026-10-07")
        revision = Revision.objects.get(tariff=account.tariff)
        revision.pk, revision.first_used_at, revision._state.adding = None, None, True
        revision.starts_on, revision.coverage = date(2026, 10, 6), "terminating"
        revisions.save(revision, by=None)
        travel("2026-10-08 00:02")
        work()
        assert "from October 6, 2026: PVU 10% becomes 0%" in Mail.objects.get().body

    def test_a_carrier_that_was_merged_meanwhile_is_told(self, account, filer):
        acts.set_factor(account.tariff, 20, "2026-11-01")
        account.carrier.name = "Renamed first"
        carriers.save_carrier(account.carrier, by=None)
        merging.merge(account.carrier, make.carrier(), by=None)
        work()
        assert Mail.objects.get().to == filer.email

    def test_its_reason_is_never_given_for_an_account_that_it_does_not_move(self, account):
        then = acts.now()
        acts.agree(account, 25, "2026-01-01")
        make.account(account.tariff)
        acts.set_factor(account.tariff, 20, "2026-03-01")
        early = acts.corrections(then)
        work()
        assert early == acts.corrections(then)

    def test_a_change_that_moves_nothing_is_not_the_last_to_the_past(self, account):
        acts.agree(account, 25, "2026-01-01")
        work()
        agreed_at = last_backdated_at()
        acts.set_factor(account.tariff, 20, "2026-03-01")
        assert (jobs.unfinished(Announcement).count(), last_backdated_at()) == (1, agreed_at)


@pytest.mark.django_db(transaction=True)
class TestBetweenThePreviewAndTheLock:
    @pytest.fixture
    def confirm(self, account, admin, as_user):
        client, (url, data) = as_user(admin), PAGES["company factor"][0](account)
        seen = client.post(url, data).context["form"].backdating.fingerprint
        return partial(client.post, url, data | {"backdating_seen": seen, "backdating_reason": "A"})

    def test_another_change_to_those_days_brings_the_question_back(self, account, confirm):
        with overtaken_by(partial(acts.agree, account, 25, "2026-09-01")):
            assert "to August 31, 2026: PVU 10% becomes 46%" in page_text(confirm())
        assert account.tariff.company_factors.count() == 1

    def test_a_carriers_filing_does_not_even_start_it_again(self, account, confirm):
        with overtaken_by(partial(make.filing, account)), statements() as seen:
            assert confirm().status_code == 302
        assert sum(sql.startswith('UPDATE "portal_installation"') for sql in seen) == 1
        assert Backdating.objects.count() == 1

    def test_nor_do_filings_that_take_effect_tomorrow(self, account):
        others = [make.account(account.tariff, bill_day=6) for _ in range(3)]
        filings = [partial(submit, make.submission(one), by=None) for one in others]
        asked = []
        review = changes.reviewed_by(lambda moved: asked.append(moved) or "Why.")
        with review, overtaken_by(lambda: [file() for file in filings]):
            acts.set_factor(account.tariff, 20, "2026-01-01")
        assert len(asked) == 1

    def test_midnight_makes_a_change_for_tomorrow_a_backdated_one(self, account, travel):
        midnight = overtaken_by(partial(travel, "2026-10-06 00:01"))
        with changes.reviewed_by(lambda moved: "It is today."), midnight:
            acts.set_factor(account.tariff, 20, "2026-10-06")
        assert Backdating.objects.get().reason.endswith("It is today.")

    def test_a_change_that_had_nothing_to_do_and_now_has_is_reviewed(self, account):
        make.services(account.tariff, "a", "b")
        rows = (f"{account},piu,60,2025-01-05,a", f"{account},piu,20,2025-01-05,b")
        acts.imported("filings", "account,factor,percent,received_on,service", *rows)

        def place(name):
            services.place(account.tariff, {"switching": name}, date(2026, 1, 1), by=None)

        place("a")
        with changes.reviewed_by(lambda moved: "Asked."), overtaken_by(partial(place, "b")):
            place("a")
        assert Backdating.objects.last().reason.endswith("Asked.")

    def test_edits_to_other_accounts_do_not_start_an_import_again(self, account):
        other = make.account(make.tariff(state="IN"))
        with overtaken_by(partial(acts.edit, other, bill_day=2)), statements() as seen:
            acts.past_filings(account, "30,2025-01-10,2025-02-01")
        assert sum(sql.startswith('UPDATE "portal_installation"') for sql in seen) == 1

    def test_an_import_finds_that_its_carrier_was_merged(self, account):
        with overtaken_by(partial(merging.merge, make.carrier("Twin"), account.carrier, by=None)):
            acts.imported("accounts", "account,carrier,state,cic,bill_day", "N-1,Twin,OH,0001,1")
        assert Account.objects.get(number="N-1").carrier == account.carrier

    def test_or_that_the_filing_which_it_took_for_its_own_row_is_void(self, account):
        run = partial(acts.past_filings, account, "30,2026-10-01,2026-11-01")
        with overtaken_by(partial(acts.void, run())):
            run()
        assert Filing.objects.not_void().count() == 1

    def test_or_the_rate(self, account):
        run = partial(acts.imported, "rates", RATES, "ls,usage,both,0.1,0.2,2027-01-01,")
        with overtaken_by(partial(acts.void, run())):
            assert run().count == 1

    def test_an_import_finds_that_another_has_just_added_its_rows(self, account):
        run = partial(acts.past_filings, account, "30,2026-10-01,")
        with overtaken_by(run):
            assert run().pk is None
        assert Filing.objects.count() == 1

    def test_or_that_its_account_has_another_bill_day(self, account):
        with overtaken_by(partial(acts.edit, account, bill_day=20)):
            acts.past_filings(account, "30,2026-10-01,")
        assert Filing.objects.get().effective_on == date(2026, 10, 20)

    def test_or_that_its_new_carrier_exists(self, account):
        with overtaken_by(partial(make.carrier, "New")):
            acts.imported("accounts", "account,carrier,state,cic,bill_day", "N-1,New,OH,0001,1")
        assert Account.objects.get(number="N-1").carrier.slug == "new"

    def test_it_gives_up_in_words_if_that_keeps_happening(self, account):
        edits = (partial(acts.edit, account, bill_day=day) for day in (2, 3, 4))
        with overtaken_by(*edits), pytest.raises(Refusal, match="Nothing was saved"):
            acts.past_filings(account, "30,2025-01-05,")
        assert not Filing.objects.exists()


def test_a_released_writer_brings_its_true_up(account, admin):
    money.set_rate(account.tariff)
    money.upload(money.line(account, day="2026-11-01"), by=admin)
    work()
    figure = (account, "pvu", "both", Decimal(40))
    ledger.enter_adjustment(*figure, quarter="2026Q3", reference="VER-1")
    work()
    month = Month.objects.get()
    assert (month.open_lines, list(month.causes)) == (1, ["The figure of VER-1 was entered"])


def test_a_released_importer_around_a_released_loader_tells_once(account, filer):
    columns, load = dated.COMPANY_FACTORS.columns, dated.load_company_factors
    content = f"tariff,percent,effective_on\n{account.tariff.slug},20,2026-01-01".encode()
    importer.Importer("own", "company factor", "", columns, load).run("x.csv", content, by=None)
    assert [model.objects.count() for model in (Mail, Backdating, Cause)] == [1, 1, 1]


def test_voiding_many_accounts_takes_no_more_statements_than_a_few(account):
    def cost(first, count):
        rows = (f"N-{n},{account.carrier},OH,{n},1" for n in range(first, first + count))
        made = acts.imported("accounts", "account,carrier,state,cic,bill_day", *rows)
        with statements() as seen:
            acts.void(made)
        return len(seen)

    assert cost(5000, 3) == cost(6000, 30)
    void = Account.ever.get(cic="5000")
    assert void.number == f"N-5000 (void {void.pk})"
