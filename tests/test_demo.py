import pytest

from audits.models import Dispute
from factors.filings.models import Filing
from factors.tariffs.models import Account, Revision
from factors.true_ups.models import Statement
from factors.true_ups.statements import references_behind
from portal.errors import Refusal
from portal.records.models import Letter
from portal.serving import greeting
from tests import make

pytestmark = pytest.mark.django_db
NEW_YEAR = "2027-01-01 00:05"
on_any_day = pytest.mark.parametrize(
    "today", [NEW_YEAR, "2028-02-29 12:00", "2027-10-17 23:00"], indirect=True
)


@pytest.fixture
def today(request, travel):
    travel(day := getattr(request, "param", NEW_YEAR))
    return day


@pytest.fixture
def prepared(today):
    greeting.prepare_demo()


@on_any_day
def test_the_demo_has_filings_under_each_template(prepared):
    used = Revision.objects.filter(filings__isnull=False)
    assert len(set(used.values_list("customer_label", "coverage"))) == 4


@on_any_day
def test_the_demos_history_is_seven_quarters_that_end_before_today(prepared, today):
    assert len({filing.quarter for filing in Filing.objects.all()}) >= 7
    assert Filing.objects.first().received_at < make.moment(today)


@on_any_day
def test_each_of_the_demos_filings_has_a_letter(prepared):
    assert not Filing.objects.exclude(reference__in=Letter.objects.values("subject")).exists()


@on_any_day
def test_the_demo_has_a_filing_that_waits_for_staff(prepared):
    assert Filing.objects.pending().exists()


@on_any_day
def test_the_demo_has_an_account_to_file_on_time(prepared):
    assert make.filing(Account.objects.get(number="OH-1001")).status == "accepted"


def test_the_demo_has_a_retroactive_factor_with_its_statement(prepared):
    statement = Statement.objects.earliest("pk")
    causes = Filing.objects.filter(reference__in=references_behind(statement))
    assert any(one.effective_on < one.received_on for one in causes)
    assert statement.total < 0


def test_the_demo_has_a_dispute_from_claim_to_settlement(prepared):
    claim = Dispute.objects.get()
    void, waiver = (remedy.record for remedy in claim.remedies.all())
    assert (claim.status, void, waiver.total) == ("settled", claim.subject.void, claim.amount)


def test_the_demo_and_real_records_never_mix(staff):
    with pytest.raises(Refusal, match="real records"):
        greeting.prepare_demo()


def test_demo_sign_ins_are_not_served_as_real(prepared):
    with pytest.raises(Refusal, match="holds the demo"):
        greeting.prepare_live()
