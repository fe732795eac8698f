"""A batch gets one letter for each profile, and each of its figures can lapse by itself."""

import zipfile
from dataclasses import replace
from datetime import date

import pytest
from django.urls import reverse

from audits import case_file
from factors.filings import decisions
from factors.filings._joint_notes import notes_on
from factors.filings.models import Filing
from factors.filings.submitting import submit_together
from portal.records.models import Letter
from portal.users import tokens
from tests import make
from tests.helpers import command, letter_text, page_text, work
from tests.ledger.acts import adjust, agree, ask, set_factor, void


def together(*submissions):
    filed = submit_together([replace(one, batch="b") for one in submissions], by=None)
    work()
    return filed


@pytest.fixture
def second(account):
    return make.account(account.tariff, account.carrier)


@pytest.fixture
def filed(account, second):
    return together(make.submission(account, 40), make.submission(second, 50))


@pytest.fixture
def check(client):
    def standing(letter=None):
        return page_text(client.get(reverse("check_letter", args=[(letter or joint()).code])))

    return standing


def joint():
    return Letter.objects.get(kind="confirmations")


def test_one_letter_gives_each_figure_with_its_reference_and_arithmetic(filed, account, second):
    text = letter_text(Letter.objects.get())
    assert f"{account} PVUC 40% 46% November 1, 2026 {filed[0]}" in text
    assert f"{second} PVUC 50% 55% November 1, 2026 {filed[1]}" in text
    assert text.count("PVU = ") == 2
    assert "Test Certifier, Controller, who confirmed" in text


def test_each_profile_has_its_own_and_a_lone_figure_the_usual_one(account, second):
    elsewhere = make.account(make.tariff(state="IN"), account.carrier)
    together(*map(make.submission, (account, second, elsewhere)))
    assert sorted(Letter.objects.values_list("kind", flat=True)) == [
        "confirmation",
        "confirmations",
    ]


def test_each_filings_letter_call_answers_until_it_is_void(filed, filer, client):
    key = {"Authorization": f"Bearer {tokens.create(filer, 'Ours', by=None)}"}
    first, other = (reverse("api:get_letter", args=[one.reference]) for one in filed)
    assert client.get(first, headers=key).getvalue() == client.get(other, headers=key).getvalue()
    void(filed[0])
    assert [client.get(url, headers=key).status_code for url in (first, other)] == [404, 200]


def test_the_check_names_the_part_that_was_voided(filed, check, filer, as_user):
    assert "Not superseded" in check()
    void(filed[0])
    assert "Part of this letter no longer holds: 1 of its 2 figures" in check()
    assert f"{filed[0]} was withdrawn" in check()
    assert str(filed[1]) not in check()
    pages = [page_text(as_user(filer).get(one.get_absolute_url())) for one in filed]
    assert ["Withdrawn for this filing" in page for page in pages] == [True, False]
    void(filed[1])
    assert "None of its 2 figures stands" in check()


def test_the_check_names_the_part_that_was_replaced_until_that_is_voided(filed, check, account):
    amendment = make.filing(account, 41)
    assert f"{filed[0]} was superseded" in check()
    void(amendment)
    assert "Not superseded" in check()


def test_only_the_account_whose_figure_was_corrected_is_told_so(
    filed, check, account, filer, as_user
):
    set_factor(account.tariff, 20, "2026-10-10", account)
    assert f"{filed[0]} was corrected" in check()
    own = [page_text(as_user(filer).get(one.account.get_absolute_url())) for one in filed]
    assert ["A later change has given other figures" in page for page in own] == [True, False]
    pages = [page_text(as_user(filer).get(one.get_absolute_url())) for one in filed]
    assert ["has changed this figure" in page for page in pages] == [True, False]


def test_its_reference_voids_all_its_filings(filed, check, filer, as_user, account):
    command("void_record", joint().subject, "--reason", "Wrong carrier")
    assert not Filing.objects.not_void().exists()
    assert not account.customer_factors.not_void().exists()
    assert "Withdrawn on" in check()
    address = reverse("joint_letter", args=[account.carrier.slug, joint().subject])
    assert "Withdrawn" in page_text(as_user(filer).get(address, follow=True))


def test_a_case_holds_it(filed, account, admin):
    with zipfile.ZipFile(case_file.build(ask(account, admin))) as archive:
        assert f"letters/{joint().file_name}" in archive.namelist()


def test_a_figure_that_sets_no_pvu_has_a_note(account, second):
    agree(second, 25, "2026-10-20")
    together(make.submission(account), make.submission(second))
    text = letter_text(joint())
    assert f"{second} PVUC 40% 25%" in text
    assert f"{second} PVUC. It is on file, but does not set the PVU on November 1, 2026." in text


def test_a_piu_for_all_services_yields_to_one_in_the_same_batch(account, check):
    make.services(account.tariff, "usage", "transport")
    together(
        make.submission(account, 60, factor="piu"),
        make.submission(account, 70, factor="piu", service="transport"),
    )
    assert "It does not set your transport PIU on November 1, 2026, which is 70%" in letter_text(
        joint()
    )
    assert "Not superseded" in check()


def test_each_carrier_has_its_own_letter_and_a_long_one_is_divided(account, second, monkeypatch):
    monkeypatch.setattr("factors.filings._joint_letters.MOST_FIGURES", 2)
    others = make.account(account.tariff), make.account(account.tariff, account.carrier)
    submit_together(
        [replace(make.submission(one), batch="b") for one in (account, *others, second)], by=None
    )
    sizes = [(one.carrier == account.carrier, one.parts.count()) for one in Letter.objects.all()]
    assert sorted(sizes) == [(False, 0), (True, 0), (True, 2)]


def test_the_notes_say_what_is_amended_and_what_will_never_apply(account, second, admin):
    first = make.filing(account)
    make.filing(second)
    request = adjust(ask(second, admin), 20, admin)
    ending = make.account(account.tariff, account.carrier, service_end=date(2026, 10, 20))
    together(*map(make.submission, (account, second, ending)))
    text = letter_text(joint())
    assert f"{account} PVUC. It amends {first}." in text
    assert f"{second} PVUC. It amends the factor that the verification {request} set." in text
    assert f"{ending} PVUC. It will not apply on any day" in text


def test_a_note_names_every_figure_that_it_concerns():
    facts = {"label": "PVUC", "is_late": False, "verification": "", "amends": None}
    items = [
        {"account": {"number": f"A-{n}"}, "outcomes": [], "filing": facts | {"warnings": ["Odd."]}}
        for n in range(150)
    ]
    assert notes_on(items) == [("Every figure", "Noted for review: Odd.")]
    items[0]["filing"]["warnings"] = []
    [(figures, _)] = notes_on(items)
    assert figures.count("PVUC") == 149


class TestWhenSomeAreLate:
    @pytest.fixture
    def late(self, account, second, travel):
        make.filing(account), make.filing(second)
        travel("2027-01-25")
        first_piu = make.submission(account, 60, factor="piu")
        return together(make.submission(account, 41), make.submission(second, 42), first_piu)[:2]

    def test_the_letter_is_their_receipt(self, late):
        text = letter_text(joint())
        assert "We have accepted 1 of them. The others are not yet accepted" in text
        assert f"PVUC 41% Not yet accepted {late[0]}" in text
        assert "came after the deadline of January 16, 2027" in text

    def test_it_is_called_a_receipt_if_all_wait(self, late, account, second):
        together(make.submission(account, 43), make.submission(second, 44))
        assert [one.title for one in Letter.objects.filter(kind="confirmations")] == [
            "Confirmation of 3 filings",
            "Receipt for 2 filings",
        ]

    def test_one_letter_gives_the_decision_on_them_all(self, late, admin, check):
        made = decisions.decide_together(late, accept=True, by=admin, reason="Once only.")
        work()
        letter = Letter.objects.get(kind="decisions")
        assert f"PVUC 41% 46.9% February 1, 2027 {late[0]}" in letter_text(letter)
        assert "Our reason: Once only." in letter_text(letter)
        assert "2 of its 3 figures" in check()
        void(next(one for one in made if one.filing == late[0]))
        assert f"{late[0]} was withdrawn" in check(letter)
        assert "1 of its 3 figures" in check()

    def test_a_rejection_says_so_of_each(self, late, admin):
        decisions.decide_together(late, accept=False, by=admin, reason="Too late.")
        work()
        text = letter_text(Letter.objects.get(kind="decisions"))
        assert f"PVUC 42% Rejected {late[1]}" in text
        assert "your bills do not change" in text
