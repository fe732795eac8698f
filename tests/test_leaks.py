"""What one side does alone stays out of the other's log, and reading changes nothing."""

import pytest
from django.test import Client

from audits import retention
from factors.evidence import library
from factors.tariffs.models import Revision
from portal.records import events
from portal.records.models import Event
from portal.users import tokens
from tests import make
from tests.helpers import command


@pytest.fixture
def unsent(account, staff):
    return library.add_file(account.carrier, "document", make.upload("plan.txt", b"x"), by=staff)


def names_the_file(user):
    return events.visible_to(user).filter(summary__contains="plan.txt").exists()


def test_downloading_an_unsent_file_keeps_its_name_from_the_carrier(unsent, staff, filer, as_user):
    as_user(staff).get(unsent.download_url)
    assert Event.objects.filter(action="evidence.downloaded").exists()
    assert not names_the_file(filer)


def test_so_does_purging_it(unsent, admin, filer, travel):
    travel("2028-01-01")
    assert retention.purge(unsent.carrier, [unsent.file], by=admin) == 1
    assert not names_the_file(filer)


def test_downloading_it_once_it_is_sent_is_in_the_carriers_log(
    unsent, account, staff, filer, as_user
):
    make.filing(account, evidence=[unsent])
    as_user(staff).get(unsent.download_url)
    assert names_the_file(filer)


def read_factors(user, times=1, **options):
    headers = {"Authorization": f"Bearer {tokens.create(user, 'Billing', by=None, **options)}"}
    for _ in range(times):
        assert Client().get("/api/v1/factors", headers=headers).json()["count"] == 2


def test_a_token_that_may_only_read_freezes_nothing(account, staff):
    read_factors(staff, is_read_only=True)
    assert Revision.objects.get().first_used_at is None


def test_its_reading_is_logged_once_a_day(account, staff):
    read_factors(staff, times=3, is_read_only=True)
    assert Event.objects.get(action="factors.read").actor == staff


def test_another_token_freezes_the_revision_and_the_log_says_who(account, staff):
    read_factors(staff, times=2)
    assert Revision.objects.get().first_used_at
    assert Event.objects.get(action="revision.frozen").actor == staff


def test_an_export_by_command_logs_its_freezing_too(account):
    command("export_factors", "--on", "2026-10-05")
    assert Event.objects.filter(action="revision.frozen").count() == 1
