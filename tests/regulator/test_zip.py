"""What `export_records` puts in its zip, and what it refuses."""

import hashlib
import io
import os
from datetime import date, timedelta
from decimal import Decimal

import openpyxl
import pytest
from django.core.files.storage import default_storage
from django.core.management import CommandError

from audits import disputes, merging, moving, outcomes, settlements, thread
from audits._record_zip import writing
from audits.models import Verdict
from factors.filings import decisions
from factors.filings.submitting import submit_together
from factors.rules.in_force import factor_in_force, plain_in_force
from factors.tariffs.histories import history_of
from factors.tariffs.models import Account
from factors.true_ups import waivers
from portal.records.models import Event, Letter
from portal.tables import writer
from tests import make
from tests.helpers import at_once, command, work
from tests.ledger import acts
from tests.regulator.reading import column, exported
from tests.true_ups import money


def days_of(first, last):
    return [first + timedelta(days) for days in range((last - first).days + 1)]


def expected_on(history, direction, day):
    found = factor_in_force(history, direction, day)
    cells = {
        "customer_percent": found.customer,
        "company_percent": found.company,
        "usage_pvu": found.usage_pvu,
        "facility_pvu": found.facility_pvu,
        "source": found.source.value,
        "effective_on": found.effective_on,
        "reference": found.reference,
        "piu": found.piu,
        "piu_source": found.piu_source.value,
    }
    for service in history.services:
        cells[f"piu:{service}"] = factor_in_force(history, direction, day, service).piu
    if "plu" in history.others:
        plu = plain_in_force(history, "plu", direction, day)
        cells |= {"factor:PLU": plu.percent, "factor_reference:PLU": plu.reference}
    return {name: writer.as_text(cell) or "" for name, cell in cells.items()}


def check_day_by_day(rows, first, last):
    found = {}
    for row in rows:
        for day in days_of(*map(date.fromisoformat, (row["first_day"], row["last_day"]))):
            key = (row["account"], row["direction"], day)
            assert key not in found
            found[key] = row
    for account in Account.objects.all():
        history = history_of(account)
        for day in filter(account.is_in_service, days_of(first, last)):
            for direction in ("originating", "terminating"):
                row = found.pop((account.number, direction, day))
                expected = expected_on(history, direction, day) | {"carrier": account.carrier.name}
                assert {name: row[name] for name in expected} == expected, (account, day)
    assert found == {}


def test_the_stretches_of_the_worked_cases_agree_day_by_day(cases):
    rows = exported("2012-01-01", "2014-12-31")["factors"]
    check_day_by_day(rows, date(2012, 1, 1), date(2014, 12, 31))
    assert len(rows) > 20


def test_so_do_those_of_an_eventful_year(db, staff, travel):
    travel("2025-10-05 09:00")
    tariff = make.tariff(company=10, other_factors=["PLU"])
    make.services(tariff, "Toll free")
    account = make.account(tariff, piu=60)
    make.account(make.tariff(state="ID"), service_start=date(2026, 3, 3))
    make.account(tariff, service_end=date(2025, 12, 31))
    make.filing(account, 30)
    travel("2026-01-05 09:00")
    make.filing(account, 32)
    make.piu(account, 70, direction="terminating")
    make.piu(account, 20, "Toll free")
    travel("2026-04-05 09:00")
    make.filing(account, 15, factor="plu")
    acts.void(make.filing(account, 35))
    acts.agree(account, 50, "2026-03-10", "2026-03-20", piu=5)
    acts.set_factor(tariff, 12, "2026-06-15")
    travel("2026-07-20 09:00")
    acts.adjust(acts.ask(account, staff), 25, staff)
    moving.move(account, make.carrier("Buyer"), date(2026, 10, 10), by=staff)
    rows = exported()["factors"]
    check_day_by_day(rows, date(2026, 1, 1), date(2026, 12, 31))
    own = [row for row in rows if row["direction"] == "originating" and row["state"] == "OH"]
    assert [day[5:] for day in column(own, "first_day")] == [
        *("01-01", "02-01", "03-10", "03-21", "05-01", "06-15", "08-01", "10-10")
    ]


def test_a_day_on_which_nothing_changes_starts_no_stretch(account):
    acts.set_factor(account.tariff, 10, "2026-06-15")
    assert column(exported()["factors"], "last_day") == ["2026-12-31"] * 2


def test_it_has_the_earlier_records_that_its_figures_cite(account, staff, travel):
    replaced, cited = make.filing(account, 39), make.filing(account, 40)
    other = make.account(account.tariff)
    verified = make.filing(other, 40)
    request = acts.adjust(acts.ask(other, staff), 25, staff)
    moving.move(account, make.carrier("Buyer"), date(2026, 12, 1), by=staff)
    travel("2028-02-01 09:00")
    made = exported("2027-01-01", "2027-12-31")
    assert made.references("filings") == {cited.reference, verified.reference}
    assert made.references("requests") == {request.reference}
    assert made.references("letters") == {cited.reference, verified.reference, request.reference}
    assert replaced.reference not in str(made["manifest"])
    [finding] = made["findings"]
    assert list(finding.values())[4:] == [str(verified), "40", "", "adjusted", "25", "2026-11-01"]


def test_it_has_what_was_open_decided_or_voided_in_the_period(account, staff, travel):
    mistake = make.piu(account, 5)
    make.filing(account, 40)
    old, disputed, still_open = (acts.ask(account, staff, "piu") for _ in range(3))
    for request in (old, disputed):
        outcomes.conclude(request, Verdict.WITHDRAWN, by=staff)
    settlements.settle(outcomes.dispute(old, "C-0", by=staff), "Agreed.", by=staff)
    claim = outcomes.dispute(disputed, "C-1", by=staff)
    travel("2026-10-20 09:00")
    late, unused = make.filing(account, 41), make.piu(account, 6, direction="terminating")
    travel("2027-01-05 09:00")
    decisions.decide(late, accept=False, reason="Late.", by=staff)
    acts.void(mistake)
    acts.void(unused)
    made = exported("2027-01-01", "2027-12-31")
    assert made.references("requests") == {disputed.reference, still_open.reference}
    assert made.references("disputes") == {claim.reference}
    statuses = {row["reference"]: row["status"] for row in made["filings"]}
    assert [statuses[str(one)] for one in (late, unused)] == ["rejected", "void"]


def test_a_statement_counts_by_its_day_its_months_and_its_disputes(account, staff, travel):
    money.set_rate(account.tariff)
    money.bill(money.line(account, "2026-08-01", billed=1000))
    statement = money.issue(account)

    def has_it(month):
        return bool(exported(f"2026-{month}-02", f"2026-{month}-28")["statements"])

    assert [has_it(month) for month in ("07", "08", "09", "10", "11")] == [
        *(False, True, False, True, False)
    ]
    travel("2026-11-05 09:00")
    settlements.settle(disputes.dispute_statement(statement, "C-1", by=staff), "Void.", by=staff)
    assert (has_it("11"), has_it("12")) == (True, False)
    travel("2026-12-05 09:00")
    acts.void(statement)
    merging.merge(account.carrier, make.carrier("Kept"), by=staff)
    made = exported("2026-12-01", "2026-12-31")
    [row] = made["statements"]
    assert (row["carrier"], row["total"], row["status"]) == ("Kept", "850.00", "void")
    assert sum(map(Decimal, column(made["adjustments"], "adjustment"))) == 0
    assert column(made["letters"], "path") == [f"letters/kept/{statement}-statement.pdf"]
    assert column(made["letters"], "withdrawn") == ["yes"]


def test_it_has_the_void_filing_by_which_the_period_was_billed(account, travel):
    money.set_rate(account.tariff)
    filing = make.filing(account, 40)
    travel("2027-04-05 09:00")
    money.bill(money.line(account, "2027-03-01"))
    travel("2028-02-01 09:00")
    acts.void(filing)
    money.issue(account)
    assert exported("2027-01-01", "2027-12-31").references("filings") == {filing.reference}


def test_a_later_dispute_about_the_period_is_in_it(account, staff, travel):
    money.set_rate(account.tariff)
    money.bill(money.line(account, "2026-08-01", billed=1000))
    statement = money.issue(account)
    travel("2027-01-05 09:00")
    claim = disputes.Claim("C-1", first_month=date(2026, 6, 1), last_month=date(2026, 6, 1))
    disputes.raise_claim(statement, claim, by=staff)

    def has_it(month):
        made = exported(f"2026-{month}-02", f"2026-{month}-28")
        return bool(made["disputes"]), bool(made["statements"])

    # It claims for June, against a statement for August.
    assert [has_it(month) for month in ("06", "07", "08")] == [
        (True,) * 2,
        (False,) * 2,
        (True,) * 2,
    ]


def test_so_is_a_later_dispute_of_one_of_its_outcomes(account, staff, travel):
    make.filing(account, 40)
    request = acts.adjust(acts.ask(account, staff), 25, staff)
    travel("2027-01-05 09:00")
    claim = outcomes.dispute(request, "C-1", by=staff)
    assert exported("2026-01-01", "2026-12-31").references("disputes") == {claim.reference}
    assert exported("2025-01-01", "2025-12-31")["disputes"] == []


def test_it_has_the_company_factors_and_agreements_behind_its_figures(account, idaho):
    acts.void(acts.set_factor(account.tariff, 21, "2026-03-01"))
    acts.set_factor(account.tariff, 12, "2026-04-01", account)
    acts.set_factor(account.tariff, 13, "2027-01-01")
    for first, last in (("2025-01-01", "2025-12-31"), ("2026-12-31", "2026-12-31")):
        acts.agree(account, 25, first, last, reference=first)
    acts.agree(account, 25, "2027-01-01", reference="Later")
    acts.agree(idaho, 25, "2026-01-01")
    made = exported("2026-01-01", "2026-12-31", "--state=OH")
    assert [(one["percent"], one["account"], one["status"]) for one in made["company_factors"]] == [
        *(("10", "", "recorded"), ("21", "", "void"), ("12", account.number, "recorded"))
    ]
    assert made.references("agreements") == {"2026-12-31"}


@pytest.mark.parametrize("option", ["--state=id", "--company=clearwater-telephone"])
def test_a_company_or_a_state_leaves_out_the_rest(option, account, idaho, staff):
    for one in (account, idaho):
        make.filing(one)
        money.set_rate(one.tariff)
        money.bill(money.line(one, billed=1000))
        disputes.dispute_statement(money.issue(one), "C-1", by=staff)
        acts.ask(one, staff)
    made = exported("2026-01-01", "2026-12-31", option)
    for sheet in ("accounts", "factors", "filings", "requests", "disputes", "statements"):
        assert set(column(made[sheet], "state")) == {"ID"}, sheet
    assert [len(made[sheet]) for sheet in ("findings", "adjustments", "letters")] == [1, 1, 3]
    assert "1 account, 1 filing, 1 request, 1 dispute, 1 statement and 3 letters" in made.stdout


def test_a_joint_letter_is_there_once_and_the_manifest_has_every_file(account):
    both = [make.submission(account, batch="b"), make.submission(account, factor="piu", batch="b")]
    kept, voided = submit_together(both, by=None)
    work()
    acts.void(voided)
    made = exported()
    [path] = made.letters
    assert made.zip.read(path).startswith(b"%PDF")
    assert {row["reference"]: (row["withdrawn"], row["path"]) for row in made["letters"]} == {
        kept.reference: ("no", path),
        voided.reference: ("yes", path),
    }
    hashes = {name: hashlib.sha256(made.zip.read(name)).hexdigest() for name in made.names[:-1]}
    assert {row["path"]: row["sha256"] for row in made["manifest"]} == hashes
    assert (made.notes, made.stderr) == ({}, "")


def test_it_says_which_letters_are_not_as_they_should_be(account):
    for percent in (40, 41):
        make.filing(account, percent)
    work()
    lost, changed = Letter.objects.all()
    default_storage.delete(lost.file.path)
    with default_storage.open(changed.file.path, "wb") as file:
        file.write(b"Spoiled")
    make.filing(account, 42)
    made = exported()
    assert list(made.notes.values()) == [
        "missing from the portal's storage",
        f"differs from the recorded {changed.file.sha256}",
        "still being made",
    ]
    assert len(made.letters) == 1
    assert (made.stderr.count("Warning: "), made.summary.count("Warning: ")) == (3, 3)


def test_it_has_no_note_and_no_evidence(account, staff):
    secret = "Between ourselves"
    evidence = make.document(account.carrier, "secret.txt")
    acts.mailed(account, 40, "2026-10-02")
    flagged = make.filing(account, 90, evidence=[evidence])
    decisions.mark_reviewed(flagged, by=staff, note=secret)
    request = acts.ask(account, staff)
    thread.add_note(request, secret, by=staff)
    money.set_rate(account.tariff)
    money.bill(money.line(account, billed=1000))
    thread.add_note(
        disputes.dispute_statement(money.issue(account), "C", by=staff), secret, by=staff
    )
    money.bill(money.line(account, "2026-07-01", billed=1))
    waivers.waive(account.carrier, account.tariff, secret, by=staff)
    work()
    made = exported()
    assert [name for name in made.names if secret.encode() in made.zip.read(name)] == []
    assert [name.partition(".")[0] for name in made.names if name not in made.letters] == [
        *("accounts", "factors", "company_factors", "agreements", "filings", "requests"),
        *("findings", "disputes", "statements", "adjustments", "letters", "summary", "manifest"),
    ]
    assert {name.rpartition("/")[2] for name in made.letters} == {
        letter.file_name for letter in Letter.objects.all()
    }


@pytest.mark.django_db(transaction=True)
def test_what_is_recorded_meanwhile_is_in_none_of_it_and_does_not_wait(account, monkeypatch):
    filing, contents_of = make.filing(account), writing.contents_of

    def after_a_void(*arguments):
        [change] = at_once(lambda: acts.void(filing))
        assert not isinstance(change, Exception)
        return contents_of(*arguments)

    monkeypatch.setattr(writing, "contents_of", after_a_void)
    made = exported()
    assert filing.reference in made.references("factors")
    assert column(made["filings"], "status") == ["accepted"]
    assert column(made["letters"], "withdrawn") == ["no"]
    known_at = made.summary.partition("as known at")[2].partition("(")[2].partition(")")[0]
    assert (acts.pvu("2026-12-01", known_at), acts.pvu("2026-12-01")) == ("46", "10")


def test_an_empty_period_gives_the_headings(account):
    made = exported("2001-01-01", "2001-01-01")
    assert (made["factors"], made["filings"]) == ([], [])
    assert made.zip.read("factors.csv").startswith(b"account,carrier,")
    assert "0 accounts" in made.stdout
    assert {member.date_time[:3] for member in made.zip.infolist()} == {(2026, 10, 5)}


def test_a_sheet_too_long_for_a_workbook_is_in_csv(account, monkeypatch):
    monkeypatch.setattr(writer, "MOST_ROWS", 2)
    made = exported("2026-01-01", "2026-12-31", "--format=xlsx")
    sheet = openpyxl.load_workbook(io.BytesIO(made.zip.read("accounts.xlsx"))).active
    assert (sheet["A2"].value, len(made["factors"])) == (account.number, 2)
    assert "The factors do not fit in a workbook" in made.stderr


def export_to(path, *options):
    return command(
        "export_records", "--from=2026-01-01", "--to=2026-12-31", "--output", path, *options
    )


@pytest.mark.parametrize(
    ("options", "refusal"),
    [
        ("--to=2025-12-31", "The last day is before the first"),
        ("--from=1/1/26", "is not a date"),
        ("--state=Ohio", "is not a state"),
        ("--state=TX", "The Company has no tariff profile in Texas"),
        ("--company=nobody", "There is no operating company"),
        ("--company=test-telephone --state=ID", "Test Telephone has no tariff profile in Idaho"),
    ],
)
def test_a_refusal_changes_nothing(options, refusal, idaho, tmp_path):
    (path := tmp_path / "records.zip").write_text("Earlier")
    with pytest.raises(CommandError, match=refusal):
        export_to(path, *options.split())
    assert path.read_text() == "Earlier"
    assert not Event.objects.filter(action="factors.exported").exists()


def test_nor_does_a_failure_halfway(account, tmp_path, monkeypatch):
    def fill_the_disk(*arguments):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(writing, "add_letters", fill_the_disk)
    (folder := tmp_path / "out").mkdir()
    (path := folder / "records.zip").write_text("Earlier")
    with pytest.raises(CommandError, match="No space"):
        export_to(path)
    assert (list(folder.iterdir()), path.read_text()) == ([path], "Earlier")


def test_the_output_must_be_a_plain_file_in_a_folder(account, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    for path in (tmp_path, tmp_path / "nowhere/records.zip", pipe):
        with pytest.raises(CommandError, match="cannot be written"):
            export_to(path)


def test_the_log_has_the_zips_hash(account, tmp_path):
    export_to(path := tmp_path / "records.zip", "--state=OH")
    digest = hashlib.sha256(path.read_bytes()).hexdigest()
    assert Event.objects.last().summary == (
        f"records-OH-2026-01-01-to-2026-12-31.zip was exported, with the SHA-256 {digest}"
    )
