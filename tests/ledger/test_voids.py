"""A void record counts as never made, and stays in sight."""

from datetime import date

import pytest
from django.core.exceptions import ValidationError
from django.core.management import CommandError

from audits import voids
from factors.filings import decisions
from factors.filings.models import Filing
from factors.tariffs import company_factors
from factors.tariffs.models import Account
from portal.errors import Refusal
from portal.records.models import Letter, Mail
from tests import make
from tests.helpers import (
    command,
    letter_text,
    page_text,
    post_with_reason,
    records,
    work,
)
from tests.ledger.acts import (
    adjust,
    agree,
    ask,
    export,
    imported,
    letter_of,
    mailed,
    now,
    past_filings,
    pvu,
    set_factor,
    void,
)
from tests.test_api import Api


@pytest.fixture
def late(account, travel):
    make.filing(account, 20)
    travel("2027-01-20")
    return make.filing(account, 40)


MISTAKES = {
    "filing": lambda account, staff: mailed(account, 40, "2025-01-05"),
    "imported filing": lambda account, staff: (
        past_filings(account, "40,2025-01-05,") and Filing.objects.get()
    ),
    "import": lambda account, staff: past_filings(account, "40,2025-01-05,"),
    "outcome": lambda account, staff: adjust(ask(account, staff), 40, staff),
    "company factor": lambda account, staff: set_factor(account.tariff, 46, "2025-01-01"),
    "import of factors": lambda account, staff: imported(
        "company-factors", "tariff,percent,effective_on", f"{account.tariff.slug},46,2025-01-01"
    ),
    "agreement": lambda account, staff: agree(account, 46, "2025-01-01"),
}


@pytest.fixture(params=MISTAKES)
def mistake(request, account, staff):
    made = MISTAKES[request.param](account, staff)
    assert pvu("2026-11-01") == "46"
    return getattr(made, "record_reference", made.reference)


def test_the_command_takes_it_back(mistake):
    assert "was voided" in command("void_record", mistake.lower(), "--reason", "A mistake.")
    assert pvu("2026-11-01") == "10"


def test_the_page_takes_it_back(mistake, staff, as_user):
    post_with_reason(as_user(staff), f"/void/{mistake}/", {"reason": "A mistake."})
    assert pvu("2026-11-01") == "10"


def test_what_was_known_before_the_void_stays(mistake):
    before, then = export("2026-11-01"), now()
    voids.void(mistake, "A mistake.", by=None)
    assert export("2026-11-01", then) == before


def test_the_carrier_gets_one_notice_with_the_reason(mistake, filer):
    voids.void(mistake, "The wrong account.", by=None)
    assert "The wrong account." in Mail.objects.get(to=filer.email).body


def test_it_cannot_be_voided_twice(mistake):
    voids.void(mistake, "A mistake.", by=None)
    with pytest.raises(Refusal, match="already void"):
        voids.void(mistake, "Again.", by=None)


@pytest.mark.parametrize(
    ("reference", "reason", "cause"),
    [("PVU-1", "Why.", "No filing, "), ("", " ", "Give the reason")],
)
def test_a_refusal_names_its_cause(account, reference, reason, cause):
    with pytest.raises(CommandError, match=cause):
        command("void_record", reference or make.filing(account), "--reason", reason)


def test_a_void_filing_is_no_first_filing_no_amendment_and_no_basis_of_a_flag(account, travel):
    void(make.filing(account, 90))
    travel("2026-11-20")
    again = make.filing(account, 40)
    assert (again.is_late, again.amends, again.warnings) == (False, None, [])


def test_a_filing_whose_amendment_is_void_can_be_amended_again(account):
    first = make.filing(account, 40)
    void(make.filing(account, 41))
    assert make.filing(account, 42).amends == first


def test_what_was_recorded_meanwhile_keeps_its_status(late):
    void(Filing.objects.get(percent=20))
    assert Filing.objects.get(percent=40).status == "pending"


def test_a_void_filing_leaves_the_quarter_unfiled(account, filer, as_user):
    void(make.filing(account))
    assert "To file" in page_text(as_user(filer).get("/", follow=True))


def test_a_void_filing_leaves_the_work_queue(late, staff, as_user):
    void(late)
    assert "No filing or request waits for you" in page_text(as_user(staff).get("/queue/"))


def test_a_void_filing_stays_visible_with_its_reason(account, filer, as_user):
    void(filing := make.filing(account))
    text = page_text(as_user(filer).get(filing.get_absolute_url()))
    assert "counts as never made Void since October 5, 2026: A mistake." in text
    assert Api(filer).get(f"filings/{filing}").json()["status"] == "void"


def test_its_letters_public_check_says_that_it_was_withdrawn(account, client):
    filing = make.filing(account)
    work()
    void(filing)
    assert "Standing Withdrawn" in page_text(client.get(f"/check/{letter_of(filing).code}/"))


@pytest.mark.parametrize("accept", [True, False])
def test_after_a_void_decision_the_filing_waits_again(late, staff, accept):
    void(decisions.decide(late, accept=accept, reason="Why.", by=staff))
    assert (late.status, list(Filing.objects.pending()), pvu("2027-02-01")) == (
        "pending",
        [late],
        "28",
    )


def test_and_can_be_decided_again_with_a_new_letter(late, staff):
    void(decisions.decide(late, accept=False, reason="Why.", by=staff))
    decisions.decide(late, accept=True, by=staff)
    assert "(PVU) of 46%" in letter_text(letter_of(late))
    assert [bool(one.void) for one in Letter.objects.filter(kind="decision")] == [True, False]


def test_after_a_void_outcome_the_request_can_be_decided_again(account, staff, as_user):
    void(request := adjust(ask(account, staff), 4, staff))
    adjust(request, 40, staff)
    assert pvu("2026-11-01") == "46"
    text = page_text(as_user(staff).get(request.get_absolute_url()))
    assert ("Adjusted: 40%" in text, "(adjusted): Void since" in text) == (True, True)


def test_a_filing_accepted_for_the_record_applies_once_the_newer_one_is_void(late, staff, travel):
    travel("2027-04-05")
    newer = make.filing(late.account, 60)
    decisions.decide(late, accept=True, by=staff)
    assert late.effective_on is None
    void(newer)
    assert (late.effective_on, pvu("2027-05-01")) == (date(2027, 5, 1), "46")


def test_the_days_of_a_void_agreement_are_free_for_another(account):
    void(agree(account, 5, "2025-01-01"))
    agree(account, 50, "2025-01-01")
    voids.void("msa-7", "By the name in the export.", by=None)
    assert pvu("2026-01-01") == "10"


def test_a_name_that_several_agreements_have_is_not_guessed(account):
    for one in (account, make.account(account.tariff)):
        agree(one, 50, "2025-01-01")
    with pytest.raises(Refusal, match="Several agreements"):
        voids.void("MSA-7", "Why.", by=None)


def test_an_import_prints_its_reference_and_can_be_made_again_once_void(account, run_on):
    lines = ("account,factor,percent,received_on", f"{account},pvu,40,2025-01-05")
    command("void_record", run_on("import_filings", *lines).split()[-1], "--reason", "Why.")
    assert run_on("import_filings", *lines).startswith("Imported 1 past filing.")


@pytest.fixture
def accounts(db, in_window):
    header = "account,carrier,tariff,cic,bill_day,service_start"
    lines = (header, f"N-1,New Voice,{make.tariff(company=10).slug},1,1,2020-01-01")
    return lambda: imported("accounts", *lines)


def test_a_void_import_of_accounts_frees_their_numbers(accounts):
    first = accounts()
    before, then = export("2026-01-01"), now()
    void(first)
    assert records(export("2026-01-01")) == []
    accounts()
    assert export("2026-01-01") == export("2026-01-01", then) == before


def test_accounts_that_have_filings_are_not_voided_from_under_them(accounts):
    made = accounts()
    make.filing(Account.objects.get())
    with pytest.raises(Refusal, match="N-1 has a filing on record"):
        void(made)


def test_void_rates_price_nothing(account, run_on):
    header = "tariff,element,kind,direction,interstate_rate,intrastate_rate,effective_on"
    void(imported("rates", header, f"{account.tariff.slug},tandem,usage,both,1,2,2020-01-01"))
    usage = (
        "account,date,direction,element,intrastate",
        f"{account},2026-01-01,originating,tandem,1",
    )
    with pytest.raises(CommandError, match="has no originating rate"):
        run_on("rate_usage", *usage)


def test_an_account_returns_to_the_profiles_company_factor(account, staff, as_user):
    set_factor(account.tariff, 30, "2025-01-01", account)
    set_factor(account.tariff, 12, "2027-01-01")
    url = f"{account.get_absolute_url()}company-factor/return/"
    as_user(staff).post(url, {"effective_on": "2026-12-01"})
    assert [pvu(day) for day in ("2026-11-30", "2026-12-01", "2027-01-01")] == ["30", "10", "12"]


def test_only_an_account_with_its_own_factor_can_return(account):
    with pytest.raises(ValidationError, match="no factor of its own"):
        company_factors.return_to_profile(account, date(2026, 12, 1), by=None)
