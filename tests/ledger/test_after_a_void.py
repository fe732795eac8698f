"""What was voided is no longer acted on or vouched for."""

from datetime import date
from decimal import Decimal

import pytest

from audits import asking, outcomes, thread
from audits.models import Verdict
from factors.filings import decisions
from factors.filings.templatetags.supersession import is_superseded
from factors.tariffs.models import Account
from portal.errors import Refusal
from portal.records.models import Mail
from tests import make
from tests.helpers import letter_text, page_text
from tests.ledger.acts import adjust, ask, imported, letter_of, mailed, now, pvu, void


def test_a_request_about_a_void_filing_cannot_displace_the_good_one(account, staff, as_user):
    mailed(account, 20, "2026-07-02")
    wrong = make.filing(account, 70)
    request = ask(account, staff)
    void(wrong)
    with pytest.raises(Refusal, match="Withdraw the request"):
        adjust(request, 2, staff)
    page = as_user(staff).get(f"{request.get_absolute_url()}decide/")
    assert ("is void, so it gets no finding" in page_text(page), pvu("2026-11-01")) == (True, "28")


def test_the_other_accounts_of_such_a_request_are_still_decided(account, staff):
    other = make.account(account.tariff, account.carrier)
    wrong, _ = make.filing(account, 70), make.filing(other, 30)
    request = asking.ask([account, other], factor="pvu", message="Records, please.", by=staff)
    void(wrong)
    adjust(request, 2, staff)
    letter = letter_text(letter_of(request))
    assert (letter.count("is void, so it gets no finding"), letter.count("becomes 2%")) == (1, 1)


def test_a_letter_does_not_state_a_company_factor_that_is_void(in_window, staff):
    account = make.account(make.tariff("mettel", company=10))
    filer = make.person("filer", account.carrier)
    request = asking.ask([account], factor="pvu", message="Yours, please.", by=filer)
    first = date(2026, 11, 1)
    thread.correct_company_factor(request, Decimal(30), first, whole_profile=False, by=staff)
    void(request.correction)
    outcomes.conclude(request, Verdict.SATISFIED, by=filer)
    assert "We corrected" not in letter_text(letter_of(request))


def test_carriers_who_were_told_of_an_imported_factor_are_told_of_its_void(account, filer):
    row = f"{account.tariff.slug},30,2026-11-01"
    void(imported("company-factors", "tariff,percent,effective_on", row))
    assert Mail.objects.filter(to=filer.email).count() == 2


def test_what_was_known_of_a_void_account_can_still_be_seen(in_window, staff, as_user):
    row = f"X1,Zed,{make.tariff(company=10).slug},1234,1"
    made = imported("accounts", "account,carrier,tariff,cic,bill_day", row)
    moment, address = now(), Account.objects.get().get_absolute_url()
    void(made)
    assert "This account was voided" in page_text(as_user(staff).get(address, follow=True))
    page = as_user(staff).get(f"{address}applied/", {"on": "2026-10-01", "as_known": moment})
    assert [answer.usage_pvu for answer, *_ in page.context["then"]] == [10]


def test_a_receipt_is_current_again_once_its_acceptance_is_void(account, staff, travel):
    make.filing(account, 30)
    travel("2026-11-20")
    receipt = letter_of(late := make.filing(account, 40))
    void(decisions.decide(late, accept=True, by=staff))
    assert not is_superseded(receipt)
