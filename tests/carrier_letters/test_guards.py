"""Bad input, and records that look like a letter's own but are not."""

from datetime import date

import pytest
from django.core.management import CommandError

from factors.evidence.models import SavedLayout
from factors.filings.models import Filing
from portal import clock
from portal.records.models import Letter, StoredFile
from tests import make
from tests.carrier_letters.alder import NAME, SHEET, email, on_record
from tests.carrier_letters.clerk import SCAN, box, fill, record
from tests.editing.tabs import Tab
from tests.helpers import command
from tests.ledger.acts import edit


def send(tab, **data):
    return tab.client.post(tab.response.wsgi_request.get_full_path(), data)


def test_no_file_is_refused(carrier, staff, as_user):
    tab = Tab(as_user(staff), carrier.get_absolute_url())
    assert "Choose the letter's file" in tab.press("Read the letter")


def test_a_file_over_the_limit_is_not_read(drop, monkeypatch):
    monkeypatch.setattr("portal.records.documents.check_size.__defaults__", (100,))
    monkeypatch.setattr("factors.carrier_letters._sources.read_email", None)
    assert "larger than the limit" in drop(("a.eml", email())).text


def test_a_purged_file_must_be_dropped_again(drop):
    tab = drop()
    StoredFile.objects.update(purged_at=clock.now())
    assert "Read the letter" in tab.press("Review")


def test_a_covering_note_is_not_taken_for_a_sheet(drop, carrier):
    tab = drop(("a.eml", email(("note.txt", b"Our factors."), ("national.csv", SHEET))))
    assert tab.holds(box(carrier, "I-1")) == ["30"]


def test_an_email_from_the_future_with_a_long_name_is_made_to_fit(drop):
    content = email(sent="20 Oct 2026 08:00:00 -0400").replace(b"Factors desk", b"N" * 200)
    tab = drop(("a.eml", content))
    assert (tab.holds("received_on"), tab.holds("signed_by")) == (["2026-10-15"], ["N" * 150])


def test_junk_in_a_box_is_cut_short(drop, carrier):
    tab = drop()
    tab.press("Review", **{box(carrier, "N-1"): "\0" + "9" * 99})
    assert tab.holds(box(carrier, "N-1")) == ["9" * 50]


def test_a_matching_that_does_not_read_is_not_remembered(drop):
    tab = drop(("a.csv", b"Where,Share\nOH,40"))
    assert "Which column holds what?" in tab.press("Read the file", **{"column-pvu": "0"})
    assert not SavedLayout.objects.exists()


def test_no_review_is_not_taken_for_a_batch(drop, carrier):
    make.filing(carrier.accounts.first())
    assert "changed after you opened" in send(drop(), record="", received_on="2026-10-15").text


def test_an_old_tab_can_record_a_letter_that_was_voided(drop):
    tab = drop()
    record(tab)
    for letter in Letter.objects.all():
        command("void_record", letter.subject, "--reason", "A slip")
    assert "changed after you opened" in tab.reload()
    tab.press("Record them all")
    assert Filing.objects.not_void().count() == 15


def test_a_review_with_nothing_new_records_nothing(drop):
    record(drop())
    tab = drop()
    tab.press("Review")
    [reviewed] = tab.holds("reviewed")
    answer = send(tab, record="", reviewed=reviewed, received_on="2026-10-15")
    assert "There is no figure to record" in answer.text


def test_an_account_that_is_yet_to_start_gets_no_figure(drop, carrier):
    edit(carrier.accounts.get(number="I-1"), service_start=date(2026, 10, 20))
    record(drop())
    assert "I-1" not in on_record()


def test_the_same_file_from_another_carrier_or_its_own_filer_is_another_matter(drop, carrier):
    north = carrier.accounts.get(number="N-1")
    content = b"national.csv"
    tab = drop(("a.txt", content))
    for account, channel in ((north, "portal"), (make.account(north.tariff), "staff")):
        evidence = [make.document(account.carrier, content.decode())]
        make.filing(account, evidence=evidence, channel=channel)
    assert "already on record" not in tab.press("Review", **{box(carrier, "N-1"): "40"})


def test_the_last_figures_go_only_into_empty_boxes(drop, carrier, travel):
    record(drop())
    travel("2027-01-12")
    tab = drop(SCAN)
    tab.press("Put the last figures in the empty boxes", **{box(carrier, "N-1"): "41"})
    assert tab.holds(box(carrier, "N-1")) == ["41"]


def test_one_figure_fills_both_directions_of_a_pvu(drop, carrier):
    own = make.account(make.tariff(state="KY", coverage="separate"), carrier)
    tab = drop(SCAN)
    fill(tab, "pvu both", "40", "state KY")
    record(tab)
    assert on_record() == {own.number: {"originating PVUC": 40, "terminating PVUC": 40}}


def test_filling_one_direction_keeps_what_was_typed_for_the_other(drop, carrier):
    tab, both = drop(), box(carrier, "I-1", "piu")
    figure = {"fill-slot": "piu originating", "fill-figure": "50", "fill-where": "all"}
    tab.press("Fill them in", **figure, **{both: "10"})
    assert tab.holds(box(carrier, "I-1", "piu", "terminating")) == ["70"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--signed-by", "N" * 151), "at most 150"),
        (("--format", "xlsx"), "Add --output"),
        (("--output", "{}/no/such/folder.csv"), "folder.csv"),
    ],
)
def test_a_bad_option_records_nothing(carrier, tmp_path, options, cause):
    given = ("--carrier", NAME, "--received-on", "2026-10-14")
    given += tuple(option.format(tmp_path) for option in options)
    with pytest.raises(CommandError, match=cause):
        command("record_filings", make.CASES / "letters/national.csv", *given)
    assert not Filing.objects.exists()
