import pytest
from django.urls import reverse

from factors.filings.models import Filing
from portal.records.models import Mail
from tests import make
from tests.filings.flow import CERTIFY
from tests.helpers import page_text, work


@pytest.fixture
def accounts(account):
    others = (make.account(make.tariff("mettel", state), account.carrier) for state in ("CA", "TX"))
    return [account, *others]


@pytest.fixture
def send(accounts, filer, as_user):
    def post(route="grid", **data):
        return as_user(filer).post(
            reverse(route, args=[accounts[0].carrier.slug]), data, follow=True
        )

    return post


def typed(page):
    return {row.duty.account.tariff.state: row.typed for row in page.context["rows"]}


def test_one_file_fills_in_the_states_that_it_has_and_one_message_follows(send, filer):
    page = send(form477=make.upload("form477.csv"), as_of="2026-06-30")
    assert typed(page) == {"OH": "40", "CA": "75", "TX": ""}
    reviewed = send(review="").context["fingerprint"]
    for _ in range(2):
        assert "2 filings were received" in page_text(
            send("grid_certify", **CERTIFY, reviewed=reviewed)
        )
    work()
    assert [mail.subject[:9] for mail in Mail.objects.filter(to=filer.email)] == ["2 letters"]


def test_all_are_filed_or_none(send, accounts):
    send(form477=make.upload("form477.csv"), as_of="2026-06-30")
    review = send(review="", **{f"percent-{accounts[1].pk}-both": "20"})
    refused = send("grid_certify", **CERTIFY, reviewed=review.context["fingerprint"])
    assert refused.context["form"].errors["explanation"][0].startswith(f"{accounts[1]}: ")
    assert not Filing.objects.exists()
    send("grid_certify", **CERTIFY, reviewed=review.context["fingerprint"], explanation="Why.")
    assert sorted(Filing.objects.values_list("percent", "explanation")) == [(20, "Why."), (40, "")]


def test_last_quarter_fills_in_figures_and_evidence(send, accounts, travel):
    make.filing(accounts[0], 0)
    travel("2027-01-05")
    assert typed(send(repeat="")) == {"OH": "0", "CA": "", "TX": ""}
    assert "Certify 1 filing" in page_text(send(review=""))


def test_a_sheet_of_factors_still_needs_evidence(send, accounts):
    def sheet(*rows):
        return make.upload("f.csv", "\n".join(["account,percent", *rows]).encode())

    stranger = make.account(accounts[0].tariff)
    refused = page_text(send(sheet=sheet(f"{accounts[0]},12.5", f"{stranger},5")))
    assert "Row 2, column percent" in refused
    assert "Row 3, column account" in refused
    assert typed(send(sheet=sheet(f"{accounts[2]},12.5%", f"{accounts[0]},")))["TX"] == "12.5"
    assert "This account needs evidence" in page_text(send(review=""))
    send(document=make.upload("study.txt", b"Made up"))
    assert "Certify 1 filing" in page_text(send(review=""))


def test_a_sheet_in_its_own_headings_is_matched_and_its_fractions_are_warned_of(send, accounts):
    asked = send(sheet=make.upload("f.csv", f"Ref,Share\n{accounts[2]},0.4".encode()))
    held = asked.context["form"]["held"].value()
    page = send(held=held, **{"column-account": 0, "column-percent": 1})
    assert (typed(page)["TX"], "means 40%" in page_text(page)) == ("0.4", True)
