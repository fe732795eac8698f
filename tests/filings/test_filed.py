"""The carrier's page, the reminders and the quarter at a glance agree on who has filed."""

from datetime import date

import pytest
from django.db import transaction
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from audits import glance
from factors.filings.models import Decision, Filing
from factors.filings.reminders import unfiled
from factors.filings.standing import standings_of
from factors.rules.calendar import Quarter
from factors.rules.terms import Coverage
from factors.tariffs.models import CustomerFactor
from portal import clock
from tests import make

TODAY, QUARTER = date(2026, 10, 5), Quarter(2026, 3)
FILINGS = st.fixed_dictionaries(
    {
        "factor": st.sampled_from(["pvu", "pvu", "piu"]),
        "direction": st.sampled_from(["both", "originating", "terminating"]),
        "quarter": st.sampled_from(["2026Q3", "2026Q3", "2026Q2"]),
        "status": st.sampled_from(["on time", "pending", "accepted", "rejected"]),
    }
)


def record(account, number, status, **facts):
    """Written directly, as an import or an earlier revision could have left it."""
    is_late = status != "on time"
    filing = Filing.objects.create(
        reference=f"F-{number}",
        account=account,
        revision=account.tariff.revisions.get(),
        percent=40,
        received_at=clock.now(),
        due_on=TODAY,
        keep_until=TODAY,
        is_late=is_late,
        needs_decision=is_late,
        entry=None if is_late else entry_for(account, number, facts),
        **facts,
    )
    if status in ("accepted", "rejected"):
        ruling = {"accepted": status == "accepted", "reason": "Made up."}
        Decision.objects.create(filing=filing, decided_by=make.person("staff"), **ruling)


def entry_for(account, number, facts):
    return CustomerFactor.objects.create(
        account=account,
        factor=facts["factor"],
        direction=facts["direction"],
        percent=40,
        effective_on=TODAY,
        received_at=clock.now(),
        reference=f"F-{number}",
    )


@pytest.fixture(params=Coverage)
def account(request, db, in_window):
    return make.account(make.tariff(coverage=request.param))


@pytest.fixture
def by_state(account):
    """The query is slow to build, and is built from no filing."""
    return glance.accounts_by_state(QUARTER).values_list("standing", flat=True)


@settings(max_examples=40, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(FILINGS, max_size=4))
def test_the_three_agree(account, by_state, filings):
    with transaction.atomic():
        for number, facts in enumerate(filings):
            record(account, number, **facts)
        [standing] = standings_of([account])
        to_file = {duty.slot.direction for duty in standing.pvu_duties if not duty.filed}
        reminded = {one.slot.direction for one in unfiled(TODAY)}
        counted = by_state.get()
        transaction.set_rollback(True)
    assert reminded == to_file
    assert (counted == "waiting") == bool(to_file)
