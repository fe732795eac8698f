import pytest
from django.urls import reverse

from factors.filings.models import Filing
from portal.records.messages import message_of
from portal.records.models import Letter, Mail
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


COUNTS = {"way": "counts", "fill": "", "as_of": "2026-06-30"}


def test_typed_counts_fill_in_their_states(send):
    page = send(
        **COUNTS, **{"voip-OH": "4,000", "switched-OH": "6,000", "voip-TX": 1, "switched-TX": 7}
    )
    assert typed(page) == {"OH": "40", "CA": "", "TX": "12.5"}
    assert "Certify 2 filings" in page_text(send(review=""))


def test_half_a_pair_of_counts_is_a_fault_at_its_field(send):
    assert [*send(**COUNTS, **{"voip-OH": 4}).context["form"].errors] == ["switched-OH"]


def test_only_the_way_that_is_shown_is_used(send):
    hidden = {"voip-TX": 1, "switched-TX": 7, "voip-CA": "many"}
    page = send(**COUNTS | {"way": "form477"}, form477=make.upload("form477.csv"), **hidden)
    assert typed(page) == {"OH": "40", "CA": "75", "TX": ""}


def test_filling_in_from_nothing_says_so(send):
    assert "Nothing was filled in" in page_text(send(**COUNTS))


@pytest.fixture
def ohio_is_late(accounts, travel):
    make.filing(accounts[0])
    travel("2027-01-25")


def test_late_accounts_stand_apart_and_are_not_filled_in_unasked(ohio_is_late, send):
    page = send(form477=make.upload("form477.csv"), as_of="2026-12-31")
    assert [(s.is_late, [r.typed for r in s.rows]) for s in page.context["sections"]] == [
        (False, ["75", ""]),
        (True, [""]),
    ]


def test_late_accounts_are_filled_in_when_asked(ohio_is_late, send):
    page = send(form477=make.upload("form477.csv"), as_of="2026-12-31", with_late="on")
    assert typed(page)["OH"] == "40"


def test_counts_that_are_typed_for_a_late_state_are_used(ohio_is_late, send):
    page = send(way="counts", as_of="2026-12-31", **{"voip-OH": 40, "switched-OH": 60})
    assert typed(page)["OH"] == "40"


def test_where_only_late_accounts_could_be_filled_in_it_names_the_box(ohio_is_late, send):
    assert "tick “Also fill in those that are late”" in page_text(send(way="repeat", fill=""))


def test_the_message_carries_the_letters(send, filer):
    send(form477=make.upload("form477.csv"), as_of="2026-06-30")
    send("grid_certify", **CERTIFY, reviewed=send(review="").context["fingerprint"])
    work()
    attached = message_of(Mail.objects.get(to=filer.email)).attachments
    assert sorted(one[0] for one in attached) == sorted(
        one.file_name for one in Letter.objects.all()
    )


def test_evidence_does_not_replace_a_factor_that_was_typed_without_any(send, accounts):
    own = {f"percent-{accounts[0].pk}-both": "42"}
    page = send(form477=make.upload("form477.csv"), as_of="2026-06-30", **own)
    assert typed(page) == {"OH": "42", "CA": "75", "TX": ""}
