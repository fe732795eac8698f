from datetime import date
from functools import partial

import pytest
import time_machine
from django.core.exceptions import ValidationError

from factors.filings.models import Filing
from factors.filings.submitting import submit
from portal.errors import Refusal
from portal.records.models import Event, Letter, RecordIsFinal
from tests import make
from tests.helpers import at_once, in_force

pytestmark = pytest.mark.django_db


def faults(account, percent=40, **changes):
    with pytest.raises(ValidationError) as caught:
        make.filing(account, percent, **changes)
    return caught.value.message_dict


def test_an_on_time_filing_takes_effect_on_the_next_bill_date(account):
    filing = make.filing(account)
    assert (filing.quarter, filing.status) == ("2026Q3", "accepted")
    assert filing.keep_until == date(2027, 10, 5)
    assert in_force(account, "2026-10-31").usage_pvu == 10
    assert in_force(account, "2026-11-01").usage_pvu == 46


@pytest.mark.parametrize(
    ("received", "status"),
    [
        ("2027-01-16 23:59:59.999", "accepted"),
        ("2027-01-17 00:00:00", "pending"),
        ("2027-07-16 23:59:59", "accepted"),
        ("2027-07-17 00:00:00", "pending"),
        ("2027-03-31 23:30:00", "pending"),  # Already April in UTC.
    ],
)
def test_the_deadline_is_the_end_of_the_day_in_the_profiles_zone(account, received, status):
    make.filing(account)
    with time_machine.travel(make.moment(received), tick=False):
        assert make.filing(account).status == status


@pytest.mark.parametrize(("day", "bill_day"), [("2027-03-14", 15), ("2027-11-07", 8)])
def test_the_day_received_is_local_when_the_clocks_change(account, travel, day, bill_day):
    other = make.account(account.tariff, bill_day=bill_day)
    travel(f"{day} 23:30")
    assert make.filing(other).effective_on == date.fromisoformat(day).replace(day=bill_day)


def test_a_first_filing_of_each_factor_is_never_late(account, travel):
    travel("2026-12-20")
    assert make.filing(account).status == "accepted"
    assert make.filing(account, factor="piu").status == "accepted"
    assert make.filing(account).status == "accepted"
    travel("2027-01-20")
    assert make.filing(account).status == "pending"


def test_an_amendment_leaves_the_first_in_force_until_it_takes_effect(account, travel):
    account = make.account(account.tariff, bill_day=10)
    first = make.filing(account, 40)
    travel("2026-10-12")
    second = make.filing(account, 50)
    assert second.amends == first
    assert in_force(account, "2026-11-09").reference == first.reference
    assert in_force(account, "2026-11-10").reference == second.reference


def test_only_the_first_filing_by_the_initial_deadline_reaches_back(account, travel):
    travel("2012-04-14")
    assert make.filing(account).effective_on == date(2012, 1, 1)
    assert make.filing(account, 41).effective_on == date(2012, 5, 1)
    assert make.filing(account, factor="piu").effective_on == date(2012, 5, 1)
    travel("2012-04-16")
    assert make.filing(make.account(account.tariff)).effective_on == date(2012, 5, 1)


@pytest.mark.parametrize(
    ("percent", "shown", "as_of", "warning"),
    [
        (46, 40, None, "more than 5 points from the 40% that the evidence shows"),
        (40, 40, date(2025, 12, 31), "more than 6 months before the end of Q3 2026"),
    ],
)
def test_a_warning_needs_an_explanation_but_does_not_delay(account, percent, shown, as_of, warning):
    evidence = [make.counts(account, shown, as_of)]
    assert warning in faults(account, percent, evidence=evidence, explanation=" ")["explanation"][0]
    filing = make.filing(account, percent, evidence=evidence)
    assert (filing.status, list(Filing.objects.flagged())) == ("accepted", [filing])


def test_five_points_is_no_warning_and_a_previous_zero_counts(account):
    assert make.filing(account, 0, evidence=[make.counts(account, 5)]).warnings == []
    assert "from the 0% on file before" in make.filing(account, 6).warnings[0]


def test_errors_block_the_filing_and_name_their_fields(account):
    found = faults(account, 40.5, evidence=[], certifier_name=" ", piu_unchanged=False)
    assert set(found) == {"percent", "evidence", "certifier_name", "piu_unchanged"}
    assert not Filing.objects.exists()


def test_evidence_must_be_the_carriers_own(account):
    assert "evidence" in faults(account, evidence=[make.document(make.carrier())])


def test_the_direction_must_be_one_that_the_tariff_covers(in_window):
    account = make.account(make.tariff("teleport"))
    assert "must be originating" in faults(account)["direction"][0]


def test_an_account_out_of_service_cannot_file(account):
    with pytest.raises(Refusal, match="takes no filings"):
        make.filing(make.account(account.tariff, service_end=date(2026, 9, 30)))


def test_nothing_filed_can_be_changed_or_deleted(account):
    filing = make.filing(account)
    for record in (filing, filing.entry, Event.objects.first()):
        rows = type(record).objects.all()
        for change in (record.save, record.delete, rows.delete, partial(rows.update, id=9)):
            with pytest.raises(RecordIsFinal):
                change()


@pytest.mark.django_db(transaction=True)
def test_the_same_submission_at_the_same_instant_files_once(account):
    submission = make.submission(account, key="one click")
    results = at_once(*[partial(submit, submission, by=None)] * 4)
    assert set(results) == {Filing.objects.get()}
    assert Letter.objects.count() == 1
