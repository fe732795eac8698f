"""A case holds all that its record rests on, and retention keeps it."""

import json
from datetime import date
from decimal import Decimal

import pytest
from django.core.management import CommandError
from django.urls import reverse

from audits import disputes, moving, outcomes, retention, thread
from audits.models import Hold, Verdict
from factors.evidence import company, library, mapping, readings
from factors.evidence.models import AreaCodeTable
from factors.filings.models import Filing
from factors.true_ups import lines
from factors.true_ups.models import Month, Usage
from factors.true_ups.standing import days_of
from portal.errors import Refusal
from tests import make
from tests.audits import cases
from tests.audits.cases import Case, answer, purge_all_that_may_go
from tests.audits.conftest import ask
from tests.helpers import command, page_text, records
from tests.ledger import acts
from tests.true_ups import money

YEARS_LATER = "2029-06-01"


@pytest.fixture
def adjusted(account, sent, filer, staff):
    """The 40% on file was adjusted to 25%, on the carrier's study."""
    answer(sent, filer, cases.study(account.carrier, 25))
    return acts.adjust(sent, 25, staff)


def issue_for_november(account, billed=1000):
    money.set_rate(account.tariff)
    money.bill(money.line(account, "2026-11-01", billed=billed))
    return money.issue(account)


def file_again(account, travel):
    travel("2027-01-05")
    make.filing(account, 30)
    travel(YEARS_LATER)


class TestAStatementAtAnAdjustedFigure:
    @pytest.fixture
    def statement(self, account, adjusted):
        return issue_for_november(account)

    @pytest.fixture
    def claim(self, statement, filer):
        return disputes.dispute_statement(statement, "C-9", by=filer, reason="Too high.")

    def test_keeps_the_study_until_its_claim_is_settled(self, account, claim, admin, travel):
        file_again(account, travel)
        assert purge_all_that_may_go(account.carrier, admin) == []
        disputes.settle(claim, by=admin)
        assert "study.csv" in purge_all_that_may_go(account.carrier, admin)

    def test_or_while_it_is_held(self, account, statement, admin, travel):
        hold = Hold(carrier=account.carrier, subject=statement.reference, reason="A suit.")
        retention.place_hold(hold, by=admin)
        file_again(account, travel)
        assert purge_all_that_may_go(account.carrier, admin) == []

    def test_or_for_its_own_retention_period(self, account, adjusted, admin, travel):
        file_again(account, travel)
        issue_for_november(account)
        travel("2030-06-01")
        assert purge_all_that_may_go(account.carrier, admin) == []
        travel("2030-06-02")
        assert "study.csv" in purge_all_that_may_go(account.carrier, admin)

    def test_is_named_on_the_retention_page(
        self, account, statement, claim, admin, as_user, travel
    ):
        file_again(account, travel)
        text = page_text(as_user(admin).get(reverse("retention", args=[account.carrier.slug])))
        assert text.partition("study.csv")[2].partition("Kept by ")[2].startswith(f"{statement} ")

    def test_has_a_case_that_says_where_the_figure_came_from(self, statement, claim, adjusted):
        case = Case(statement)
        assert case.names[0] == "summary.txt"
        assert case.has("study.csv") and case.has(f"requests/{adjusted}.txt")
        assert f"It comes from {adjusted}" in case.summary
        assert "= 25% + 10% × (100% − 25%) = 32.5%" in case.summary
        assert "$1,512.50 as rated, less $1,000.00 billed, less $0.00 adjusted" in case.summary
        assert case.repeated() == [(40, 40), (25, 25)]

    def test_and_what_happened_in_order(self, statement, claim, adjusted, admin):
        disputes.settle(claim, by=admin)
        acts.void(adjusted)
        told = Case(statement).summary.partition("IN ORDER")[2]
        steps = [
            *("was recorded: a PVUC of 40%", "sent the request", "attached study.csv"),
            *("closed as adjusted, with A-", "was issued", "claim C-9: Too high."),
            *("C-9 was settled", f"outcome of {adjusted} was voided: A mistake."),
        ]
        assert sorted(steps, key=told.index) == steps

    def test_and_the_lines_as_they_were_billed(self, statement):
        path = f"usage/{Usage.objects.get().imported_in.reference}.csv"
        [line] = records(Case(statement).zip.read(path).decode())
        assert (line["intrastate"], line["billed"]) == ("100000", "1000.00")

    def test_is_listed_before_its_outcome_is_voided(self, statement, adjusted, staff, as_user):
        text = page_text(as_user(staff).get(reverse("void_record", args=[adjusted.reference])))
        assert f"becomes a new true-up. {statement} Reason" in text

    def test_is_in_the_case_of_one_that_adjusts_its_lines_again(self, account, statement):
        acts.agree(account, 50, "2026-11-01")
        case = Case(money.issue(account))
        assert case.has(f"{statement}-lines.csv") and case.has("study.csv")
        assert "The agreement MSA-7 fixed the PVU at 50%" in case.summary


def test_a_second_outcome_rests_on_the_first(account, adjusted, staff, filer, admin, travel):
    second = acts.adjust(ask(account, by=staff), 20, staff)
    outcomes.dispute(second, "C-2", by=filer)
    file_again(account, travel)
    assert purge_all_that_may_go(account.carrier, admin) == []
    case = Case(second)
    assert case.has("study.csv") and case.has(f"requests/{adjusted}.txt")
    assert f"In question: the PVUC of 25%, from {adjusted}." in case.summary


class TestAnAnswerWithCallDetail:
    @pytest.fixture
    def listed(self, account):
        return cases.number_list(account.carrier)

    def test_keeps_its_list_of_numbers(self, account, sent, listed, filer, staff, admin, travel):
        answer(sent, filer, cases.calls(account.carrier, 25, listed))
        outcomes.dispute(acts.adjust(sent, 25, staff), "C-1", by=filer)
        file_again(account, travel)
        assert purge_all_that_may_go(account.carrier, admin) == []
        assert Case(sent).has("numbers.csv")
        assert Case(sent).repeated() == [(40, 40), (25, 25)]

    def test_counts_a_call_that_two_files_hold_once(self, account, sent, listed, filer):
        first = cases.calls(account.carrier, 20, listed)
        both = cases.calls_file(20).read() + b"\n" + cases.calls_file(80, "2026-08-02").read()[39:]
        second = library.add_file(account.carrier, "call-detail", make.upload("b", both), by=None)
        readings.read(second)
        answer(sent, filer, first, second)
        assert Case(sent).repeated()[1] == (50, 50)

    def test_is_repeated_with_the_area_codes_of_its_day(self, account, sent, listed, filer):
        AreaCodeTable.objects.create(places={"OH": [614, 216, 999]})
        answer(sent, filer, cases.calls(account.carrier, 25, listed))
        AreaCodeTable.objects.create(places={"IN": [614, 216]})
        recipe = json.loads(Case(sent).zip.read(f"readings/{sent}-1.json"))
        assert recipe["files"][0]["area_codes"] == {"OH": [614, 216, 999]}

    def test_a_list_outlives_a_file_that_nothing_cites_yet(self, account, listed, admin, travel):
        travel("2027-06-01")
        cases.calls(account.carrier, 25, listed)
        travel("2027-12-01")
        assert purge_all_that_may_go(account.carrier, admin) == []
        travel(YEARS_LATER)
        assert purge_all_that_may_go(account.carrier, admin) == ["calls.csv", "numbers.csv"]


class TestAVoid:
    @pytest.fixture
    def imported(self, account):
        made = acts.past_filings(account, "70,2026-04-05,")
        money.set_rate(account.tariff)
        money.bill(money.line(account))
        return made

    def test_of_an_import_leaves_its_filing_in_the_case(self, account, imported):
        acts.void(imported)
        case, filing = Case(money.issue(account)), Filing.objects.get(imported_in=imported)
        assert case.has(f"filings/{filing}.json")
        assert f"The filing {filing} was voided: A mistake." in case.summary

    def test_hands_over_no_filing_that_its_reason_mentions(self, account, imported):
        other = Filing.objects.get(imported_in=None)
        command("void_record", imported.reference, "--reason", f"See {other}.")
        assert not Case(money.issue(account)).has(f"filings/{other}.json")


def test_an_amendment_rests_on_what_it_amends(account, staff):
    first, amendment = Filing.objects.get(), make.filing(account, 42)
    case = Case(ask(account, by=staff))
    assert case.has(f"{first}.json") and case.has(f"{amendment}.json")


class TestTheCompanysEvidence:
    @pytest.fixture
    def counts(self, account):
        [reading] = company.readings_of([counts := make.company_counts()])
        company.set_factors([counts], {reading.field: Decimal(12)}, date(2026, 10, 1), by=None)
        return counts

    def test_is_there_by_hash_only_until_it_is_sent(self, account, counts, filer, staff):
        request = ask(account, by=filer)
        case = Case(request)
        assert list(case.missing) == [counts.file.sha256]
        assert counts.file.name not in case.text
        copy = library.copy_for(account.carrier, counts)
        thread.reply(request, "Ours.", by=staff, evidence=[copy])
        [(stated, read)] = Case(request).repeated()
        assert (Case(request).missing, stated) == ({}, read)

    def test_and_likewise_in_a_statements_case(self, account, counts, sent, staff):
        statement = issue_for_november(account)
        assert list(Case(statement).missing) == [counts.file.sha256]
        thread.reply(sent, "Ours.", by=staff, evidence=[library.copy_for(account.carrier, counts)])
        assert Case(statement).missing == {}

    def test_can_still_be_sent_once_it_has_been_read_again(self, account, counts):
        mapping.to_be_matched(counts)
        assert list(company.files_behind(account.tariff)) == [counts]


def test_a_buyers_dispute_keeps_the_sellers_files_but_never_shows_them(
    account, adjusted, admin, travel
):
    bought = moving.move(account, make.carrier("Buyer"), date(2026, 11, 2), by=None)
    money.set_rate(account.tariff)
    money.bill(money.line(bought, "2026-12-01", billed=1000))
    disputes.dispute_statement(statement := money.issue(bought), "C-1", by=admin)
    file_again(bought, travel)
    assert purge_all_that_may_go(account.carrier, admin) == []
    text = Case(statement).text
    assert "carried over when the account was moved" in text
    assert [
        one for one in ("study.csv", adjusted.reference, account.carrier.name) if one in text
    ] == []


class TestRepeatingAReading:
    @pytest.fixture
    def recipe(self, sent, adjusted, tmp_path):
        Case(sent).zip.extractall(tmp_path)
        return tmp_path / f"readings/{sent}-1.json"

    def test_refuses_a_file_that_was_changed(self, recipe, tmp_path):
        next(tmp_path.glob("evidence/*study.csv")).write_text("period,total_minutes,ip_minutes")
        with pytest.raises(CommandError, match="not the file that was read"):
            command("repeat_reading", recipe)

    def test_reads_nothing_outside_the_case(self, recipe):
        recipe.write_text(recipe.read_text().replace("evidence/", "../"))
        with pytest.raises(CommandError, match="outside the case's folder"):
            command("repeat_reading", recipe)

    def test_says_if_it_finds_another_share(self, recipe, capsys):
        recipe.write_text(recipe.read_text().replace('"25.00"', '"26.00"'))
        command("repeat_reading", recipe)
        assert "The case has 26.00%. This release reads" in capsys.readouterr().err

    @pytest.mark.parametrize("content", [b"", b"[]", b"{}", b"\xff\xfe", b'{"percent": 1}'])
    def test_refuses_any_other_file(self, recipe, content):
        recipe.write_bytes(content)
        with pytest.raises(CommandError, match="not one of the files in a case's readings"):
            command("repeat_reading", recipe)

    def test_is_not_offered_once_a_file_was_purged(self, account, sent, admin, travel):
        outcomes.conclude(sent, Verdict.WITHDRAWN, by=admin)
        file_again(account, travel)
        purge_all_that_may_go(account.carrier, admin)
        assert "It cannot be repeated from this case" in Case(sent).summary


def test_billed_lines_in_a_later_form_are_refused_and_not_misread(account):
    issue_for_november(account)
    later = Usage.objects.get()
    later.pk, later._state.adding, later.lines_version = None, True, lines.VERSION + 1
    later.month = date(2026, 12, 1)
    later.save()
    assert days_of(set(Month.objects.values_list("account", "month")))
    with pytest.raises(Refusal, match="Only a later release"):
        days_of({(account.pk, later.month)})


class TestTheSummary:
    def test_tells_of_voided_usage_but_not_why(self, account):
        issue_for_november(account)
        acts.void(made := Usage.objects.get().imported_in)
        case = Case(money.issue(account))
        assert f"The billed lines of {made.reference} were voided." in case.summary
        assert case.has(f"usage/{made.reference}-void.csv") and "A mistake" not in case.text

    def test_gives_the_piu_and_its_source(self, account, staff):
        audit = acts.adjust(ask(account, by=staff, factor="piu"), 30, staff)
        money.set_rate(account.tariff)
        money.bill(money.line(account, "2026-11-01", unknown=1000, billed=1))
        for record in (audit, money.issue(account)):
            assert f"PIU is 30%, by {audit}" in Case(record).summary

    def test_has_the_agreement_that_a_carrier_asks_about(self, account, filer):
        acts.agree(account, 25, "2026-01-01")
        assert "The agreement MSA-7 fixed the PVU at 25%" in Case(ask(account, by=filer)).summary
