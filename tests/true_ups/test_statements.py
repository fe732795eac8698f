import io
import json
import zipfile

import openpyxl
import pytest
from django.urls import reverse
from pypdf import PdfReader

from audits import case_file, disputes
from audits.retention import UNDER_REVIEW, Keeper
from factors.true_ups import statements
from factors.true_ups.models import Statement
from portal.errors import Refusal
from portal.records import files, letters
from portal.records.models import Mail
from tests import make
from tests.helpers import at_once, command, letter_text, page_text, records, work
from tests.ledger import acts
from tests.true_ups import money
from tests.true_ups.money import bill, line, open_amounts


def test_the_command_issues_one_for_each_carrier_and_profile(rated):
    elsewhere = make.tariff(state="IN")
    money.set_rate(elsewhere)
    own = [make.account(tariff, rated.carrier) for tariff in (rated.tariff, elsewhere)]
    bill(*(line(one, billed=1) for one in (rated, *own, make.account(rated.tariff))))
    printed = command("issue_true_ups").split()
    assert sorted(Statement.objects.get(reference=one).lines for one in printed) == [1, 1, 2]


def test_issuing_twice_settles_each_cent_once(statement):
    assert (command("issue_true_ups"), open_amounts(), statement.total) == ("", [], -60000)


@pytest.mark.django_db(transaction=True)
def test_two_at_once_settle_each_cent_once(rated, agreement):
    results = at_once(*[lambda: money.issue(rated)] * 3)
    assert sorted(str(one and one.total) for one in results) == ["-60000", "None", "None"]


def test_a_change_while_a_statement_is_worked_out_is_in_it(rated, agreement, monkeypatch):
    def propose_and_be_overtaken(*owners, propose=statements.Proposal):
        monkeypatch.undo()
        made = propose(*owners)
        bill(line(rated, "2026-06-01", billed=1800))
        return made

    monkeypatch.setattr(statements, "Proposal", propose_and_be_overtaken)
    assert money.issue(rated).total == -55000


def test_charges_and_credits_that_cancel_out_are_still_settled(rated):
    bill(line(rated, billed=1849), line(rated, "2026-09-01", billed=1851))
    assert "neither of us owes anything" in letter_text(acts.letter_of(money.issue(rated)))


def test_the_letter_reads_as_a_credit_and_gives_months_and_causes(rated, statement):
    text = letter_text(acts.letter_of(statement))
    assert "We owe you a credit of $600.00" in text
    assert "The agreement MSA-7 was recorded $600.00 credit" in text
    assert f"{rated} August 2026 $1,250.00 $1,850.00 $0.00 $600.00 credit" in text


def test_the_letter_carries_every_line_as_a_spreadsheet(rated, statement):
    work()
    attached = PdfReader(io.BytesIO(files.read(acts.letter_of(statement).file))).attachments
    sheet = openpyxl.load_workbook(io.BytesIO(attached[f"{statement}-lines.xlsx"][0])).active
    row = dict(zip(*sheet.values, strict=True))
    assert [row[name] for name in ("account", "adjustment", "voip_qty", "pvu", "cause")] == [
        *(rated.number, -600, 50_000, 50, "The agreement MSA-7 was recorded")
    ]


def test_the_mail_gives_the_amount_and_attaches_the_letter(filer, statement):
    work()
    mail = Mail.objects.get(subject__contains=statement.reference)
    assert ("a credit of $600.00" in mail.body, bool(mail.attachment)) == (True, True)


def test_a_letter_too_large_to_mail_is_linked(filer, statement, monkeypatch):
    monkeypatch.setattr(letters, "LARGEST_MAILED", 1000)
    work()
    mail = Mail.objects.get(subject__contains=statement.reference)
    assert ("too large to attach" in mail.body, mail.attachment) == (True, None)


def test_a_void_opens_the_true_ups_again_and_withdraws_the_letter(statement):
    command("void_record", statement.reference, "--reason=Too early.")
    assert (open_amounts(), bool(acts.letter_of(statement).void)) == (["-600.00"], True)


def test_billing_gets_a_void_as_the_same_lines_with_the_other_sign(statement):
    acts.void(statement)
    rows = records(command("export_adjustments"))
    assert [(row["statement"], row["event"], row["adjustment"]) for row in rows] == [
        (statement.reference, "issued", "-600.00"),
        (statement.reference, "voided", "600.00"),
    ]
    assert records(command("export_adjustments", "--since", rows[0]["recorded_at"])) == rows[1:]


@pytest.fixture
def review(rated, agreement, staff, as_user):
    url = reverse("review_true_ups", args=[rated.carrier.slug, rated.tariff.slug])
    page = as_user(staff).get(url)
    chosen = {"owing": page.context["owing"].key}
    return lambda: page_text(page.client.post(reverse("issue_true_ups"), chosen, follow=True))


def test_staff_issue_what_they_reviewed(review):
    assert "True-up statement: a credit of $600.00" in review()


def test_a_second_browser_is_told_that_it_is_settled(review):
    review()
    assert ("already settled" in review(), Statement.objects.count()) == (True, 1)


def test_what_changed_since_the_review_is_not_issued(rated, review):
    acts.set_factor(rated.tariff, 20, "2026-01-01")
    assert ("Review them again" in review(), Statement.objects.count()) == (True, 0)


@pytest.mark.parametrize("owing", [[], ["1"], ["x y z"], ["9999 9999 2026-01-01"]])
def test_a_choice_that_the_list_did_not_offer_is_refused(owing, agreement, staff, as_user):
    page = as_user(staff).post(reverse("issue_true_ups"), {"owing": owing}, follow=True)
    assert ("Choose" in page_text(page), Statement.objects.count()) == (True, 0)


def test_the_carrier_sees_its_statement_and_each_months_split(rated, filer, statement, as_user):
    shown = page_text(as_user(filer).get(reverse("bills", args=[rated.carrier.slug])))
    assert f"{statement} Ohio" in shown
    assert "PVU 50% $0.00 0 min $250.00 50,000 min $1,000.00 50,000 min $1,250.00" in shown
    assert "$1,850.00 Adjusted: $600.00 credit" in shown


@pytest.fixture
def dispute(rated, staff, filer, statement, as_user):
    url = reverse("statement_dispute", args=[rated.carrier.slug, statement.reference])
    client = as_user(filer)
    client.post(url, {"claim_reference": "C-9", "reason": "Too low."})
    return client.get(statement.get_absolute_url())


def test_a_dispute_is_shown_and_staff_are_told(dispute, staff):
    assert "Disputed The carrier's claim C-9 Too low." in page_text(dispute)
    assert "under the claim C-9" in Mail.objects.get(to=staff.email).body


def test_the_side_that_disputed_can_mark_it_settled(rated, statement, dispute):
    url = reverse("settle_dispute", args=[rated.carrier.slug, statement.disputes.get().pk])
    assert "Settled The carrier's claim C-9" in page_text(dispute.client.post(url, follow=True))


def test_a_void_statement_cannot_be_disputed(statement, filer):
    acts.void(statement)
    with pytest.raises(Refusal, match="void"):
        disputes.dispute_statement(statement, "C-9", by=filer)


def test_a_dispute_keeps_the_accounts_records(rated, dispute, staff, as_user):
    filing = make.filing(rated)
    assert UNDER_REVIEW in Keeper(rated.carrier).of_filing(filing).reasons
    assert UNDER_REVIEW in page_text(as_user(staff).get(filing.get_absolute_url()))


def test_a_requests_case_has_the_statements_of_its_accounts(rated, statement, dispute, staff):
    case = zipfile.ZipFile(case_file.build(acts.ask(rated, staff)))
    [claim] = json.loads(case.read(f"statements/{statement}.json"))["disputes"]
    [row] = records(case.read(f"statements/{statement}-lines.csv").decode())
    assert (claim["claim_reference"], row["adjustment"]) == ("C-9", "-600.00")


def test_a_statements_case_has_its_letter_and_the_filings_behind_it(rated, travel):
    used = make.filing(rated, 40)
    travel("2027-01-05")
    make.filing(rated, 41)
    bill(line(rated, "2026-11-01", billed=1850))
    statement = money.issue(rated)
    work()
    names = zipfile.ZipFile(case_file.of_statement(statement)).namelist()
    assert [name for name in names if name.startswith("filings/")] == [f"filings/{used}.json"]
    assert f"letters/{statement}-statement.pdf" in names
