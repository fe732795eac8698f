"""A letter that is recorded twice, from an old tab, or where another feature has a say."""

from datetime import date

import pytest
from django.urls import reverse

from audits import merging, moving
from factors.filings import drafts
from factors.filings.models import Filing
from portal.records import files
from portal.records.models import Letter, Mail, StoredFile
from tests import make
from tests.carrier_letters.alder import EXPECTED, SHEET, email, on_record
from tests.carrier_letters.clerk import SCAN, box, fill, record
from tests.helpers import work
from tests.ledger.acts import edit, set_factor, void


@pytest.fixture
def north(carrier):
    return carrier.accounts.get(number="N-1")


class TestTheSameFilesAgain:
    def test_on_a_later_day_they_offer_the_day_on_record(self, drop, travel):
        record(drop())
        travel("2026-10-15 20:00")
        tab = drop()
        travel("2026-10-16 07:00")
        assert drop().holds("received_on") == ["2026-10-15"]
        assert "There is nothing more to record" in tab.press("Review")

    def test_another_day_is_pointed_out(self, drop):
        record(drop())
        text = drop().press("Review", received_on="2026-10-14")
        assert "already on record as received on October 15, 2026" in text

    def test_in_the_next_quarter_they_came_today(self, drop, travel):
        record(drop())
        travel("2027-01-12")
        assert drop().holds("received_on") == ["2027-01-12"]

    def test_one_attachment_in_common_does_not_make_the_same_letter(self, drop):
        record(drop(("a.eml", email(("a.csv", SHEET), SCAN))))
        later = email(("b.csv", b"State,PVU\nOH,41"), SCAN, sent="15 Oct 2026 08:00:00 -0400")
        tab = drop(("b.eml", later))
        assert tab.holds("received_on") == ["2026-10-15"]
        assert "already on record" not in tab.press("Review")

    def test_a_typed_letter_starts_from_what_was_recorded_of_it(self, drop, carrier, travel):
        record(drop())
        travel("2027-02-20")
        tab = drop(SCAN)
        tab.press("Empty every box")
        record(tab, **{box(carrier, "N-1"): "4", box(carrier, "S-1"): "42"})
        void(Filing.objects.get(percent=4))
        assert "1 figure to record" in drop(SCAN).press("Review", **{box(carrier, "N-1"): "41"})


@pytest.mark.parametrize("change", ["sale", "bill day", "company factor", "void"])
def test_an_old_review_is_shown_again_if_it_is_no_longer_true(drop, north, change):
    before = make.filing(north, 41)
    tab = drop()
    tab.press("Review")
    {
        "sale": lambda: moving.move(north, make.carrier(), date(2026, 10, 20), by=None),
        "bill day": lambda: edit(north, bill_day=20),
        "company factor": lambda: set_factor(north.tariff, 20, "2026-10-20"),
        "void": lambda: void(before),
    }[change]()
    assert "changed after you opened the page" in tab.press("Record them all")
    assert "Recorded 15 figures" in tab.press("Record them all")


def test_an_old_review_follows_a_merge(drop, carrier):
    tab, kept = drop(), make.carrier()
    tab.press("Review")
    merging.merge(carrier, kept, by=None)
    tab.press("Record them all")
    assert on_record(account__carrier=kept) == EXPECTED


class TestWithServices:
    @pytest.fixture(autouse=True)
    def last_quarter(self, north, travel):
        make.services(north.tariff, "usage", "transport")
        make.piu(north, 60), make.piu(north, 70, "transport")
        travel("2027-01-12")

    def test_the_last_figures_start_as_they_were_given(self, drop):
        tab = drop(SCAN)
        fill(tab, "piu both", "50", "state OH")
        record(tab)
        assert on_record(quarter="2026Q4")["N-1"] == {"PIU": 50, "transport PIU": 70}

    def test_a_piu_for_all_does_not_cover_a_service_that_has_its_own(self, drop):
        text = drop(("a.csv", b"State,PVU,PIU,PLU\nALL,40,50,12")).press("Review")
        assert "N-1, North Telephone, Ohio: no transport PIU" in text
        assert "no usage PIU" not in text


def test_the_carriers_own_draft_does_not_spoil_the_last_figures(drop, north, travel):
    record(drop())
    travel("2027-01-12")
    drafts.open_draft(north, "piu", "both")
    record(drop(SCAN))
    assert on_record(quarter="2026Q4") == EXPECTED


def test_a_file_with_a_virus_is_refused_before_the_review(drop):
    tab = drop()
    StoredFile.objects.update(held_because="the virus scan found Made-Up-Test")
    assert "national.csv cannot be used: the virus scan found" in tab.press("Review")
    StoredFile.objects.update(held_because=files.AWAITS_SCAN)
    assert "Recorded 15 figures" in record(tab)


def test_only_a_document_has_its_columns_matched(carrier, north, staff, as_user):
    address = reverse("sheet_columns", args=[carrier.slug, make.counts(north, 40).pk])
    assert as_user(staff).get(address).status_code == 404


def test_every_letter_of_the_batch_can_be_voided_from_its_page(drop, carrier):
    for _ in range(20):
        make.account(make.tariff(state="KY"), carrier)
    tab = drop(("a.csv", b"State,PVU\nALL,40"))
    record(tab)
    for letter in Letter.objects.all():
        letter.file = files.store(files.from_bytes("a.pdf", b"made up"), "", by=None)
        letter.save(update_fields=["file"])
    assert tab.reload().count("Void its filing") == Letter.objects.count() == 23


def test_the_contact_is_told_of_a_letters_void(drop):
    record(drop(("a.csv", b"CIC,State,PVU\nALL,IN,40\n0452,OH,41")))
    work()
    void(Filing.objects.get(percent=41))
    work()
    assert "was voided" in Mail.objects.latest("pk").body


@pytest.mark.parametrize(
    ("settings", "pvus"),
    [
        ({"takes_filings": False}, {}),
        ({"coverage": "separate"}, {"originating PVUC": 40, "terminating PVUC": 40}),
        ({"bill_uses": "bill_date"}, {"PVUC": 40}),
    ],
)
def test_each_profile_takes_what_it_asks_for(drop, carrier, settings, pvus):
    own = make.account(make.tariff(state="KY", **settings), carrier)
    record(drop(("a.csv", b"State,PVU,PIU\nALL,40,50")))
    assert on_record()[own.number] == {"PIU": 50} | pvus


def test_on_a_quarters_first_night_the_day_is_that_of_the_western_profile(drop, carrier, travel):
    make.account(make.tariff(state="CA"), carrier)
    travel("2027-01-01 01:00")
    tab = drop()
    assert tab.holds("received_on") == ["2026-12-31"]
    assert "in the future" in tab.press("Review", received_on="2027-01-01")
