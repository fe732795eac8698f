from datetime import date

import pytest
from django.urls import reverse

from factors.filings.models import Draft, Filing
from portal.records.models import Letter
from portal.tables.doubts import tick_of
from tests import make
from tests.carrier_letters.alder import EXPECTED, SHEET, email, on_record
from tests.carrier_letters.clerk import SCAN, box, fill, record
from tests.editing.tabs import Tab
from tests.helpers import letter_text, work
from tests.ledger.acts import edit, void


def test_an_email_offers_its_day_and_sender_and_its_sheet_fills_the_grid(drop, carrier):
    tab = drop(("letter.eml", email()))
    assert (tab.holds("received_on"), tab.holds("signed_by")) == (["2026-10-14"], ["Factors desk"])
    assert tab.holds(box(carrier, "S-2", "piu", "terminating")) == ["65"]
    assert "Recorded 15 figures" in record(tab)
    assert "desk@alder.example" in tab.text
    assert on_record() == EXPECTED
    filing = Filing.objects.first()
    assert (filing.received_on, filing.certifier_name) == (date(2026, 10, 14), "Factors desk")
    assert [*map(str, filing.evidence.all())] == ["letter.eml", "national.csv"]
    assert not Draft.objects.exists()


def test_an_evening_email_has_the_day_of_the_profile_and_not_of_its_sender(drop):
    assert drop(("a.eml", email(sent="Thu, 15 Oct 2026 01:30:00 +0000"))).holds("received_on") == [
        "2026-10-14"
    ]


def test_the_review_shows_old_and_new_and_all_that_is_left_out(drop, carrier, travel):
    make.filing(carrier.accounts.get(number="N-1"), 32)
    travel("2027-02-20")
    tab = drop(("q4.csv", b"Account,PVU,PLU\nN-1,95,\nI-1,30,9\nX-9,1,"))
    text = tab.press("Review")
    assert "PVUC 32% 95% Flagged The PVUC of 95% is more than 5 points from the 32%" in text
    assert "Late: it waits for a decision It was due on January 16, 2027." in text
    assert "1 will wait for a decision" in text
    assert "Row 4 (account X-9): It fits no account." in text
    assert "The PLU of 9% is not asked for by the profile of account I-1" in text
    assert "S-1, South Telephone, Ohio: no figure at all" in text
    assert "N-1, North Telephone, Ohio: no PLU" in text
    assert Filing.objects.count() == 1


def test_the_files_are_the_carriers_to_see_only_once_recorded(drop, carrier, as_user):
    viewer, tab = as_user(make.person("viewer", carrier)), drop()
    address = carrier.evidence.get().download_url
    assert viewer.get(address).status_code == 404
    record(tab)
    assert viewer.get(address).getvalue() == SHEET


class TestALetterThatIsTyped:
    @pytest.fixture
    def tab(self, drop, travel):
        record(drop())
        travel("2027-01-12")
        return drop(SCAN)

    def test_it_starts_from_the_last_figures(self, tab):
        record(tab)
        assert on_record(quarter="2026Q4") == EXPECTED

    def test_one_figure_fills_a_state_or_a_company(self, tab, carrier):
        south = carrier.accounts.get(number="S-1").tariff.company_id
        tab.press("Empty every box")
        fill(tab, "pvu both", "42", "state OH")
        fill(tab, "piu both", "50", f"company {south}")
        record(tab)
        both = {"PVUC": 42, "PIU": 50}
        assert on_record(quarter="2026Q4") == {"N-1": {"PVUC": 42}, "S-1": both, "S-2": both}

    def test_one_direction_leaves_the_others_figure(self, tab):
        fill(tab, "plu originating", "15")
        record(tab)
        figures = on_record(quarter="2026Q4", factor="plu")
        assert figures["N-1"] == {"originating PLU": 15, "terminating PLU": 12}

    def test_a_factor_that_none_of_them_takes_is_refused(self, tab):
        assert "None of those accounts takes this factor" in fill(tab, "plu both", "1", "state IN")

    def test_a_bad_figure_is_marked_and_all_else_is_kept(self, tab, carrier):
        typed = {box(carrier, "N-1"): "40.5", box(carrier, "I-1"): "31", "signed_by": "Desk"}
        assert "N-1, PVUC of 40.5: This tariff takes whole numbers" in tab.press("Review", **typed)
        assert {name: tab.holds(name) for name in typed} == {n: [v] for n, v in typed.items()}
        assert "in the future" in tab.press("Review", received_on="2027-01-13")
        assert tab.holds(box(carrier, "I-1")) == ["31"]


def test_a_figure_that_staff_change_or_empty_stays_so(drop, carrier):
    tab = drop()
    tab.press("Review", **{box(carrier, "N-1"): "", box(carrier, "I-1"): "31"})
    tab.press("Go back and change them")
    record(tab)
    assert on_record(factor="pvu") == {
        "I-1": {"PVUC": 31},
        "S-1": {"PVUC": 40},
        "S-2": {"PVUC": 44},
    }


def test_an_earlier_day_brings_in_an_account_that_has_ended_since(drop, carrier):
    edit(carrier.accounts.get(number="I-1"), service_end=date(2026, 10, 14))
    tab = drop()
    assert tab.holds(box(carrier, "I-1")) == []
    record(tab, received_on="2026-10-14")
    assert on_record() == EXPECTED


def test_a_second_click_and_a_second_upload_record_nothing_more(drop):
    tab, other = drop(), drop()
    other.press("Review")
    record(tab)
    assert "15 filings were received" in tab.reload()
    assert "15 filings were received" in other.press("Record them all")
    assert "There is nothing more to record" in drop().press("Review")
    assert (Filing.objects.count(), Letter.objects.count()) == (15, 3)


def test_one_mistyped_figure_is_mended_from_the_same_letter(drop, carrier):
    record(drop(), **{box(carrier, "N-1"): "4"})
    void(Filing.objects.get(percent=4))
    tab = drop()
    assert "1 figure to record" in tab.press("Review")
    tab.press("Record it")
    assert on_record() == EXPECTED


def test_an_old_review_is_shown_again_once_the_carrier_has_filed(drop, carrier):
    tab = drop()
    tab.press("Review")
    own = make.filing(carrier.accounts.get(number="N-1"), 41)
    assert "changed after you opened the page" in tab.press("Record them all")
    assert f"Amends {own}" in tab.text
    assert Filing.objects.count() == 1
    assert "Recorded 15 figures" in tab.press("Record them all")


def test_a_letter_that_changes_past_days_needs_a_reason(drop, travel):
    travel("2026-11-20")
    tab = drop(("letter.eml", email()))
    assert "It changes past figures of 4 accounts" in record(tab)
    assert not (Filing.objects.exists() or Letter.objects.exists())
    tab.press("Record them all", backdating_reason="It lay in the wrong mailbox.")
    assert on_record() == EXPECTED


def test_a_doubt_must_be_ticked(drop):
    tab = drop(("a.csv", b"State,PIU,Last quarter\nOH,50%,40%"))
    assert "Tick each doubt" in record(tab)
    [tick] = tab.response.context["doubts"]
    tab.press("Record them all", checked=tick_of(tick))
    assert Filing.objects.count() == 3


def test_unknown_headings_are_matched_once(drop, travel):
    tab = drop(("q3.csv", b"Where,VoIP share,PIU\nOH,40,50"))
    assert "Which column holds what?" in tab.text
    assert tab.holds("column-piu") == ["2"]
    tab.press("Read the file", **{"column-state": "0", "column-pvu": "1"})
    record(tab)
    travel("2027-01-12")
    record(drop(("q4.csv", b"Where,VoIP share,PIU\nIN,30,60")))
    assert on_record(quarter="2026Q4") == {"I-1": {"PVUC": 30, "PIU": 60}}


def test_a_sheet_that_cannot_be_matched_can_still_be_typed_from(drop, carrier):
    tab = drop(("odd.csv", b"Where,Share\nOH,40"))
    assert "could not be used" in tab.follow("Cancel")
    record(tab, **{box(carrier, "N-1"): "40", box(carrier, "S-1"): "40"})
    assert Filing.objects.count() == 2


def test_of_several_sheets_staff_choose_which_to_read(drop):
    old, new = ("q2.csv", b"State,PVU\nALL,10"), ("q3.csv", b"State,PVU\nOH,40")
    tab = drop(("letter.eml", email(old, new, ("run.exe", b"MZ\0\0"))))
    assert "run.exe is not a PDF" in tab.text
    assert "There is no figure to record" in tab.press("Review")
    tab.press("Fill in from it: q3.csv")
    record(tab)
    assert on_record() == {number: {"PVUC": 40} for number in ("N-1", "S-1", "S-2")}


def test_a_sheet_goes_by_its_content_and_not_its_name(drop, carrier):
    for name in ("factors.xls", "factors", "factors.txt"):
        tab = drop((name, f"{name}\nState\tPVU\nIN\t30".encode()))
        assert tab.holds(box(carrier, "I-1")) == ["30"]
    assert "web page" in drop(("factors.xls", b"<html><table><tr><td>PVU</td></tr></table>")).text


def test_a_file_that_is_no_letter_is_refused_with_its_cause(drop):
    assert "run.exe is not a PDF" in drop(("run.exe", b"MZ\0\0")).text


def test_another_carriers_file_is_not_taken(carrier, staff, as_user):
    theirs = make.document(make.carrier(), "theirs.csv")
    answer = as_user(staff).get(reverse("letter_figures", args=[carrier.slug]), {"file": theirs.pk})
    assert answer.url == reverse("drop_letter", args=[carrier.slug])


def test_one_mailed_filing_needs_no_certificate_or_explanation(account, staff, as_user):
    make.filing(account, 32)
    tab = Tab(as_user(staff), reverse("record_filing", args=[account.carrier.slug, account.pk]))
    typed = {"slot": "pvu both", "percent": "95", "received_on": "2026-10-05"}
    text = tab.press("Record the filing", uploads=make.upload(*SCAN), **typed)
    assert "No explanation is on record" in text
    work()
    assert "was not changed" not in letter_text(Letter.objects.last())
    assert "who confirmed that the PIU was not changed" in letter_text(Letter.objects.first())
