import pytest
from django.core.management import CommandError

from factors.evidence.models import Evidence
from factors.filings.models import Filing
from portal.records.models import Letter, Mail
from tests import make
from tests.carrier_letters.alder import EXPECTED, NAME, SHEET, email, on_record
from tests.helpers import at_once, command, letter_text, records, work
from tests.ledger.acts import void


@pytest.fixture
def record(carrier, tmp_path):
    def run(*options, content=SHEET, name="national.csv", day="2026-10-14"):
        (tmp_path / name).write_bytes(content)
        given = ("--carrier", NAME, "--received-on", day, *options)
        return records(command("record_filings", tmp_path / name, *given))

    return run


def test_the_national_sheet_gives_the_cases_figures(record, capsys):
    rows = record()
    assert list(rows[0]) == [
        *("account", "factor", "direction", "percent", "status", "effective_on", "reference")
    ]
    assert on_record() == EXPECTED
    assert {(row["status"], row["effective_on"]) for row in rows} == {("accepted", "2026-11-01")}
    assert [row["reference"] for row in rows] == [
        f.reference for f in Filing.objects.order_by("pk")
    ]
    assert ("S-2", "plu", "both", "12") in {tuple(row.values())[:4] for row in rows}
    assert "Note: Row 7 (state KY, OCN 7Q77): It fits no account." in capsys.readouterr().err


def test_each_profile_gets_one_letter_and_the_contact_one_message(record):
    record("--signed-by", "Factors desk")
    work()
    letters = {letter.content["tariff"]["issuer"]: letter for letter in Letter.objects.all()}
    assert {name: one.parts.count() for name, one in letters.items()} == {
        "North Telephone": 4,
        "South Telephone": 8,
        "West Telephone": 3,
    }
    [mail] = Mail.objects.all()
    assert (mail.to, len(mail.files)) == ("desk@alder.example", 3)
    text = letter_text(letters["South Telephone"])
    assert "S-2 PVUC 44% 49.6% November 1, 2026" in text
    assert "S-2 Terminating PIU 65% November 1, 2026" in text
    assert "Signed by Factors desk" in text
    assert "national.csv" in text


def test_nothing_is_certified_or_explained_for_the_carrier(record, travel):
    record()
    travel("2027-02-20")
    [row] = record(content=b"Account,PVU\nN-1,95%", day="2027-02-20")
    filing = Filing.objects.get(reference=row["reference"])
    assert (filing.status, filing.is_late, filing.is_flagged) == ("pending", True, True)
    assert (filing.explanation, filing.certifier_name, filing.certifier_title) == ("", "", "")
    work()
    for letter in Letter.objects.all():
        for words in ("ertif", "was not changed", "explanation", "Signed by"):
            assert words not in letter_text(letter)


def test_the_same_file_and_day_record_nothing_more(record, capsys):
    first = record()
    assert record(name="again.csv") == record(content=email(), name="a.eml") == first
    assert "already on record" in capsys.readouterr().err
    void(Filing.objects.first())
    assert len(record()) == len(first) - 1
    assert (Filing.objects.count(), Letter.objects.count()) == (15, 3)


def test_a_letter_that_was_voided_whole_can_be_recorded_again(record):
    record()
    for letter in Letter.objects.all():
        command("void_record", letter.subject, "--reason", "Wrong columns")
    assert on_record() == {}
    assert len(record()) == 15
    assert on_record() == EXPECTED


def test_another_day_is_an_amendment(record):
    record()
    record(day="2026-10-15")
    assert Filing.objects.exclude(amends=None).count() == 15


@pytest.mark.django_db(transaction=True)
def test_two_runs_at_once_record_it_once(record, tmp_path):
    at_once(record, lambda: record(name="copy.csv"))
    assert Filing.objects.count() == 15


def test_a_dry_run_saves_nothing_and_says_the_same(record):
    tried = record("--dry-run")
    assert not (Filing.objects.exists() or Evidence.objects.exists())
    assert tried == [row | {"reference": ""} for row in record()]


def test_an_email_and_a_document_are_kept_as_evidence(record, tmp_path):
    (tmp_path / "cover.txt").write_text("Made up")
    record("--document", tmp_path / "cover.txt", content=email(), name="letter.eml")
    for filing in Filing.objects.all():
        assert {*map(str, filing.evidence.all())} == {"letter.eml", "national.csv", "cover.txt"}


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"content": b"State,PVU\nOH,40\nIN,30.5%"}, "I-1, PVUC of 30.5: This tariff takes whole"),
        ({"content": b"State,PVU\nOH,40\nOH,41"}, "Rows 2 and 3 fit"),
        ({"content": b"State,PVU\nKY,40"}, "no figure to record"),
        ({"content": b"State,Share\nOH,40"}, "--column NAME=N"),
        ({"day": "2026-10-16"}, "in the future"),
        ({"day": "2010-01-01"}, "no figure to record"),
        ({"content": email(("a.csv", SHEET), ("b.csv", SHEET)), "name": "a.eml"}, "2 sheets"),
    ],
)
def test_a_fault_records_nothing(record, given, cause):
    with pytest.raises(CommandError, match=cause):
        record(**given)
    assert not (Filing.objects.exists() or Evidence.objects.exists())


def test_a_matching_is_remembered_for_that_carrier_only(record, carrier, travel, tmp_path):
    record("--column", "pvu=2", content=b"State,Share\nIN,40")
    travel("2027-01-10")
    record(content=b"State,Share\nIN,41", day="2027-01-10")
    assert on_record(quarter="2026Q4") == {"I-1": {"PVUC": 41}}
    other = make.account(carrier.accounts.get(number="I-1").tariff).carrier
    with pytest.raises(CommandError, match="--column"):
        record("--carrier", other.name, content=b"State,Share\nIN,41")


def test_importing_the_open_quarter_points_here(carrier, tmp_path, capsys):
    path = tmp_path / "past.csv"
    path.write_text("account,factor,percent,received_on\nN-1,pvu,32,2026-07-10\n")
    command("import_filings", path)
    assert "Record a letter" not in capsys.readouterr().err
    path.write_text(path.read_text() + "N-1,pvu,95,2026-10-10\n")
    command("import_filings", path)
    assert "Row 3: for the quarter that carriers are reporting now" in capsys.readouterr().err


def test_two_directions_that_cannot_fill_one_figure_are_a_warning(record, capsys):
    record(content=b"State,OPVU,TPVU,PIU\nIN,30,35,50")
    assert on_record() == {"I-1": {"PIU": 50}}
    assert "Warning: Row 2 (state IN): The originating PVU of 30% cannot" in capsys.readouterr().err


def test_the_same_figures_under_the_same_cover_are_not_called_missing(record, tmp_path, capsys):
    (tmp_path / "cover.txt").write_text("Made up")
    first = record("--document", tmp_path / "cover.txt")
    assert record("--document", tmp_path / "cover.txt", content=SHEET + b"\n") == first
    assert "already on record" in capsys.readouterr().err
