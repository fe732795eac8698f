"""Two connections at once. The second must wait for the first, and then see what it did."""

from datetime import date
from functools import partial

import pytest
from django.test import Client
from django.urls import reverse

from audits import outcomes, reminders, retention, thread
from audits.models import Hold, Verdict
from factors.billing.export import export_factors
from factors.evidence import library, mapping
from factors.evidence.calls.layouts import Layout
from factors.filings import decisions, drafts
from factors.filings.models import Filing
from factors.filings.submitting import submit
from factors.tariffs import revisions
from factors.tariffs.models import Account, Revision
from portal import clock
from portal.models import Installation
from portal.records import knowledge, letters, scanning
from portal.records.models import Event, Letter, Mail, StoredFile
from portal.roles.models import Role, User
from portal.users import invitations, people, proving
from tests import make
from tests.drill import FILING
from tests.filings.flow import Flow
from tests.helpers import (
    work,
)
from tests.ledger.acts import (
    agree,
    ask,
    edit,
    void,
)
from tests.ledger.racing import during, is_refused
from tests.test_api import Api

pytestmark = pytest.mark.django_db(transaction=True)


def test_a_revision_is_not_edited_during_its_first_filing(account):
    revision = Revision.objects.get()
    result = during(lambda: make.filing(account), lambda: revisions.save(revision, by=None))
    assert is_refused(result, "has been used")


def test_nor_during_its_first_request(account, staff):
    revision, later = Revision.objects.get(), Revision.objects.get()
    later.pk, later.starts_on = None, date(2030, 1, 1)
    revisions.save(later, by=None)
    result = during(lambda: ask(account, staff), lambda: revisions.delete(revision, by=staff))
    assert is_refused(result, "has been used")


def test_nor_as_an_export_freezes_it(account):
    revision = Revision.objects.get()
    result = during(lambda: revisions.freeze([revision]), lambda: revisions.save(revision, by=None))
    assert is_refused(result, "has been used")


def test_a_filing_goes_by_the_bill_day_that_was_being_changed(account):
    submission = make.submission(account)
    filing = during(lambda: edit(account, bill_day=20), lambda: submit(submission, by=None))
    assert filing.effective_on == date(2026, 10, 20)


def test_of_two_filings_the_second_amends_the_first(account):
    first, second = (partial(submit, make.submission(account), by=None) for _ in range(2))
    assert during(first, second).amends


@pytest.fixture
def old(account, travel):
    evidence = make.document(account.carrier)
    travel("2028-01-05")
    return evidence


def purge(evidence, admin):
    return partial(retention.purge, evidence.carrier, [evidence.file], by=admin)


def test_a_file_is_not_purged_while_it_is_being_filed(old, account, admin):
    result = during(lambda: make.filing(account, evidence=[old]), purge(old, admin))
    assert is_refused(result, "cannot be purged")


def test_a_file_is_not_filed_while_it_is_being_purged(old, account, admin):
    result = during(purge(old, admin), lambda: make.filing(account, evidence=[old]))
    assert is_refused(result, "has been purged")


def test_nor_sent_in_a_message(old, account, admin):
    request = ask(account, admin)
    result = during(
        purge(old, admin), lambda: thread.reply(request, "Here.", by=admin, evidence=[old])
    )
    assert is_refused(result, "has been purged")


def test_nor_purged_while_a_hold_is_being_placed(old, account, admin):
    hold = Hold(carrier=account.carrier, reason="A claim.")
    assert is_refused(
        during(lambda: retention.place_hold(hold, by=admin), purge(old, admin)), "hold"
    )


def test_its_columns_are_not_matched_anew_while_it_is_being_filed(account):
    upload = make.upload("call-detail.csv")
    calls = library.add_file(account.carrier, "call-detail", upload, by=None)
    work()
    again = partial(mapping.apply, calls, Layout(**calls.layout), None, mapping.shape_of(calls))
    assert is_refused(
        during(lambda: make.filing(account, evidence=[calls]), again), "cites this file"
    )


def test_a_late_filing_is_decided_once(account, staff, travel):
    make.filing(account)
    travel("2027-01-20")
    decide = partial(decisions.decide, make.filing(account), accept=True, by=staff)
    assert is_refused(during(decide, decide), "not waiting")


def test_a_flagged_filing_is_reviewed_once(account, staff):
    flagged = make.filing(account, 60, evidence=[make.counts(account, 40)])
    review = partial(decisions.mark_reviewed, flagged, by=staff)
    assert is_refused(during(review, review), "not waiting")


def test_a_record_is_voided_once(account):
    take_back = partial(void, make.filing(account))
    assert is_refused(during(take_back, take_back), "already void")


def test_two_agreements_do_not_overlap(account):
    add = partial(agree, account, 25, "2027-01-01")
    assert is_refused(during(add, add), "already covers")


def test_the_third_request_of_a_year_is_refused(account, staff):
    ask(account, staff)
    assert is_refused(during(*[partial(ask, account, staff)] * 2), "at most 2")


def test_a_request_is_closed_once(account, staff):
    close = partial(outcomes.conclude, ask(account, staff), Verdict.WITHDRAWN, by=staff)
    assert is_refused(during(close, close), "closed")


def test_an_answer_as_known_waits_for_what_is_being_recorded(account):
    def read():
        return export_factors(Account.ever.all(), date(2026, 1, 1), as_known=clock.now())

    assert during(lambda: agree(account, 25, "2025-01-01"), read)[0].usage_pvu == 25


def test_two_changes_never_share_a_moment(time_machine):
    Installation.get()
    time_machine.move_to(clock.now(), tick=False)
    assert during(knowledge.settle_now, knowledge.settle_now) == clock.now() + knowledge.TICK


def test_an_answer_about_the_past_does_not_set_the_moments_back():
    Installation.get()
    earlier = clock.now()
    during(knowledge.settle_now, lambda: knowledge.settle(earlier))
    assert Installation.get().known_until > earlier


@pytest.fixture
def unproved(filer):
    User.objects.filter(pk=filer.pk).update(is_proved=False)
    return partial(User.objects.get, pk=filer.pk)


def prove(user):
    return partial(proving.set_password_by_link, user, "the owner's made-up password")


def test_an_address_is_proved_once(unproved):
    during(prove(unproved()), prove(unproved()))
    assert Event.objects.filter(action="role.proved").count() == 1


def test_its_owner_is_not_shut_out_while_proving_it(unproved, admin):
    shut_out = partial(proving.ask_for_proof, unproved(), by=admin, shut_out=True)
    assert is_refused(during(prove(unproved()), shut_out), "already proved")


def test_the_earlier_holder_makes_no_token_meanwhile(unproved):
    client = Client()
    client.force_login(unproved())
    answer = during(prove(unproved()), lambda: client.post(reverse("api_tokens"), {"name": "Mine"}))
    assert (answer.status_code, unproved().api_tokens.count()) == (302, 0)


def test_two_managers_links_do_not_make_one_sign_in_for_two_carriers(settings):
    settings.HAS_MAIL_SERVER = False

    def accepting(carrier):
        manager = make.person("manager", carrier)
        made = invitations.invite("new@carrier.example", Role.FILER, carrier, by=manager)
        return partial(invitations.accept, made, password=make.PASSWORD)

    assert is_refused(during(*(accepting(make.carrier()) for _ in range(2))), "does not prove")


def test_two_tabs_lose_nothing_that_was_typed(account):
    draft = drafts.open_draft(account, "pvu", "both")
    result = during(
        *(partial(drafts.remember, draft, {name: "1"}) for name in ("voip", "switched"))
    )
    assert set(result.typed) == {"voip", "switched"}


def test_two_sweeps_remind_once(filer):
    assert during(reminders.send_due, reminders.send_due) == 0


def test_a_batchs_last_two_letters_are_announced(account, filer):
    for one in (account, make.account(account.tariff, account.carrier)):
        make.filing(one, batch="b")
    during(*(partial(letters.produce, letter) for letter in Letter.objects.all()))
    assert Mail.objects.count() == 1


def test_the_last_two_admins_do_not_remove_each_other(admin):
    removals = (partial(people.remove, one, None, by=None) for one in (admin, make.person("admin")))
    assert is_refused(during(*removals), "only admin")


def test_nor_demote_each_other(admin):
    both = (admin, make.person("admin"))
    demotions = (partial(people.give_role, one.email, Role.STAFF, None, by=None) for one in both)
    assert is_refused(during(*demotions), "only admin")


def test_a_held_file_is_released_once(account, admin):
    stored = make.document(account.carrier).file
    StoredFile.objects.update(held_because="it is waiting")
    release = partial(scanning.release, stored, "Why.", by=admin)
    assert is_refused(during(release, release), "no longer held")


def by_service(account, filer):
    return partial(submit, make.submission(account), by=filer)


def by_api(account, filer):
    return partial(Api(filer).post, "filings", FILING | {"account": account.number})


def by_page(account, filer):
    client = Client()
    client.force_login(filer)
    return Flow(client, account).up_to_certify().certify


@pytest.mark.parametrize("way", [by_service, by_api, by_page])
def test_a_filing_that_arrives_before_midnight_is_on_time_however_long_it_waits(
    account, filer, travel, way
):
    make.filing(account)
    travel("2026-10-16 23:59:50")
    during(Installation.lock, way(account, filer), meanwhile=lambda: travel("2026-10-17 00:00:05"))
    assert [filing.is_late for filing in Filing.objects.all()] == [False, False]
    assert Filing.objects.first().recorded_at > make.moment("2026-10-17")
